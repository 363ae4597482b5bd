#include "driver/measure/study.h"

#include <stdlib.h>

#include "support/memory.h"

study_t *study_heap(const passed_t *passed, const habits_t *habits) {
    study_t *study = allocate(1, sizeof *study);
    study->footprints = measure_footprints(passed, habits);
    study->waste = split_waste(passed, &study->footprints);
    study->forecast = make_forecast(passed, habits, &study->footprints);
    if (study->forecast.ideal_heap != 0)
        study->ideal_utilization =
            (double)passed->job.trace->peak / (double)study->forecast.ideal_heap;
    return study;
}

void study_free(study_t *study) {
    if (study != NULL)
        footprints_free(&study->footprints);
    free(study);
}
