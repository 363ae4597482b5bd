#include "driver/why/words/address_clues.h"

#include "driver/why/findings/weights.h"
#include "driver/why/recording/history.h"
#include "driver/why/recording/live_blocks.h"
#include "driver/why/rules/rules.h"
#include "driver/why/words/phrases.h"

enum {
    NARROWEST_TAG = 4,
    WIDEST_HEADER = 32,
    ADDRESS_EVENTS = 4, /* at most, from working an address out to using it */
};

/* ---- The code that computed an address ---- */

static bool returns_pointer(const outline_t *outline, const function_t *function) {
    return function->name > outline->tokens && token_is(function->name - 1, "*");
}

/* A recording has no registers. But an address is mostly worked out from a size, so the function
 * that did it read a word just before. */
static void blame_frames_of_read(narrator_t *narrator, const frames_t *read, size_t shared,
                                 double weight, const char *reason) {
    const outline_t *outline = &narrator->code.outline;
    for (size_t frame = 0; frame + shared < read->count; frame++) {
        const place_t *place = &read->places[frame];
        const function_t *function = find_function(outline, place->function);
        if (function != NULL && returns_pointer(outline, function) && is_helper(outline, function))
            add_clue(narrator->clues, CLUE_ADDRESS, weight, place, reason);
    }
}

void blame_address(narrator_t *narrator, size_t event, double weight) {
    const recording_t *recording = narrator->recording;
    const frames_t access = frames_of(&narrator->code, event);
    const char *reason = say(narrator, "This worked out the address %s, which %s went on to use",
                             say_address(narrator, recording->events[event].address),
                             say_code_briefly(narrator, event));
    const size_t clues_before = narrator->clues->count;
    const size_t first =
        max_u64(step_of(recording, event)->first_event, event - min_u64(event, ADDRESS_EVENTS));
    for (size_t i = event; i-- > first && narrator->clues->count == clues_before;) {
        const frames_t read = frames_of(&narrator->code, i);
        if (recording->events[i].kind == EVENT_READ)
            blame_frames_of_read(narrator, &read, shared_callers(&read, &access), weight, reason);
    }
}

/* ---- A pointer that outlived its block ---- */

static bool frees_block_at(const recording_t *recording, size_t index, uintptr_t pointer) {
    const step_t *step = &recording->steps[index];
    if (step->call != CALL_OPERATION || recording->trace->ops[step->op].kind != OP_FREE)
        return false;
    return lies_within(block_resized_in(recording, index).address, pointer, WIDEST_HEADER + 1);
}

void tell_stale_pointer(narrator_t *narrator, size_t read) {
    const recording_t *recording = narrator->recording;
    const event_t *pointer = &recording->events[read];
    const size_t write = word_before_event(recording, read).writer;
    if (write == NO_EVENT || !is_small_enough_to_survey(recording))
        return;
    for (size_t step = pointer->step; step-- > recording->events[write].step + 1;) {
        if (!frees_block_at(recording, step, pointer->value))
            continue;
        const char *word = say_address(narrator, pointer->address);
        add_fact(narrator, "Since then", "%s, freed that block, and left %s as it was",
                 say_step(narrator, step), word);
        blame_writers_in(narrator, step, CLUE_ADDRESS, WEIGHT_LEFT_POINTER_STALE,
                         say(narrator,
                             "freed the block that %s points to. If it was merged away, a line "
                             "that moves that pointer is missing",
                             word));
        return;
    }
}

/* ---- Alignment ---- */

static bool is_misaligned(const recording_t *recording, const event_t *event) {
    return event->kind != EVENT_PAYLOAD && !event->in_bulk && event->length >= NARROWEST_TAG &&
           event->address % NARROWEST_TAG != 0 && is_in_heap(recording, event->address);
}

/* One that comes after the word went wrong is only a consequence. */
static void tell_misaligned_write(narrator_t *narrator) {
    const recording_t *recording = narrator->recording;
    const size_t end = min_u64(end_of_progress(recording),
                               narrator->suspect != NULL ? narrator->suspect->read : NO_EVENT);
    for (size_t i = 0; i < end; i++) {
        const event_t *event = &recording->events[i];
        if (event->kind != EVENT_WRITE || !is_misaligned(recording, event))
            continue;
        const char *word = say_address(narrator, event->address);
        add_fact(narrator, "Misaligned", "%s, wrote %" PRIu64 " bytes at %s",
                 say_code_and_step(narrator, i), event->length, word);
        blame_event(narrator, i, CLUE_ADDRESS, WEIGHT_USED_BAD_ADDRESS,
                    say(narrator, "wrote a word at %s, where no word can start", word));
        blame_address(narrator, i, WEIGHT_MADE_MISALIGNED_ADDRESS);
        return;
    }
}

/* The first growth makes room for padding and a prologue, so it may be of any size. */
static void tell_misaligned_growth(narrator_t *narrator) {
    const recording_t *recording = narrator->recording;
    for (size_t i = 1; i < recording->event_count; i++) {
        const size_t before = recording->events[i - 1].heap_size;
        const size_t after = recording->events[i].heap_size;
        if (before == 0 || after <= before || (after - before) % alignment_of(recording) == 0)
            continue;
        blame_event(narrator, i, CLUE_ADDRESS, WEIGHT_GREW_MISALIGNED,
                    say(narrator,
                        "comes just after the heap grew by %zu bytes, which is not a "
                        "multiple of %zu",
                        after - before, alignment_of(recording)));
        return;
    }
}

void tell_misalignment(narrator_t *narrator) {
    tell_misaligned_write(narrator);
    if (narrator->recording->failure.kind == FAIL_MISALIGNED)
        tell_misaligned_growth(narrator);
}
