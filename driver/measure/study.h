/* All that --explain finds out about one allocator's heap on one trace. */
#ifndef SEGFIT_STUDY_H
#define SEGFIT_STUDY_H

#include "driver/measure/forecast.h"
#include "driver/measure/waste.h"

typedef struct {
    footprints_t footprints;
    waste_t waste;
    forecast_t forecast;
    double ideal_utilization; /* at the edition's alignment; 0 if it is unknown */
} study_t;

study_t *study_heap(const passed_t *passed, const habits_t *habits);
void study_free(study_t *study); /* it may be NULL */

#endif
