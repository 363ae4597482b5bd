/* The changes that would gain an allocator the most points under its edition's scoring. */
#pragma once

#include "driver/explain/study.h"
#include "driver/measure/score.h"
#include "driver/profile/profile.h"

enum { MOST_SUGGESTIONS = 3 };

/* All that advice rests on. */
typedef struct {
    const run_t *run;
    const scorecard_t *card;
    const studies_t *studies;
    const profile_t *profile; /* may be NULL */
} evidence_t;

/* What an allocator's time goes on, as far as its profile shows. */
typedef enum {
    SLOW_UNCLEAR,
    SLOW_SEARCH,   /* one function, whose cost grows with the heap */
    SLOW_FUNCTION, /* one function */
    SLOW_COPYING,
} slowness_t;

/* Its figures assume that the suggestions before it have been followed. */
typedef struct {
    change_t change;
    double points;      /* for speed, all that are missing */
    double utilization; /* the mean, afterwards */
    size_t trace;       /* where it matters most */
    double saved_bytes; /* of that trace's heap */
    size_t trace_count; /* on which it gains a point of utilization or more */
} suggestion_t;

typedef struct {
    bool scored; /* if not, it failed or nothing ran, and what follows is empty */
    bool timed;  /* if not, nothing is known about the points for speed */
    double utilization_points_left, speed_points_left;
    double ideal_utilization; /* the mean; 0 if it is unknown */
    double full_speed;        /* the Kops/s that earn all the points for speed */
    slowness_t slowness;
    suggestion_t suggestions[MOST_SUGGESTIONS];
    size_t count;
} advice_t;

/* The run must be on memlib. One with errors gets no suggestions. */
advice_t advise(const evidence_t *evidence);

/* The share of a profile's accesses that are made by copies. */
double copying_share(const profile_t *profile);
