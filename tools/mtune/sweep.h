/* The search for settings that are best at some trade of utilization against speed. */
#pragma once

#include "driver/measure/peers.h"
#include "driver/measure/suite.h"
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
    bool finalist, on_front;
} point_t;

typedef struct {
    recipe_t recipe;
    knobs_t knobs;
    suite_t searched, held_out;
    double budget;
    uint64_t seed;
    point_t *points;
    size_t point_count;
    point_t peers[MAX_PEERS + 1];
    size_t peer_count;
    bool exhausted;    /* every setting was tried */
    double affordable; /* rounds of one setting that the rest of the budget allows */
} sweep_t;

/* Searches, and then measures the likely winners again beside each other and the peers. */
void sweep_run(sweep_t *sweep);

/* pareto_output.c: the front as text, every point as CSV, and a plot as SVG. */
void print_front(const sweep_t *sweep);
void write_csv(const sweep_t *sweep, const char *path);
void write_plot(const sweep_t *sweep, const char *path);
