#include "driver/why/narrator.h"

#include <inttypes.h>
#include <stdlib.h>

#include "driver/check/failure_message.h"
#include "driver/check/symbols.h"
#include "support/memory.h"
#include "support/numbers.h"

enum { CALLERS_SHOWN = 4 };

narrator_t narrator_open(const recording_t *recording) {
    narrator_t narrator = {.recording = recording};
    SCOPED uintptr_t *offsets = NULL;
    for (const event_t *event = recording->events;
         event < recording->events + recording->event_count; event++) {
        for (size_t i = 0; event->kind != EVENT_PAYLOAD && i < STACK_DEPTH && event->stack[i] != 0;
             i++) {
            uint32_t *position = idmap_at(&narrator.index, event->stack[i]);
            if (*position != 0)
                continue;
            offsets = resize(offsets, narrator.place_count + 1, sizeof *offsets);
            offsets[narrator.place_count++] = event->stack[i];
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

places_t event_places(narrator_t *narrator, size_t event) {
    const event_t *chosen = &narrator->recording->events[event];
    places_t all = {0};
    for (size_t i = 0; narrator->places != NULL && chosen->kind != EVENT_PAYLOAD &&
                       i < STACK_DEPTH && chosen->stack[i] != 0;
         i++) {
        const places_t *here = &narrator->places[*idmap_at(&narrator->index, chosen->stack[i]) - 1];
        all.items = resize(all.items, all.count + here->count, sizeof(place_t));
        for (size_t j = 0; j < here->count; j++)
            all.items[all.count++] = here->items[j];
    }
    return all;
}

static char *joined(char *start, const char *between, char *end) {
    char *whole = format("%s%s%s", start, between, end);
    free(start);
    free(end);
    return whole;
}

char *say_code(narrator_t *narrator, size_t event) {
    const places_t places = event_places(narrator, event);
    const place_t *first = past_accessors(&places);
    char *text = first != NULL ? place_name(first) : format("code that addr2line would name");
    if (first != NULL && first != places.items)
        text = joined(text, " through ", place_name(places.items));
    for (const place_t *caller = first;
         first != NULL && ++caller < places.items + places.count && caller < first + CALLERS_SHOWN;)
        text = joined(text, caller == first + 1 ? ", called from " : ", from ", place_name(caller));
    free(places.items);
    return text;
}

char *say_code_briefly(narrator_t *narrator, size_t event) {
    const places_t places = event_places(narrator, event);
    const place_t *first = past_accessors(&places);
    char *text = first != NULL ? place_name(first) : format("?");
    for (const place_t *caller = first;
         first != NULL && ++caller < places.items + places.count && caller < first + 3;)
        text = joined(text, " < ", format("%s:%u", caller->function, (unsigned)caller->line));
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
        return joined(format("&"), "", say_address(narrator, value));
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

char *say_position(const narrator_t *narrator, uintptr_t address, size_t step) {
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
    live_block_t *live = live_after(recording, recording->steps[step].op == 0 ? step : earlier);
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
    free(live);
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
