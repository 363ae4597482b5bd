#include "driver/why/cause/exemptions.h"

#include "driver/why/recording/recorder.h"
#include "driver/why/rules/rules.h"
#include "driver/why/shrinking/random_trace.h"

enum {
    SEED = 3,
    FEWEST_OPS = 12,
    MOST_OPS = 36,
    FEWEST_FREES = 4, /* or reallocs */
    MOST_TRIES = 12,
    WANTED_RUNS = 5,
    FEWEST_RUNS = 2,
};

/* Shares of the healthy runs. */
static const double NEARLY_ALL = 0.75;
static const double MOST = 0.5;

typedef struct {
    size_t runs;
    size_t understood;
    size_t with_fault[FAULT_COUNT];
} healthy_runs_t;

/* Long enough to use the free lists, and short enough to survey. */
static bool is_telling(const trace_t *trace) {
    const size_t mallocs = trace->slot_count - 1;
    return trace->op_count >= FEWEST_OPS && trace->op_count <= MOST_OPS &&
           trace->op_count >= mallocs + FEWEST_FREES;
}

static bool has_fault(const suspects_t *suspects, fault_t fault) {
    for (size_t i = 0; i < suspects->count; i++)
        if (suspects->items[i].fault == fault)
            return true;
    return false;
}

static void count_if_healthy(healthy_runs_t *healthy, const recording_t *recording) {
    if (recording->failure.kind != FAIL_NONE || recording->event_count == 0 ||
        recording->overflowed)
        return;
    suspects_t suspects = {0};
    healthy->runs++;
    if (find_suspects(recording, &suspects).understood)
        healthy->understood++;
    for (fault_t fault = 0; fault < FAULT_COUNT; fault++)
        if (has_fault(&suspects, fault))
            healthy->with_fault[fault]++;
    free(suspects.items);
}

static healthy_runs_t watch_healthy_runs(const search_t *search) {
    healthy_runs_t healthy = {0};
    size_t tries = 0;
    for (uint64_t number = 0; tries < MOST_TRIES && healthy.runs < WANTED_RUNS; number++) {
        trace_t *trace = random_trace(SEED, number, search->allocator);
        if (is_telling(trace)) {
            recording_t *recording = record(search, trace);
            count_if_healthy(&healthy, recording);
            recording_destroy(recording);
            tries++;
        }
        trace_destroy(trace);
    }
    return healthy;
}

static bool is_exempt(const healthy_runs_t *healthy, fault_t fault) {
    const double runs = (double)healthy->runs;
    const bool layout_is_misread = (double)healthy->understood < MOST * runs;
    if (layout_is_misread && breaks_heap_rule(fault))
        return true;
    /* A bug of these kinds can show in every run, and yet make few of them fail. */
    if (is_wasteful(fault) || fault == FAULT_PAYLOAD)
        return false;
    return healthy->runs >= FEWEST_RUNS && (double)healthy->with_fault[fault] >= NEARLY_ALL * runs;
}

exemptions_t find_exemptions(const search_t *search) {
    const healthy_runs_t healthy = watch_healthy_runs(search);
    exemptions_t exemptions;
    for (fault_t fault = 0; fault < FAULT_COUNT; fault++)
        exemptions.is_exempt[fault] = is_exempt(&healthy, fault);
    return exemptions;
}
