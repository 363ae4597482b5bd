/* Does any input make an operation slow? Patterns built against the bins, the caches and the spans,
 * each at 10^4, 10^5 and 10^6 live blocks. Usage: flat [ALLOCATOR] */
#include <stdlib.h>

#include "driver/load/loader.h"
#include "driver/measure/timing.h"
#include "support/memory.h"
#include "support/messages.h"
#include "tools/reptool/workload.h"

enum { FEWEST_BLOCKS = 10000, MOST_BLOCKS = 1000000, HANG_SECONDS = 60 };

static const uint64_t HEAP_LIMIT = (uint64_t)8 << 30;

/* A multiplier that is coprime to every power of ten visits the slots in a scattered order. */
static uint32_t scattered(uint64_t i, uint64_t count) {
    return (uint32_t)(i * 7919 % count + 1);
}

static void allocate_all(trace_t *trace, uint64_t count, uint64_t size) {
    for (uint64_t i = 0; i < count; i++)
        emit_malloc(trace, size);
}

/* Bins: every hole shares the request's bin, or nearly, and is just too small. */
static void near_misses(trace_t *trace, uint64_t count) {
    for (uint64_t i = 0; i < count; i++)
        emit_malloc(trace, i % 2 == 0 ? 1032 : 24);
    emit_frees(trace, 1, 2);
    allocate_all(trace, count / 2, 1048);
}

/* Bins: mini-blocks merge from the far end of their list. */
static void buried_minis(trace_t *trace, uint64_t count) {
    allocate_all(trace, count, 8);
    emit_frees(trace, 1, 2);
    emit_frees(trace, 2, 2);
}

/* Caches: as full as they get, of scattered blocks, when a request forces a flush. */
static void full_flush(trace_t *trace, uint64_t count) {
    allocate_all(trace, count, 56);
    for (uint64_t i = 0; i < count / 2; i++)
        emit_free(trace, scattered(i, count));
    emit_malloc(trace, count * 32);
}

/* Tables: the heap outgrows them while it has as many holes as blocks. */
static void many_holes(trace_t *trace, uint64_t count) {
    allocate_all(trace, count, 24);
    for (uint64_t i = 0; i < count / 2; i++)
        emit_free(trace, 2 * scattered(i, count / 2));
    emit_malloc(trace, count * 200);
    allocate_all(trace, 100, 5000);
}

/* Caches: what is freed is never the size that is wanted next. */
static void wrong_class(trace_t *trace, uint64_t count) {
    allocate_all(trace, count, 40);
    for (uint64_t i = 0; i < count; i++) {
        emit_free(trace, scattered(i, count));
        emit_malloc(trace, 56 + i % 12 * 16);
    }
}

/* Spans: all of them are partly free, and refills get few slots from each. */
static void sparse_spans(trace_t *trace, uint64_t count) {
    allocate_all(trace, count, 32);
    emit_frees(trace, 1, 31);
    emit_free(trace, emit_malloc(trace, count * 8));
    allocate_all(trace, count / 31, 32);
    emit_frees(trace, 1, 1);
}

/* Spans: one is made and returned over and over, because large requests keep flushing. */
static void span_churn(trace_t *trace, uint64_t count) {
    allocate_all(trace, count, 16);
    for (uint64_t i = 0; i < count; i++) {
        emit_free(trace, emit_malloc(trace, 16 + i % 4 * 16));
        emit_free(trace, emit_malloc(trace, i % 64 == 0 ? count + i : 3000));
    }
}

static void print_cell(const allocator_t *allocator, const trace_t *trace) {
    settings_t settings = settings_default();
    settings.heap_limit = HEAP_LIMIT;
    settings.limits.hang_seconds = HANG_SECONDS;
    const job_t job = {.allocator = allocator, .trace = trace, .settings = &settings};
    double seconds = 0;
    latency_t latency;
    if (time_trace(&job, &seconds).kind != FAIL_NONE ||
        measure_latency(&job, &latency).kind != FAIL_NONE)
        die("%s failed on %s", allocator->name, trace->path);
    printf(" %8.1f %8.1f", seconds / (double)trace->op_count * 1e9, latency.worst / 1000);
    fflush(stdout);
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*build)(trace_t *trace, uint64_t count);
    } patterns[] = {
        {"near misses", near_misses}, {"buried minis", buried_minis},
        {"full flush", full_flush},   {"many holes", many_holes},
        {"wrong class", wrong_class}, {"sparse spans", sparse_spans},
        {"span churn", span_churn},
    };
    const allocator_t *allocator =
        allocator_open_or_die(argc > 1 ? argv[1] : "mm", &(choices_t){0});
    printf("%-13s%18s%18s%18s\n%-13s", "live blocks", "10,000", "100,000", "1,000,000", "");
    for (uint64_t count = FEWEST_BLOCKS; count <= MOST_BLOCKS; count *= 10)
        printf(" %8s %8s", "ns/op", "worst us");
    for (size_t i = 0; i < COUNT_OF(patterns); i++) {
        printf("\n%-13s", patterns[i].name);
        for (uint64_t count = FEWEST_BLOCKS; count <= MOST_BLOCKS; count *= 10) {
            trace_t *trace = trace_create(patterns[i].name);
            patterns[i].build(trace, count);
            print_cell(allocator, trace);
            trace_destroy(trace);
        }
    }
    printf("\n");
    return 0;
}
