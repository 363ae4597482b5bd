/* A sweep is the settings that were tried, each a point of utilization against speed. Its front is
 * the points that no other beats on both counts. */
#pragma once

#include "driver/compare/interval.h"
#include "driver/measure/peers.h"
#include "driver/measure/run.h"
#include "tools/mtune/knob.h"

typedef struct {
    double utilization, kops; /* kops is 0 if this was not measured */
} figures_t;

typedef struct {
    size_t choice[MAX_KNOBS]; /* a value's index plus one; 0 leaves the source's own */
    strings_t flags;
    char *label; /* the flags as shell words, or a peer's name */
    const allocator_t *allocator;
    char *problem;      /* why it is left out, or NULL */
    figures_t searched; /* on the search traces: measured again if it is a finalist */
    figures_t held_out;
    run_t run; /* the latest on the search traces */
    bool finalist, on_front;
    interval_t gain; /* its speed over that of the point before it on the front */
} point_t;

typedef struct {
    recipe_t recipe;
    knobs_t knobs;
    suite_t searched, held_out; /* their traces are borrowed */
    double budget;
    uint64_t seed;
    point_t *points;
    size_t point_count;
    point_t peers[MAX_PEERS + 1];
    size_t peer_count;
    bool exhausted;    /* every setting was tried */
    double affordable; /* rounds of one setting that the rest of the budget allows */
} sweep_t;

/* The point of the front that follows `after`, in order of falling utilization; or NULL. NULL asks
 * for the first. */
const point_t *next_on_front(const sweep_t *sweep, const point_t *after);

void sweep_destroy(sweep_t *sweep);
