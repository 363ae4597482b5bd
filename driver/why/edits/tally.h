/* What the random traces did with one edit or with none, and what that says about the edit. */
#pragma once

#include "driver/why/edits/edits.h"

enum { TRIAL_TRACES = 160 };

/* A trace is healthy if it passes with no edit. */
typedef struct {
    uint64_t hits, healthy_hits;
} site_tally_t;

typedef struct {
    bool failed[TRIAL_TRACES];
    uint64_t placements[TRIAL_TRACES]; /* a hash of the addresses that it was given */
    size_t failures;
    uint64_t healthy_heap_bytes;
    site_tally_t *sites;
    size_t site_count;
} tally_t;

tally_t tally_create(size_t site_count);
void tally_clear(tally_t *tally);
void tally_destroy(tally_t *tally);

/* An edit can hide a bug by switching off the feature that has it. Then some lines no longer run,
 * or the heaps grow. */
bool only_evades(const tally_t *unedited, const tally_t *edited);

/* An edit with which the short trace passes, and most of the random ones that failed do too. */
typedef struct {
    const edit_t *edit;
    size_t failures;    /* among the random traces, with the edit */
    double disturbance; /* to the healthy runs, in their paths and their heaps */
    bool confirmed;     /* no trace at all fails */
} cure_t;

/* It is not yet confirmed. */
cure_t assess_cure(const edit_t *edit, const tally_t *unedited, const tally_t *edited);
