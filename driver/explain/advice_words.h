/* Advice in sentences. The text, the JSON and the page all show these same ones. */
#pragma once

#include "driver/explain/advice.h"

typedef struct {
    const char *name; /* for programs */
    char *title;
    char *gain;     /* "about 4.2 points" */
    char *evidence; /* what was measured */
    char *remedy;   /* what is usually done about it */
} suggestion_words_t;

typedef struct {
    char *standing; /* the points that are left, and the yardstick */
    suggestion_words_t suggestions[MOST_SUGGESTIONS];
    size_t count;
    char *closing; /* how to read the figures, or why there are none; may be empty */
} advice_words_t;

advice_words_t put_into_words(const evidence_t *all, const advice_t *advice);
void advice_words_destroy(advice_words_t *words); /* which may be all zeros */
