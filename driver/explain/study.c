#include "driver/explain/study.h"

static const study_t *study_heap(const passed_t *passed, const habits_t *habits) {
    study_t *study = allocate(1, sizeof *study);
    study->footprints = measure_footprints(passed, habits);
    study->waste = split_waste(passed, &study->footprints);
    study->forecast = make_forecast(passed, habits, &study->footprints);
    if (study->forecast.ideal_heap != 0)
        study->ideal_utilization =
            (double)passed->job.trace->peak / (double)study->forecast.ideal_heap;
    return study;
}

studies_t study_run(const run_t *run, const settings_t *settings) {
    studies_t studies = {.by_trace = allocate(run->suite.count, sizeof(study_t *))};
    bool first = true;
    for (size_t i = 0; i < run->suite.count; i++) {
        const job_t job = {run->allocator, run->suite.traces[i], settings};
        const result_t *result = &run->results[i];
        if (result->status != VALID || result->placements == NULL)
            continue;
        progress("Studying %s on %s", run->allocator->name, base_name(job.trace->path));
        if (first)
            studies.habits = probe_habits(&job);
        first = false;
        const passed_t passed = {job, result->placements, result->heap_start, result->checked_heap,
                                 result->check_seconds};
        studies.by_trace[i] = study_heap(&passed, &studies.habits);
    }
    progress_clear();
    return studies;
}
