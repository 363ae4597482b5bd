#include "driver/why/cause/objection.h"

#include "driver/why/recording/history.h"
#include "driver/why/recording/recorder.h"

enum { LAST_READS = 4 }; /* on which a checker's verdict rests */

/* One that objects to a fresh heap is likelier to be unfinished than right. */
static bool is_objection(const failure_t *failure) {
    return failure->kind != FAIL_NONE && failure->kind != FAIL_TIMEOUT &&
           failure->call == CALL_CHECKER && failure->op != NO_OP;
}

static size_t step_before(const recording_t *recording, const failure_t *objection) {
    for (size_t i = 0; i < recording->step_count; i++) {
        const step_t *step = &recording->steps[i];
        if (step->call == CALL_OPERATION && step->pass == objection->pass &&
            step->op == objection->op)
            return i;
    }
    return NO_STEP;
}

static size_t write_objected_to(const recording_t *recording, size_t step,
                                const recording_t *checked) {
    size_t reads = 0;
    for (size_t i = checked->event_count;
         i-- > last_step(checked)->first_event && reads < LAST_READS;) {
        const event_t *read = &checked->events[i];
        if (!is_word_read(read) || !is_in_heap(checked, read->address))
            continue;
        const size_t write = last_touch(recording, step, EVENT_WRITE, read->address, read->length);
        if (write != NO_EVENT)
            return write;
        reads++;
    }
    return NO_EVENT;
}

objection_t find_objection(const recording_t *recording) {
    objection_t objection = {.step = NO_STEP, .write = NO_EVENT};
    if (!recording->search.allocator->has_checker)
        return objection;
    search_t search = recording->search;
    search.settings.checker = CHECKER_ALWAYS;
    recording_t *checked = record(&search, recording->trace);
    if (is_objection(&checked->failure))
        objection.step = step_before(recording, &checked->failure);
    if (objection.step != NO_STEP && checked->step_count > 0)
        objection.write = write_objected_to(recording, objection.step, checked);
    recording_destroy(checked);
    return objection;
}
