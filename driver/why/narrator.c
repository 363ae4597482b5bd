#include "driver/why/narrator.h"

#include "driver/check/failure_message.h"

enum { CALLERS_SHOWN = 4 };

narrator_t narrator_open(const recording_t *recording, const cause_t *cause,
                         explanation_t *explanation, clues_t *clues) {
    const suspect_t *suspect = cause->count > 0 ? cause->chain : NULL;
    narrator_t narrator = {recording, cause, suspect, explanation, clues, .trust = 1};
    SCOPED uintptr_t *offsets = NULL;
    for (const event_t *event = recording->events;
         event < recording->events + recording->event_count; event++) {
        for (size_t i = 0; event->kind != EVENT_PAYLOAD && i < STACK_DEPTH && event->stack[i] != 0;
             i++) {
            uint32_t *position = idmap_at(&narrator.index, event->stack[i]);
            if (*position != 0)
                continue;
            APPEND(offsets, narrator.place_count, event->stack[i]);
            *position = (uint32_t)narrator.place_count;
        }
    }
    narrator.places = locate_offsets(recording->hunt.allocator, offsets, narrator.place_count);
    return narrator;
}

void narrator_close(narrator_t *narrator) {
    places_free(narrator->places, narrator->place_count);
    idmap_free(&narrator->index);
}

/* The places of an event's stack, innermost first. The caller frees the items. */
static places_t event_places(narrator_t *narrator, size_t event) {
    const event_t *chosen = &narrator->recording->events[event];
    places_t all = {0};
    for (size_t i = 0; narrator->places != NULL && chosen->kind != EVENT_PAYLOAD &&
                       i < STACK_DEPTH && chosen->stack[i] != 0;
         i++) {
        const places_t *here = &narrator->places[*idmap_at(&narrator->index, chosen->stack[i]) - 1];
        for (size_t j = 0; j < here->count; j++)
            APPEND(all.items, all.count, here->items[j]);
    }
    return all;
}

char *say_code(narrator_t *narrator, size_t event) {
    const places_t places = event_places(narrator, event);
    const place_t *first = past_accessors(&places);
    char *text = first != NULL ? place_name(first) : format("code that addr2line would name");
    if (first != NULL && first != places.items)
        add_text(&text, " through %s", place_name(places.items));
    for (const place_t *caller = first;
         first != NULL && ++caller < places.items + places.count && caller < first + CALLERS_SHOWN;)
        add_text(&text, ", %sfrom %s", caller == first + 1 ? "called " : "", place_name(caller));
    free(places.items);
    return text;
}

char *say_code_briefly(narrator_t *narrator, size_t event) {
    const places_t places = event_places(narrator, event);
    const place_t *first = past_accessors(&places);
    char *text = first != NULL ? place_name(first) : format("?");
    for (const place_t *caller = first;
         first != NULL && ++caller < places.items + places.count && caller < first + 3;)
        add_text(&text, " < %s:%u", caller->function, (unsigned)caller->line);
    free(places.items);
    return text;
}

static size_t width_at(const recording_t *recording, uintptr_t address) {
    for (size_t i = 0; i < recording->event_count; i++)
        if (recording->events[i].address == address && recording->events[i].length <= WIDEST_WORD)
            return recording->events[i].length;
    return 0;
}

char *say_address(const narrator_t *narrator, uintptr_t address) {
    const failure_t *failure = &narrator->recording->failure;
    char *global =
        is_global(narrator->recording, address)
            ? global_name(narrator->recording->hunt.allocator, address - failure->module.bias,
                          width_at(narrator->recording, address))
            : NULL;
    if (global != NULL)
        return global;
    if (is_in_heap(narrator->recording, address))
        return format("heap+%" PRIuPTR, address - failure->heap_start);
    if (failure->heap_start - address < 1 << 16)
        return format("heap-%" PRIuPTR, failure->heap_start - address);
    return format(address == 0     ? "NULL"
                  : address < 4096 ? "NULL+%" PRIuPTR
                                   : "%#" PRIxPTR,
                  address);
}

char *say_value(const narrator_t *narrator, uint64_t value) {
    const failure_t *failure = &narrator->recording->failure;
    if (is_global(narrator->recording, value))
        return format("&%s", say_address(narrator, value));
    return value - failure->heap_start <= failure->high_water + 4096 ? say_address(narrator, value)
                                                                     : format("%#" PRIx64, value);
}

char *say_step(const narrator_t *narrator, size_t index) {
    const recording_t *recording = narrator->recording;
    const step_t *step = &recording->steps[index];
    const char *run = recording->failure.pass == PASS_FIRST ? ""
                      : step->pass == PASS_FIRST            ? " in the first run"
                                                            : " in the second run";
    const char *checker = step->call == CALL_CHECKER ? "the checker, after " : "";
    if (step->op == NO_OP)
        return format("%s%s%s", checker,
                      step->call == CALL_EXIT             ? "mm_exit"
                      : step->call == CALL_OVERFLOW_PROBE ? "calloc"
                                                          : "mm_init",
                      run);
    SCOPED char *call = describe_op(recording->trace, step->op, step->pass);
    return format("%strace line %u%s, %s", checker, (unsigned)recording->trace->lines[step->op],
                  run, call);
}

static char *say_position(const narrator_t *narrator, uintptr_t address, size_t step) {
    const recording_t *recording = narrator->recording;
    const uint64_t *ids = recording->trace->ids;
    if (!is_in_heap(recording, address))
        return format(is_global(recording, address) ? "a global" : "outside the heap");
    const uintptr_t heap_end = recording->failure.heap_start + recording->steps[step].heap_size;
    if (address == heap_end)
        return format("just past the end of the heap");
    if (address > heap_end)
        return format("%" PRIuPTR " bytes past the break", address - heap_end);
    const size_t earlier = step - (step > 0 && recording->steps[step].op != NO_OP);
    SCOPED live_block_t *live =
        live_after(recording, recording->steps[step].op == 0 ? step : earlier);
    live_block_t nearest = {0};
    uint64_t distance = UINT64_MAX;
    for (const live_block_t *block = live; block < live + recording->trace->slot_count; block++) {
        const uint64_t away = address < block->address ? block->address - address
                              : address < block->address + block->size
                                  ? 0
                                  : address + 1 - block->address - block->size;
        if (block->address != 0 && away < distance) {
            nearest = *block;
            distance = away;
        }
    }
    live_block_t freed;
    if (distance == 0)
        return format("%" PRIuPTR " bytes into the payload of id %" PRIu64 ", which is live",
                      address - nearest.address, ids[nearest.slot]);
    if (step_that_freed(recording, address, earlier, &freed) != NO_EVENT)
        return format("%" PRIuPTR " bytes into what was the payload of id %" PRIu64,
                      address - freed.address, ids[freed.slot]);
    if (heap_end - address <= min_u64(distance, 16) || nearest.address == 0)
        return format("%" PRIuPTR " bytes before the break", heap_end - address);
    return format("%" PRIu64 " bytes %s the payload of id %" PRIu64,
                  distance - (address > nearest.address),
                  address < nearest.address ? "before" : "past the end of", ids[nearest.slot]);
}

/* ---- Suspects and facts ---- */

void blame_event(narrator_t *narrator, size_t event, clue_kind_t kind, double weight,
                 const char *reason) {
    const places_t places = event != NO_EVENT ? event_places(narrator, event) : (places_t){0};
    add_stack_clues(narrator->clues, kind, weight * narrator->trust, &places, reason);
    free(places.items);
}

const char *say_code_and_step(narrator_t *narrator, size_t event) {
    return format("%s, during %s", say_code(narrator, event),
                  say_step(narrator, narrator->recording->events[event].step));
}

const char *say_tag(uint64_t word) {
    return format("%#" PRIx64 " (%" PRIu64 " bytes, %s)", word, word & ~(uint64_t)7,
                  word & 1 ? "allocated" : "free");
}

void add_fact(narrator_t *narrator, const char *label, const char *fact) {
    strings_add(&narrator->explanation->labels,
                strings_contain(&narrator->explanation->labels, label) ? "" : label);
    strings_add(&narrator->explanation->facts, fact);
}

uint64_t value_read(const narrator_t *narrator, const suspect_t *suspect) {
    const recording_t *recording = narrator->recording;
    const bool was_read = suspect->read != NO_EVENT;
    const word_state_t word =
        word_before(recording, suspect->address, suspect->length,
                    was_read ? suspect->read : recording->steps[suspect->step].end_event);
    return word.known || !was_read ? word.value : recording->events[suspect->read].value;
}

word_state_t other_word(const narrator_t *narrator, const suspect_t *suspect) {
    const uint64_t length =
        suspect->fault >= FAULT_LINK_TO_USED && suspect->fault <= FAULT_LINK_TO_INSIDE
            ? 4
            : suspect->length;
    return word_before(narrator->recording, suspect->other, length,
                       narrator->recording->steps[suspect->step].end_event);
}

const char *say_place_of(narrator_t *narrator, const suspect_t *suspect, size_t step) {
    const recording_t *recording = narrator->recording;
    const bool covered_since =
        suspect->fault == FAULT_OVERWRITTEN && recording->events[suspect->write].past_break &&
        suspect->address - recording->failure.heap_start < recording->steps[step].heap_size;
    return covered_since ? "past the break at that moment"
                         : say_position(narrator, suspect->address, step);
}
