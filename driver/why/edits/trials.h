/* Tries every small edit of the code that a failing trace ran. An edit counts only if the short
 * trace then passes, and many random ones do too. */
#pragma once

#include "driver/why/edits/tally.h"
#include "driver/why/shrinking/search.h"

enum { MOST_CURES = 6 };

/* What an edit has to put right. */
typedef struct {
    const trace_t *short_trace, *original;
    bool loses_space; /* the short trace fails only by growing the heap at its end */
} symptom_t;

typedef struct {
    edits_t edits;
    cure_t cures[MOST_CURES]; /* the least disturbing first, and one for each function */
    size_t cure_count;
    size_t failures;   /* among the random traces, with no edit */
    double *suspicion; /* for each site; 0 if the short trace does not run it */
} trials_t;

trials_t run_trials(const search_t *search, const symptom_t *symptom);
void trials_destroy(trials_t *trials);
