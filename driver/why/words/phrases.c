#include "driver/why/words/phrases.h"

#include "driver/check/failure_message.h"
#include "driver/why/recording/live_blocks.h"
#include "driver/why/recording/tag.h"

enum { CALLERS_SHOWN = 3, CALLERS_SHOWN_BRIEFLY = 2 };

/* How many bytes from a landmark an address can be, and still be named after it. */
enum {
    NEAR_NULL = 4096,
    NEAR_HEAP_START = 1 << 16,
    NEAR_HEAP_END = 4096,
    NEAR_BREAK = 16,
};

/* ---- Code ---- */

static size_t callers_of(const places_t *stack, const place_t *place) {
    return (size_t)(&stack->items[stack->count - 1] - place);
}

static char *name_stack(const places_t *stack) {
    const place_t *doer = past_accessors(stack);
    if (doer == NULL)
        return format("code that addr2line would name");
    char *text = place_name(doer);
    if (doer != &stack->items[0]) {
        SCOPED char *accessor = place_name(&stack->items[0]);
        add_text(&text, " through %s", accessor);
    }
    for (size_t i = 1; i <= min_u64(callers_of(stack, doer), CALLERS_SHOWN); i++) {
        SCOPED char *caller = place_name(&doer[i]);
        add_text(&text, ", %s %s", i == 1 ? "called from" : "from", caller);
    }
    return text;
}

static char *name_stack_briefly(const places_t *stack) {
    const place_t *doer = past_accessors(stack);
    if (doer == NULL)
        return format("?");
    char *text = place_name(doer);
    for (size_t i = 1; i <= min_u64(callers_of(stack, doer), CALLERS_SHOWN_BRIEFLY); i++)
        add_text(&text, " < %s:%u", doer[i].function, (unsigned)doer[i].line);
    return text;
}

const char *say_code(narrator_t *narrator, size_t event) {
    frames_t frames = frames_of(&narrator->code, event);
    const places_t stack = {.items = frames.places, .count = frames.count};
    return adopt_phrase(narrator, name_stack(&stack));
}

const char *say_code_briefly(narrator_t *narrator, size_t event) {
    frames_t frames = frames_of(&narrator->code, event);
    const places_t stack = {.items = frames.places, .count = frames.count};
    return adopt_phrase(narrator, name_stack_briefly(&stack));
}

const char *say_code_and_step(narrator_t *narrator, size_t event) {
    return say(narrator, "%s, during %s", say_code(narrator, event),
               say_step(narrator, narrator->recording->events[event].step));
}

/* ---- Addresses and values ---- */

/* Of the word that the allocator accesses there, or 0. */
static size_t width_at(const recording_t *recording, uintptr_t address) {
    for (size_t i = 0; i < recording->event_count; i++) {
        const event_t *event = &recording->events[i];
        if (event->address == address && event->length <= WIDEST_WORD)
            return event->length;
    }
    return 0;
}

const char *say_address(narrator_t *narrator, uintptr_t address) {
    const recording_t *recording = narrator->recording;
    const uintptr_t heap_start = recording->failure.heap_start;
    if (is_global(recording, address)) {
        const uintptr_t offset = address - recording->failure.module.bias;
        char *name = global_name(recording->search.allocator, offset, width_at(recording, address));
        if (name != NULL)
            return adopt_phrase(narrator, name);
    }
    if (is_in_heap(recording, address))
        return say(narrator, "heap+%" PRIuPTR, address - heap_start);
    if (lies_within(heap_start, address, NEAR_HEAP_START))
        return say(narrator, "heap-%" PRIuPTR, heap_start - address);
    if (address == 0)
        return "NULL";
    if (address < NEAR_NULL)
        return say(narrator, "NULL+%" PRIuPTR, address);
    return say(narrator, "%#" PRIxPTR, address);
}

const char *say_value(narrator_t *narrator, uint64_t value) {
    const failure_t *failure = &narrator->recording->failure;
    if (is_global(narrator->recording, value))
        return say(narrator, "&%s", say_address(narrator, value));
    const uintptr_t highest = failure->heap_start + failure->high_water + NEAR_HEAP_END;
    if (value >= failure->heap_start && value <= highest)
        return say_address(narrator, value);
    return say(narrator, "%#" PRIx64, value);
}

const char *say_tag(narrator_t *narrator, uint64_t tag) {
    return say(narrator, "%#" PRIx64 " (%" PRIu64 " bytes, %s)", tag, tag_size(tag),
               tag_is_allocated(tag) ? "allocated" : "free");
}

/* ---- Calls ---- */

static const char *which_run(const recording_t *recording, const step_t *step) {
    if (recording->failure.pass == PASS_FIRST)
        return "";
    return step->pass == PASS_FIRST ? " in the first run" : " in the second run";
}

static const char *function_outside_trace(call_t call) {
    switch (call) {
    case CALL_EXIT:
        return "mm_exit";
    case CALL_OVERFLOW_PROBE:
        return "calloc";
    default:
        return "mm_init";
    }
}

const char *say_step(narrator_t *narrator, size_t index) {
    const recording_t *recording = narrator->recording;
    const step_t *step = &recording->steps[index];
    const char *checker = step->call == CALL_CHECKER ? "the checker, after " : "";
    const char *run = which_run(recording, step);
    if (step->op == NO_OP)
        return say(narrator, "%s%s%s", checker, function_outside_trace(step->call), run);
    SCOPED char *call = describe_op(recording->trace, step->op, step->pass);
    return say(narrator, "%strace line %u%s, %s", checker,
               (unsigned)recording->trace->lines[step->op], run, call);
}

/* ---- Positions ---- */

/* 0 inside the payload, and 1 for the bytes on either side of it. */
static uint64_t distance_from(const live_block_t *block, uintptr_t address) {
    const uintptr_t last_byte = block->address + block->size - 1;
    if (address < block->address)
        return block->address - address;
    return address > last_byte ? address - last_byte : 0;
}

/* Its address is 0 if no block is live after that step. */
static live_block_t nearest_block(const recording_t *recording, uintptr_t address, size_t step) {
    SCOPED live_block_t *live = live_after(recording, step);
    live_block_t nearest = {0};
    uint64_t least = UINT64_MAX;
    for (size_t slot = 0; slot < recording->trace->slot_count; slot++) {
        if (live[slot].address != 0 && distance_from(&live[slot], address) < least) {
            nearest = live[slot];
            least = distance_from(&nearest, address);
        }
    }
    return nearest;
}

static const char *say_among_blocks(narrator_t *narrator, uintptr_t address, size_t step) {
    const recording_t *recording = narrator->recording;
    const uint64_t *ids = recording->trace->ids;
    const size_t op = recording->steps[step].op;
    const size_t earlier = step > 0 && op != NO_OP ? step - 1 : step;
    /* No block is live before the first operation, so its own block is used. */
    const live_block_t nearest = nearest_block(recording, address, op == 0 ? step : earlier);
    if (lies_within(address, nearest.address, nearest.size))
        return say(narrator, "%" PRIuPTR " bytes into the payload of id %" PRIu64 ", which is live",
                   address - nearest.address, ids[nearest.slot]);

    const live_block_t freed = block_freed_at(recording, address, earlier);
    if (freed.address != 0)
        return say(narrator, "%" PRIuPTR " bytes into what was the payload of id %" PRIu64,
                   address - freed.address, ids[freed.slot]);

    const uint64_t to_break =
        recording->failure.heap_start + recording->steps[step].heap_size - address;
    if (nearest.address == 0 || to_break <= min_u64(distance_from(&nearest, address), NEAR_BREAK))
        return say(narrator, "%" PRIu64 " bytes before the break", to_break);
    if (address < nearest.address)
        return say(narrator, "%" PRIuPTR " bytes before the payload of id %" PRIu64,
                   nearest.address - address, ids[nearest.slot]);
    return say(narrator, "%" PRIu64 " bytes past the end of the payload of id %" PRIu64,
               address - (nearest.address + nearest.size), ids[nearest.slot]);
}

const char *say_position(narrator_t *narrator, const suspect_t *suspect, size_t step) {
    const recording_t *recording = narrator->recording;
    const uintptr_t address = suspect->address;
    const uintptr_t heap_end = recording->failure.heap_start + recording->steps[step].heap_size;
    if (!is_in_heap(recording, address))
        return is_global(recording, address) ? "a global" : "outside the heap";
    if (address == heap_end)
        return "just past the end of the heap";
    if (address > heap_end)
        return say(narrator, "%" PRIuPTR " bytes past the break", address - heap_end);
    if (suspect->fault == FAULT_OVERWRITTEN && recording->events[suspect->write].past_break)
        return "past the break at that moment"; /* the heap has grown over it since */
    return say_among_blocks(narrator, address, step);
}
