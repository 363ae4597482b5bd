#include "driver/why/rules/textbook.h"

#include "driver/why/recording/live_blocks.h"
#include "driver/why/rules/link_rules.h"
#include "driver/why/rules/list_rules.h"
#include "driver/why/rules/tag_rules.h"

static bool is_worth_surveying(const recording_t *recording, const step_t *step) {
    return step->pass == recording->failure.pass &&
           (step->returned || step == last_step(recording));
}

/* True if the call returned, and left a heap that keeps every rule. */
static bool survey_step(survey_t *survey, size_t index) {
    const recording_t *recording = survey->recording;
    const step_t *step = &recording->steps[index];
    SCOPED live_block_t *live = live_after(recording, index);
    survey->step = index;
    survey->moment = min_u64(step->end_event, end_of_progress(recording));
    survey->heap_end = recording->failure.heap_start + step->heap_size;
    survey->live = live;
    survey->broken = false;

    const size_t first_new = survey->suspects->count;
    if (check_tags(survey)) {
        check_links(survey);
        check_all_listed(survey);
    }
    if (step->returned)
        return !survey->broken && survey->block_count > 0;
    for (size_t i = first_new; i < survey->suspects->count; i++)
        survey->suspects->items[i].doubtful = true; /* a call may break a rule on its way */
    return false;
}

heap_style_t find_broken_rules(const recording_t *recording, suspects_t *suspects) {
    SCOPED survey_t *survey = allocate(1, sizeof *survey);
    survey->recording = recording;
    survey->suspects = suspects;
    if (!find_layout(recording, &survey->layout))
        return (heap_style_t){0};

    heap_style_t style = {.has_links = survey->layout.link_width != 0};
    const size_t first_new = suspects->count;
    for (size_t i = 0; i < recording->step_count && !search_is_late(&recording->search); i++)
        if (is_worth_surveying(recording, &recording->steps[i]) && survey_step(survey, i))
            style.understood = true;
    if (style.understood)
        return style;
    /* A heap that never kept these rules may well have others of its own. */
    for (size_t i = first_new; i < suspects->count; i++)
        if (!is_unfit_size(suspects->items[i].fault))
            suspects->items[i].doubtful = true;
    return style;
}

/* The call may do as it likes with the block that it is given. */
static live_block_t *live_during(const recording_t *recording, size_t index) {
    const step_t *step = &recording->steps[index];
    live_block_t *live = live_after(recording, index);
    if (step->call == CALL_OPERATION)
        live[recording->trace->ops[step->op].slot] = (live_block_t){0};
    return live;
}

bool survey_mid_call(const lists_t *lists, size_t moment, suspects_t *suspects) {
    const recording_t *recording = lists->recording;
    const event_t *write = &recording->events[moment - 1];
    const listing_t listing = listing_at(lists, moment);
    SCOPED live_block_t *live = live_during(recording, write->step);
    SCOPED survey_t *survey = allocate(1, sizeof *survey);
    *survey = (survey_t){
        .recording = recording,
        .suspects = suspects,
        .layout = lists->layout,
        .step = write->step,
        .moment = moment,
        .listing = &listing,
        .heap_end = recording->failure.heap_start + write->heap_size,
        .live = live,
    };
    if (!check_tags(survey))
        return false;
    check_links(survey);
    return true;
}
