#include "driver/why/rules/rules.h"

#include "driver/why/recording/history.h"
#include "driver/why/rules/access_rules.h"

enum {
    MOST_EVENTS_TO_SURVEY = 60000, /* the survey's time grows with the square of this */
    MOST_OPS_TO_SURVEY = 120,
};

bool is_small_enough_to_survey(const recording_t *recording) {
    return end_of_progress(recording) <= MOST_EVENTS_TO_SURVEY &&
           recording->trace->op_count <= MOST_OPS_TO_SURVEY;
}

heap_style_t find_suspects(const recording_t *recording, suspects_t *suspects) {
    const size_t last_call = step_of(recording, recording->event_count - 1)->first_event;
    heap_style_t style = {0};
    if (is_small_enough_to_survey(recording)) {
        style = find_broken_rules(recording, suspects);
        find_foreign_reads(recording, 0, suspects);
    } else {
        find_foreign_reads(recording, last_call, suspects);
    }
    find_write_past_break(recording, suspects);
    return style;
}
