#include "driver/why/textbook.h"

#include "driver/why/survey.h"

layout_t find_broken_rules(const recording_t *recording, suspects_t *suspects) {
    SCOPED survey_t *survey = allocate(1, sizeof *survey);
    *survey = (survey_t){.recording = recording, .suspects = suspects};
    const size_t before = suspects->count;
    bool ever_sound = false;
    for (size_t step = 0; (step > 0 || find_layout(survey)) && step < recording->step_count;
         step++) {
        const bool cut_short = !recording->steps[step].returned;
        const size_t earlier = suspects->count;
        if ((cut_short && step + 1 != recording->step_count) ||
            recording->steps[step].pass != recording->failure.pass)
            continue;
        survey->step = step;
        survey->moment = recording->steps[step].end_event;
        survey->heap_end = recording->failure.heap_start + recording->steps[step].heap_size;
        survey->live = live_after(recording, step);
        survey->faults = 0;
        if (check_tags(survey)) {
            check_links(survey);
            check_all_listed(survey);
        }
        for (size_t i = earlier; cut_short && i < suspects->count; i++)
            suspects->items[i].doubtful = true; /* a call may break a rule on its way */
        ever_sound |= !cut_short && survey->faults == 0 && survey->block_count > 0;
        free(survey->live);
    }
    /* A heap that never kept these rules may well have others of its own. */
    for (size_t i = before; i < suspects->count; i++)
        suspects->items[i].doubtful |= !ever_sound && suspects->items[i].fault != FAULT_TOO_SMALL &&
                                       suspects->items[i].fault != FAULT_UNALIGNED_SIZE;
    return (layout_t){ever_sound, survey->link_width != 0};
}
