#include "driver/why/cause/beginning.h"

#include "driver/why/recording/history.h"
#include "driver/why/rules/rules.h"

/* A moment by which the harm had surely been done. */
static size_t moment_of_harm(const recording_t *recording, const suspect_t *suspect) {
    const size_t end = end_of_progress(recording);
    if (suspect == NULL)
        return end;
    const size_t step = suspect->step;
    if (suspect->fault == FAULT_OVERWRITTEN)
        return min_u64(end, suspect->write + 1);
    if (!breaks_heap_rule(suspect->fault) || !recording->steps[step].returned)
        return suspect->read != NO_EVENT ? min_u64(end, suspect->read) : end;
    return recording->steps[step].end_event;
}

/* A bug may break a rule in every run, so being exempt is not enough to make it no rule. But if the
 * heap is never sound by all of them, the allocator has others. */
static onset_t find_onset_of(const lists_t *lists, const cause_t *cause, size_t harm) {
    bool counts[FAULT_COUNT];
    for (fault_t fault = 0; fault < FAULT_COUNT; fault++)
        counts[fault] = !is_wasteful(fault);
    const onset_t onset = find_onset(lists, counts, harm);
    if (onset.write != NO_EVENT)
        return onset;
    for (fault_t fault = 0; fault < FAULT_COUNT; fault++)
        counts[fault] = counts[fault] && !cause->exemptions.is_exempt[fault];
    return find_onset(lists, counts, harm);
}

/* Once the links are broken, or a call has left a broken heap, a breach is only a consequence. */
static size_t last_moment_for_breach(const lists_t *lists, const onset_t *onset, size_t harm) {
    const recording_t *recording = lists->recording;
    const size_t end = min_u64(harm + 1, recording->event_count);
    if (onset->write == NO_EVENT)
        return end;
    if (touches_lists(lists, onset->write))
        return onset->write + 1;
    return min_u64(end, step_of(recording, onset->write)->end_event);
}

beginning_t find_beginning(code_map_t *code, const cause_t *cause) {
    const recording_t *recording = code->recording;
    beginning_t beginning = {.objection = find_objection(recording), .onset.write = NO_EVENT};
    layout_t layout;
    if (!is_small_enough_to_survey(recording) || !find_layout(recording, &layout))
        return beginning;
    const lists_t lists = find_lists(recording, &layout);
    const size_t harm = moment_of_harm(recording, main_suspect(cause));
    if (beginning.objection.step != NO_STEP) {
        const size_t objected = recording->steps[beginning.objection.step].end_event;
        beginning.onset = find_onset_of(&lists, cause, min_u64(objected, harm));
    }
    if (beginning.onset.write == NO_EVENT)
        beginning.onset = find_onset_of(&lists, cause, harm);
    beginning.breach =
        find_breach(&lists, code, last_moment_for_breach(&lists, &beginning.onset, harm));
    return beginning;
}
