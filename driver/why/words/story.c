#include "driver/why/words/story.h"

#include "driver/why/recording/history.h"
#include "driver/why/recording/live_blocks.h"
#include "driver/why/words/phrases.h"

enum {
    LAST_STEPS = 40,  /* earlier ones are told only if they are key steps */
    LAST_EVENTS = 80, /* earlier reads are not told */
    MOST_ROWS = 200,  /* in one step */
};

/* ---- What is worth telling ---- */

/* The access that the allocator crashed on. */
static bool is_fatal(const recording_t *recording, size_t index) {
    const failure_t *failure = &recording->failure;
    const event_t *event = &recording->events[index];
    if (failure->kind != FAIL_CRASH || index != recording->event_count - 1)
        return false;
    const uint64_t end_in_heap = event->address + event->length - failure->heap_start;
    return !is_global(recording, event->address) && end_in_heap > failure->heap_size;
}

static bool is_key_step(const narrator_t *narrator, size_t step) {
    const recording_t *recording = narrator->recording;
    const suspect_t *suspect = narrator->suspect;
    if (step == recording->step_count - 1)
        return true;
    return suspect != NULL &&
           (step == suspect->step || event_is_in_step(recording, suspect->write, step) ||
            event_is_in_step(recording, suspect->read, step));
}

static bool is_key_event(const narrator_t *narrator, size_t index) {
    const suspect_t *suspect = narrator->suspect;
    if (suspect != NULL && (index == suspect->read || index == suspect->write))
        return true;
    return is_fatal(narrator->recording, index);
}

/* Writes that change nothing are left out, except in the calls that matter most. */
static bool is_telling_write(const narrator_t *narrator, size_t index) {
    const recording_t *recording = narrator->recording;
    const event_t *event = &recording->events[index];
    if (is_key_step(narrator, event->step) && step_of(recording, index)->call != CALL_INIT)
        return true;
    if (event->length > WIDEST_WORD || event->before != event->value)
        return true;
    return is_in_heap(recording, event->address) && !word_before_event(recording, index).known;
}

static bool is_recent(const recording_t *recording, size_t event) {
    return event + LAST_EVENTS >= recording->event_count;
}

/* Whether its call has just accessed the same word, or got the same value at the same place. */
static bool repeats_recent_event(const recording_t *recording, size_t index) {
    const event_t *event = &recording->events[index];
    for (size_t i = index; i-- > step_of(recording, index)->first_event;) {
        const event_t *earlier = &recording->events[i];
        if (!is_recent(recording, i))
            break;
        if (earlier->address == event->address ||
            (earlier->stack[0] == event->stack[0] && earlier->value == event->value))
            return true;
    }
    return false;
}

/* Reads are shown only in the failing call, and only if no experiment has settled the cause: they
 * are what that call went by. */
static bool is_telling_read(const narrator_t *narrator, size_t index) {
    const recording_t *recording = narrator->recording;
    if (narrator->suspect != NULL && narrator->suspect->confirmed)
        return false;
    return is_word_read(&recording->events[index]) &&
           step_of(recording, index) == last_step(recording) && is_recent(recording, index) &&
           !repeats_recent_event(recording, index);
}

static bool gets_row(const narrator_t *narrator, size_t index, size_t rows_so_far) {
    const event_kind_t kind = narrator->recording->events[index].kind;
    if (kind == EVENT_PAYLOAD)
        return false;
    if (is_key_event(narrator, index))
        return true;
    if (rows_so_far >= MOST_ROWS)
        return false;
    return kind == EVENT_WRITE ? is_telling_write(narrator, index)
                               : is_telling_read(narrator, index);
}

/* ---- One row ---- */

static const char *say_old_value(narrator_t *narrator, size_t write) {
    const recording_t *recording = narrator->recording;
    const event_t *event = &recording->events[write];
    if (event->length > WIDEST_WORD || is_fatal(recording, write))
        return "";
    const size_t writer = word_before_event(recording, write).writer;
    if (writer == NO_EVENT && is_in_heap(recording, event->address))
        return "(unset)";
    if (event_is(recording, writer, EVENT_PAYLOAD))
        return "(payload)";
    return say_value(narrator, event->before);
}

static const char *say_new_value(narrator_t *narrator, size_t index) {
    const event_t *event = &narrator->recording->events[index];
    if (is_fatal(narrator->recording, index))
        return "(crash)";
    if (event->length > WIDEST_WORD)
        return say(narrator, "(%" PRIu64 " bytes)", event->length);
    return say_value(narrator, event->value);
}

/* A stray write's `read` is of another word, the one that led to it. */
static bool is_access_to_suspect(const suspect_t *suspect, size_t index) {
    if (suspect == NULL)
        return false;
    return index == suspect->write ||
           (index == suspect->read && suspect->fault != FAULT_OVERWRITTEN);
}

static story_row_t row_for(narrator_t *narrator, size_t index) {
    const recording_t *recording = narrator->recording;
    const event_t *event = &recording->events[index];
    story_row_t row = {
        .word = format("%s", say_address(narrator, event->address)),
        .after = format("%s", say_new_value(narrator, index)),
        .code = format("%s", say_code_briefly(narrator, index)),
        .in_heap = is_in_heap(recording, event->address),
        .is_suspect = is_access_to_suspect(narrator->suspect, index),
        .offset = event->address - recording->failure.heap_start,
        .length = event->length,
    };
    if (event->kind == EVENT_WRITE)
        row.before = format("%s", say_old_value(narrator, index));
    return row;
}

/* ---- One step ---- */

static const char *how_it_failed(failure_kind_t kind) {
    switch (kind) {
    case FAIL_HANG:
        return "never returns";
    case FAIL_CHECKER:
        return "finds the heap bad";
    default:
        return "does not return";
    }
}

static const char *say_outcome(narrator_t *narrator, const step_t *step) {
    const recording_t *recording = narrator->recording;
    if (step == last_step(recording) && !step->returned)
        return how_it_failed(recording->failure.kind);
    if (step->call != CALL_OPERATION || recording->trace->ops[step->op].size == 0)
        return "";
    return say(narrator, "returns %s", say_address(narrator, step->result));
}

static void add_live_blocks(story_step_t *told, const recording_t *recording, size_t step) {
    SCOPED live_block_t *live = live_after(recording, step);
    for (size_t slot = 0; slot < recording->trace->slot_count; slot++) {
        if (live[slot].address == 0)
            continue;
        const story_block_t block = {
            .id = recording->trace->ids[slot],
            .offset = live[slot].address - recording->failure.heap_start,
            .size = live[slot].size,
        };
        APPEND(told->blocks, told->block_count, block);
    }
}

static story_step_t tell_step(narrator_t *narrator, size_t index) {
    const step_t *step = &narrator->recording->steps[index];
    story_step_t told = {
        .title = format("%s", say_step(narrator, index)),
        .outcome = format("%s", say_outcome(narrator, step)),
        .is_key = is_key_step(narrator, index),
        .heap_size = step->heap_size,
    };
    for (size_t i = step->first_event; i < step->end_event; i++)
        if (gets_row(narrator, i, told.row_count))
            APPEND(told.rows, told.row_count, row_for(narrator, i));
    add_live_blocks(&told, narrator->recording, index);
    return told;
}

/* ---- The whole ---- */

static bool is_recent_call(const recording_t *recording, size_t index) {
    const step_t *step = &recording->steps[index];
    return index + LAST_STEPS >= recording->step_count && step->pass == recording->failure.pass &&
           step->call != CALL_CHECKER;
}

void tell_story(narrator_t *narrator) {
    const recording_t *recording = narrator->recording;
    explanation_t *explanation = narrator->explanation;
    if (recording->overflowed)
        return;
    bool unbroken = true;
    for (size_t i = 0; i < recording->step_count; i++) {
        if (is_recent_call(recording, i) || is_key_step(narrator, i)) {
            story_step_t told = tell_step(narrator, i);
            told.continues = unbroken;
            unbroken = told.row_count < MOST_ROWS;
            APPEND(explanation->steps, explanation->step_count, told);
        } else if (recording->steps[i].call != CALL_CHECKER) { /* a checker only reads */
            unbroken = false;
        }
    }
}
