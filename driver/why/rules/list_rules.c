#include "driver/why/rules/list_rules.h"

/* The free block that an event made its word lead to, or NULL. */
static const block_t *linked_by(const survey_t *survey, size_t write) {
    const recording_t *recording = survey->recording;
    const event_t *event = &recording->events[write];
    if (event->kind != EVENT_WRITE || event->length != survey->layout.link_width ||
        !is_in_failing_pass(recording, write))
        return NULL;
    uintptr_t target = event->value;
    if (!is_in_heap(recording, target))
        target += recording->failure.heap_start;
    const block_t *block = block_around(survey, target);
    if (block == NULL || !is_free(block) || target > payload_of(survey, block))
        return NULL;
    return block;
}

/* ---- The blocks that a list's head leads to ---- */

/* A pointer that outlasted the program's use of its block is no list's link. */
static bool was_in_use_since(const survey_t *survey, const block_t *block, size_t write) {
    const event_t *events = survey->recording->events;
    for (size_t i = write; i < survey->moment; i++)
        if (events[i].kind == EVENT_PAYLOAD && events[i].address == payload_of(survey, block))
            return true;
    return false;
}

/* Whether a word here is a list's head, or a link of a block that is known to be listed. */
static bool is_reachable(const survey_t *survey, uintptr_t address) {
    const block_t *home = block_around(survey, address);
    if (home == NULL)
        return true;
    return is_free(home) ? home->listed : home->live == NULL;
}

/* False if there were no more to mark. */
static bool mark_more_listed(survey_t *survey) {
    bool marked = false;
    for (size_t i = 0; i < survey->moment; i++) {
        const block_t *block = linked_by(survey, i);
        if (block == NULL || block->listed || was_in_use_since(survey, block, i))
            continue;
        if (still_stands(survey, i) && is_reachable(survey, survey->recording->events[i].address)) {
            survey->blocks[block - survey->blocks].listed = true;
            marked = true;
        }
    }
    return marked;
}

/* ---- The others ---- */

static bool unlisted_reported_since(const survey_t *survey, size_t step) {
    for (size_t i = 0; i < survey->suspects->count; i++) {
        const suspect_t *suspect = &survey->suspects->items[i];
        if (suspect->fault == FAULT_UNLISTED && suspect->step >= step)
            return true;
    }
    return false;
}

/* Of the links to the block, the one that was last turned away from it since event `made`; or
 * NULL. */
static const event_t *last_link_lost(const survey_t *survey, const block_t *block, size_t made) {
    const recording_t *recording = survey->recording;
    const event_t *lost = NULL;
    size_t latest_change = made;
    for (size_t i = step_of(recording, made)->first_event; i < survey->moment; i++) {
        if (linked_by(survey, i) != block)
            continue;
        const event_t *link = &recording->events[i];
        const size_t change = word_at(survey, link->address, link->length).writer;
        if (change != i && change > latest_change && event_is(recording, change, EVENT_WRITE)) {
            latest_change = change;
            lost = link;
        }
    }
    return lost;
}

static void report_unlisted(survey_t *survey, const block_t *block) {
    const size_t made = tag_at(survey, block->header).writer;
    if (unlisted_reported_since(survey, survey->recording->events[made].step))
        return;
    suspect_t suspect = {.fault = FAULT_UNLISTED, .other = block->header};
    const event_t *link = last_link_lost(survey, block, made);
    if (link != NULL) {
        suspect.address = link->address;
        suspect.length = link->length;
    } else {
        suspect.address = block->header;
        suspect.role = "header";
        suspect.block = block->header;
    }
    survey_report(survey, suspect);
}

void check_all_listed(survey_t *survey) {
    while (mark_more_listed(survey) && !search_is_late(&survey->recording->search))
        survey->lists_understood = true;
    if (!survey->lists_understood)
        return;
    for (size_t i = 0; i < survey->block_count; i++) {
        const block_t *block = &survey->blocks[i];
        if (is_free(block) && !block->listed && link_count(survey, block) > 0)
            report_unlisted(survey, block);
    }
}
