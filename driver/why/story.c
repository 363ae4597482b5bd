#include "driver/why/narrator.h"

enum { MOST_STEPS = 40, MOST_ROWS = 200, LAST_EVENTS = 80 };

static char *say_old_value(narrator_t *narrator, size_t index) {
    const event_t *event = &narrator->recording->events[index];
    const size_t writer =
        word_before(narrator->recording, event->address, event->length, index).writer;
    if (writer == NO_EVENT && is_in_heap(narrator->recording, event->address))
        return format("(unset)");
    if (writer != NO_EVENT && narrator->recording->events[writer].kind == EVENT_PAYLOAD)
        return format("(payload)");
    return say_value(narrator, event->before);
}

static bool is_fatal(const recording_t *recording, size_t index) {
    const event_t *event = &recording->events[index];
    return recording->failure.kind == FAIL_CRASH && index + 1 == recording->event_count &&
           !is_global(recording, event->address) &&
           event->address - recording->failure.heap_start + event->length >
               recording->failure.heap_size;
}

static story_row_t row_for(narrator_t *narrator, size_t index) {
    const recording_t *recording = narrator->recording;
    const event_t *event = &recording->events[index];
    const suspect_t *suspect = narrator->suspect;
    const bool write = event->kind == EVENT_WRITE;
    const bool is_word = event->length <= WIDEST_WORD;
    return (story_row_t){
        .word = say_address(narrator, event->address),
        .before = !write                                   ? NULL
                  : is_word && !is_fatal(recording, index) ? say_old_value(narrator, index)
                                                           : format("%s", ""),
        .after = is_fatal(recording, index) ? format("(crash)")
                 : is_word                  ? say_value(narrator, event->value)
                                            : format("(%" PRIu64 " bytes)", event->length),
        .code = say_code_briefly(narrator, index),
        .in_heap = is_in_heap(recording, event->address),
        .is_suspect =
            suspect != NULL && (index == suspect->write ||
                                (index == suspect->read && suspect->fault != FAULT_OVERWRITTEN)),
        .offset = event->address - recording->failure.heap_start,
        .length = event->length,
    };
}

static char *outcome_of(narrator_t *narrator, const step_t *step) {
    const recording_t *recording = narrator->recording;
    const failure_kind_t kind = recording->failure.kind;
    if (step == &recording->steps[recording->step_count - 1] && !step->returned)
        return format(kind == FAIL_HANG      ? "never returns"
                      : kind == FAIL_CHECKER ? "finds the heap bad"
                                             : "does not return");
    if (step->call != CALL_OPERATION || recording->trace->ops[step->op].size == 0)
        return format("%s", "");
    return format("returns %s", say_address(narrator, step->result));
}

static bool is_key(narrator_t *narrator, size_t index) {
    const suspect_t *suspect = narrator->suspect;
    const event_t *events = narrator->recording->events;
    return index + 1 == narrator->recording->step_count ||
           (suspect != NULL &&
            (index == suspect->step ||
             (suspect->write != NO_EVENT && events[suspect->write].step == index) ||
             (suspect->read != NO_EVENT && events[suspect->read].step == index)));
}

/* Writes that change nothing are left out, except in the calls that matter most. Reads are shown
 * only in the failing call, and only if no experiment has settled the cause: they are what that
 * call went by. */
static bool is_worth_telling(narrator_t *narrator, size_t index) {
    const recording_t *recording = narrator->recording;
    const event_t *event = &recording->events[index];
    if (event->kind == EVENT_WRITE)
        return (is_key(narrator, event->step) && step_of(recording, index)->call != CALL_INIT) ||
               event->length > WIDEST_WORD || event->before != event->value ||
               (is_in_heap(recording, event->address) &&
                !word_before(recording, event->address, event->length, index).known);
    if (!is_word_read(event) || event->step + 1 != recording->step_count ||
        index + LAST_EVENTS < recording->event_count ||
        (narrator->suspect != NULL && narrator->suspect->confirmed))
        return false;
    for (size_t i = index; i-- > step_of(recording, index)->first_event;)
        if ((recording->events[i].address == event->address ||
             (recording->events[i].stack[0] == event->stack[0] &&
              recording->events[i].value == event->value)) &&
            i + LAST_EVENTS >= recording->event_count)
            return false; /* that has just been shown */
    return true;
}

static story_step_t tell_step(narrator_t *narrator, size_t index) {
    const recording_t *recording = narrator->recording;
    const step_t *step = &recording->steps[index];
    story_step_t told = {say_step(narrator, index),
                         outcome_of(narrator, step),
                         is_key(narrator, index),
                         step->heap_size,
                         .rows = allocate(MOST_ROWS + 3, sizeof(story_row_t)),
                         .blocks = live_after(recording, index)};
    for (size_t i = step->first_event; i < step->end_event; i++) {
        const bool marked = is_fatal(recording, i) ||
                            (narrator->suspect != NULL &&
                             (i == narrator->suspect->read || i == narrator->suspect->write));
        if (recording->events[i].kind != EVENT_PAYLOAD &&
            (marked || (told.row_count < MOST_ROWS && is_worth_telling(narrator, i))))
            told.rows[told.row_count++] = row_for(narrator, i);
    }
    for (size_t slot = 0; slot < recording->trace->slot_count; slot++) {
        const live_block_t block = told.blocks[slot];
        if (block.address != 0)
            told.blocks[told.block_count++] =
                (live_block_t){block.address - recording->failure.heap_start, block.size,
                               (uint32_t)recording->trace->ids[slot], block.made_by};
    }
    return told;
}

void tell_story(narrator_t *narrator) {
    const recording_t *recording = narrator->recording;
    explanation_t *explanation = narrator->explanation;
    explanation->steps = allocate(MOST_STEPS + 4, sizeof(story_step_t));
    bool unbroken = true;
    for (size_t i = 0; i < recording->step_count && !recording->overflowed; i++) {
        const step_t *step = &recording->steps[i];
        const bool recent = i + MOST_STEPS >= recording->step_count &&
                            step->pass == recording->failure.pass && step->call != CALL_CHECKER;
        if (recent || is_key(narrator, i)) {
            story_step_t *told = &explanation->steps[explanation->step_count++];
            *told = tell_step(narrator, i);
            told->continues = unbroken;
            unbroken = told->row_count < MOST_ROWS;
        } else if (step->call != CALL_CHECKER) {
            unbroken = false;
        }
    }
}
