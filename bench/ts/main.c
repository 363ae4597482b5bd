/* Runs each workload on glibc and on two of our allocators, and prints the medians.
 *
 * Every run is a fresh process. The allocators take turns within each round, on the same seed, so
 * that a noisy moment falls on all alike. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include "bench/ts/workloads.h"
#include "support/statistics.h"
#include "tsmalloc/my_malloc.h"

enum { CONTENDERS = 3, MAX_RUNS = 99 };

static const contender_t threaded[CONTENDERS] = {
    {"libc", malloc, free},
    {"lock", ts_malloc_lock, ts_free_lock},
    {"nolock", ts_malloc_nolock, ts_free_nolock},
};

static const contender_t serial[CONTENDERS] = {
    {"libc", malloc, free},
    {"bf", bf_malloc, bf_free},
    {"ff", ff_malloc, ff_free},
};

typedef struct {
    const char *name;
    workload_t *workload;
    shape_t shape;
} benchmark_t;

static const benchmark_t benchmarks[] = {
    {"threads-4", free_the_neighbours, {4, 20000, 4, 32, 1}},
    {"threads-8", free_the_neighbours, {8, 20000, 4, 32, 1}},
    {"threads-huge", free_the_neighbours, {8, 40000, 4, 16384, 1}},
    {"small-range", replace_at_random, {0, 10000, 4, 16, 100}},
    {"large-range", replace_at_random, {0, 10000, 1, 2048, 50}},
    {"equal-size", slide_a_window, {0, 10000, 4, 4, 1000}},
};

enum { BENCHMARKS = sizeof benchmarks / sizeof *benchmarks };

/* `outcome` must be in memory that is shared with children. */
static bool run_apart(const benchmark_t *benchmark, const contender_t *contender, uint64_t seed,
                      outcome_t *outcome) {
    fflush(stdout);
    const pid_t child = fork();
    if (child == 0) {
        *outcome = benchmark->workload(contender, &benchmark->shape, seed);
        _exit(EXIT_SUCCESS);
    }
    int status = -1;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

/* The median of the member of outcome_t that lies at `offset`. */
static double median_of(const outcome_t *outcomes, size_t runs, size_t offset) {
    double values[MAX_RUNS];
    for (size_t i = 0; i < runs; i++)
        memcpy(&values[i], (const char *)&outcomes[i] + offset, sizeof *values);
    return median(values, runs);
}

static void print_row(const outcome_t *outcomes, const outcome_t *libc, size_t runs) {
    const double seconds = median_of(outcomes, runs, offsetof(outcome_t, seconds));
    printf("%9.1f %7.2f %10.2f %8.0f", seconds * 1e3,
           seconds / median_of(libc, runs, offsetof(outcome_t, seconds)),
           median_of(outcomes, runs, offsetof(outcome_t, live)) / 1e6,
           median_of(outcomes, runs, offsetof(outcome_t, refused)));
    if (outcomes != libc)
        printf(" %11.2f %7.4f", median_of(outcomes, runs, offsetof(outcome_t, segment)) / 1e6,
               median_of(outcomes, runs, offsetof(outcome_t, free_share)));
    printf("\n");
}

static bool compare(const benchmark_t *benchmark, size_t runs, outcome_t outcomes[][MAX_RUNS]) {
    const contender_t *contenders = benchmark->shape.threads > 0 ? threaded : serial;
    for (size_t run = 0; run < runs; run++) {
        for (size_t i = 0; i < CONTENDERS; i++) {
            if (!run_apart(benchmark, &contenders[i], run, &outcomes[i][run])) {
                fprintf(stderr, "bench-ts: %s failed on %s\n", contenders[i].name, benchmark->name);
                return false;
            }
        }
    }
    for (size_t i = 0; i < CONTENDERS; i++) {
        printf("%-13s %-7s", benchmark->name, contenders[i].name);
        print_row(outcomes[i], outcomes[0], runs);
    }
    return true;
}

static int usage(const char *program) {
    fprintf(stderr, "usage: %s RUNS [WORKLOAD]\nRUNS is 1 to %d. Workloads:", program, MAX_RUNS);
    for (size_t i = 0; i < BENCHMARKS; i++)
        fprintf(stderr, " %s", benchmarks[i].name);
    fprintf(stderr, "\n");
    return EXIT_FAILURE;
}

int main(int argc, char *argv[]) {
    if (argc < 2 || argc > 3)
        return usage(argv[0]);
    char *rest = NULL;
    const size_t runs = strtoul(argv[1], &rest, 10);
    size_t first = 0;
    while (argc == 3 && first < BENCHMARKS && strcmp(benchmarks[first].name, argv[2]) != 0)
        first++;
    if (*rest != '\0' || runs < 1 || runs > MAX_RUNS || first == BENCHMARKS)
        return usage(argv[0]);

    void *outcomes = mmap(NULL, sizeof(outcome_t[CONTENDERS][MAX_RUNS]), PROT_READ | PROT_WRITE,
                          MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (outcomes == MAP_FAILED) {
        perror("bench-ts");
        return EXIT_FAILURE;
    }
    printf("%-21s%9s %7s %10s %8s %11s %7s\n", "medians", "ms", "x libc", "live MB", "refused",
           "segment MB", "free");
    bool succeeded = true;
    for (size_t i = first; i < (argc == 3 ? first + 1 : BENCHMARKS); i++)
        succeeded &= compare(&benchmarks[i], runs, outcomes);
    return succeeded ? EXIT_SUCCESS : EXIT_FAILURE;
}
