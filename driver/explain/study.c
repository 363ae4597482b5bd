#include "driver/explain/study.h"

static study_t *study_heap(const passed_t *passed, const habits_t *habits) {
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
    studies_t studies = {
        .by_trace = allocate(run->suite.count, sizeof(study_t *)),
        .count = run->suite.count,
    };
    bool habits_known = false;
    for (size_t i = 0; i < run->suite.count; i++) {
        const trace_t *trace = run->suite.traces[i];
        const result_t *result = &run->results[i];
        if (result->status != VALID || result->placements == NULL)
            continue;
        const passed_t passed = {
            .job = {.allocator = run->allocator, .trace = trace, .settings = settings},
            .placements = result->placements,
            .heap_start = result->heap_start,
            .heap_size = result->checked_heap,
            .seconds = result->check_seconds,
        };
        progress("Studying %s on %s", run->allocator->name, base_name(trace->path));
        if (!habits_known)
            studies.habits = probe_habits(&passed.job);
        habits_known = true;
        studies.by_trace[i] = study_heap(&passed, &studies.habits);
    }
    progress_clear();
    return studies;
}

void studies_destroy(studies_t *studies) {
    for (size_t i = 0; i < studies->count; i++) {
        if (studies->by_trace[i] != NULL)
            footprints_destroy(&studies->by_trace[i]->footprints);
        free(studies->by_trace[i]);
    }
    free(studies->by_trace);
}
