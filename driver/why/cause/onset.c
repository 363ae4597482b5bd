#include "driver/why/cause/onset.h"

#include "driver/why/recording/history.h"
#include "driver/why/rules/textbook.h"

enum { MOST_WRITES_SURVEYED = 300 };

typedef struct {
    const lists_t *lists;
    const bool *counts; /* by fault */
    bool forgives_bits;
} judge_t;

/* One function often changes a block, and leaves it to another to tell the next block. */
static bool awaits_update(const lists_t *lists, const suspect_t *suspect, size_t moment) {
    const size_t change =
        word_before(lists->recording, suspect->other, suspect->length, moment).writer;
    return is_stale_bit(suspect->fault) && is_earlier(suspect->write, change) &&
           event_is_in_step(lists->recording, change, suspect->step);
}

static bool is_offence(const judge_t *judge, const suspect_t *suspect, size_t moment) {
    if (suspect->doubtful || !judge->counts[suspect->fault])
        return false;
    return !judge->forgives_bits || !awaits_update(judge->lists, suspect, moment);
}

/* If it is not, this says what is wrong. */
static bool is_sound(const judge_t *judge, size_t moment, suspect_t *wrong) {
    suspects_t suspects = {0};
    bool sound = survey_mid_call(judge->lists, moment, &suspects);
    *wrong = (suspect_t){.fault = FAULT_NO_HEADER, .write = NO_EVENT};
    for (size_t i = suspects.count; i-- > 0;) {
        if (is_offence(judge, &suspects.items[i], moment)) {
            *wrong = suspects.items[i];
            sound = false;
        }
    }
    free(suspects.items);
    return sound;
}

onset_t find_onset(const lists_t *lists, const bool counts[FAULT_COUNT], size_t latest) {
    const recording_t *recording = lists->recording;
    judge_t judge = {.lists = lists, .counts = counts};
    onset_t onset = {.write = NO_EVENT};
    size_t surveyed = 0;
    for (size_t i = latest; i-- > 0 && is_in_failing_pass(recording, i);) {
        if (recording->events[i].kind == EVENT_READ)
            continue;
        const bool ends_call = !event_is_in_step(recording, onset.write, recording->events[i].step);
        judge.forgives_bits = !ends_call && !is_stale_bit(onset.lasting.fault);
        suspect_t wrong;
        if (is_sound(&judge, i + 1, &wrong))
            return onset;
        onset.write = i;
        onset.first = wrong;
        if (ends_call)
            onset.lasting = wrong;
        surveyed++;
        if (surveyed == MOST_WRITES_SURVEYED || search_is_late(&recording->search))
            break;
    }
    return (onset_t){.write = NO_EVENT};
}
