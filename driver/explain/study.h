/* All that --explain finds out about one allocator's heaps. */
#pragma once

#include "driver/explain/forecast.h"
#include "driver/explain/waste.h"
#include "driver/measure/run.h"

typedef struct {
    footprints_t footprints;
    waste_t waste;
    forecast_t forecast;
    double ideal_utilization; /* at the edition's alignment; 0 if it is unknown */
} study_t;

typedef struct {
    habits_t habits;
    study_t **by_trace; /* NULL for one that did not pass */
    size_t count;
} studies_t;

/* The run was checked in detail. */
studies_t study_run(const run_t *run, const settings_t *settings);
void studies_destroy(studies_t *studies); /* which may be all zeros */
