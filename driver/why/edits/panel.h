/* The random traces that judge an edit. They run in the allocator's process, through the runner. */
#pragma once

#include "driver/why/edits/tally.h"
#include "driver/why/shrinking/search.h"

enum { ENOUGH_FAILING = 24 };

typedef struct {
    const search_t *search;
    trace_t *traces[TRIAL_TRACES];
    tally_t unedited, edited;
    trace_t *failing[ENOUGH_FAILING]; /* more, which are sought once an edit has earned the test */
    size_t failing_count;
    bool has_sought_failing;
} panel_t;

panel_t panel_create(const search_t *search, size_t site_count);

/* Runs them with no edit, and returns how many fail. */
size_t panel_start(panel_t *panel, failure_t *failure);

/* The edit is in force already. The result's own is NULL if it is no cure. */
cure_t panel_judge(panel_t *panel, const edit_t *edit, failure_t *failure);

void panel_destroy(panel_t *panel);
