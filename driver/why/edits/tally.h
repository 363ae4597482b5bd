/* What the random traces did with one edit or with none, and what that says about sites and edits.
 */
#pragma once

#include "driver/why/edits/edits.h"

enum { TRIAL_TRACES = 160 };

/* A trace is healthy if it passes with no edit. */
typedef struct {
    size_t passes, fails; /* of the traces that ran it */
    uint64_t healthy_hits;
} site_tally_t;

typedef struct {
    bool failed[TRIAL_TRACES];
    size_t failures;
    uint64_t healthy_heap_bytes;
    site_tally_t *sites;
    size_t site_count;
} tally_t;

tally_t tally_create(size_t site_count);
void tally_clear(tally_t *tally);
void tally_destroy(tally_t *tally);

/* From 0 to 1: how well running the site goes with failing. The short trace must have run it. */
double suspicion_of(const tally_t *unedited, size_t site);

/* An edit with which the short trace passes, and most of the random ones that failed do too. */
typedef struct {
    const edit_t *edit;
    size_t failures;    /* among the random traces, with the edit */
    size_t lost_sites;  /* that no longer run: an edit can hide a bug by going around it */
    double disturbance; /* to the healthy runs, in their paths and their heaps */
    bool confirmed;     /* nothing fails, no site is lost, and the user's own trace passes too */
} cure_t;

/* It is not yet confirmed. */
cure_t assess_cure(const edit_t *edit, const tally_t *unedited, const tally_t *edited);
