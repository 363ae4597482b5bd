#include "driver/why/rules/survey.h"

const block_t *block_around(const survey_t *survey, uintptr_t address) {
    for (size_t i = 0; i < survey->block_count; i++) {
        const block_t *block = &survey->blocks[i];
        if (lies_within(address, block->header, block->size))
            return block;
    }
    return NULL;
}

uint64_t link_count(const survey_t *survey, const block_t *block) {
    const layout_t *layout = &survey->layout;
    if (layout->link_width == 0 || block->size < layout->payload_offset)
        return 0;
    const uint64_t room = (block->size - layout->payload_offset) / layout->link_width;
    return min_u64(layout->doubly_linked ? 2 : 1, room);
}

bool still_stands(const survey_t *survey, size_t write) {
    const event_t *event = &survey->recording->events[write];
    return word_at(survey, event->address, event->length).writer == write;
}

/* These do their harm whether or not the allocator reads the word again. */
static bool needs_no_reader(const survey_t *survey, fault_t fault) {

    if (fault == FAULT_COVERS_LIVE)
        return survey->recording->failure.kind == FAIL_OVERLAP;
    return is_unfit_size(fault) || is_wasteful(fault);
}

static size_t first_misled_read(const survey_t *survey, const suspect_t *suspect) {
    const step_t *step = &survey->recording->steps[survey->step];
    size_t from = survey->moment;
    if (!step->returned &&
        survey->listing == NULL) /* a call that crashed has read its bad word already */
        from = max_u64(moment_after(suspect->write), step->first_event);
    return next_read(survey->recording, suspect->address, suspect->length, from);
}

/* The same word with the same writer has been wrong since an earlier step. */
static bool is_known(const suspects_t *suspects, const suspect_t *suspect) {
    for (size_t i = 0; i < suspects->count; i++) {
        const suspect_t *old = &suspects->items[i];
        if (old->address == suspect->address && old->write == suspect->write &&
            old->fault == suspect->fault)
            return true;
    }
    return false;
}

void survey_report(survey_t *survey, suspect_t suspect) {
    if (!suspect.doubtful && !is_wasteful(suspect.fault))
        survey->broken = true;
    if (suspect.length == 0)
        suspect.length = survey->layout.tag_width;
    suspect.step = survey->step;
    suspect.write = word_at(survey, suspect.address, suspect.length).writer;
    suspect.read = first_misled_read(survey, &suspect);
    if (is_known(survey->suspects, &suspect))
        return;
    if (suspect.read != NO_EVENT || needs_no_reader(survey, suspect.fault))
        suspects_add(survey->suspects, suspect);
}
