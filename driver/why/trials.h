/* Tries every small edit of the code that a failing trace ran. An edit counts only if the short
 * trace then passes, and many random ones do too. */
#pragma once

#include "driver/why/edits.h"
#include "driver/why/reduce.h"

enum { TRIAL_TRACES = 160, MOST_CURES = 6 };

typedef struct {
    const edit_t *edit;
    size_t failures;    /* among the random traces, with the edit */
    size_t lost_sites;  /* that no longer run: an edit can hide a bug by going around it */
    double disturbance; /* to the runs that passed anyway, in their paths and their heaps */
    bool confirmed;     /* nothing fails, no site is lost, and the user's own trace passes too */
} cure_t;

typedef struct {
    edits_t edits;
    cure_t cures[MOST_CURES]; /* the least disturbing first, and one for each function */
    size_t cure_count;
    size_t failures;   /* among the random traces, with no edit */
    double *suspicion; /* for each site, from 0 to 1: how well running it goes with failing */
} trials_t;

/* With `leak`, the short trace fails by growing the heap at its end. */
trials_t run_trials(const hunt_t *hunt, const trace_t *brief, const trace_t *original, bool leak);
