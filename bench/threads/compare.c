/* Runs every workload on every allocator, and prints times, peak memory and ratios.
 *
 * Each run is a fresh process with one allocator preloaded, so gperftools' tc_* names never meet
 * ours. The allocators take turns within each round, so that a noisy moment falls on all alike. */
#include <fcntl.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/clock.h"
#include "support/peer_libraries.h"
#include "support/statistics.h"

enum { SEGFIT = 0, MAX_ALLOCATORS = 16 };
enum { DEFAULT_ROUNDS = 7, MAX_ROUNDS = 99 };

typedef struct {
    const char *name;
    const char *library; /* a path or a soname; empty for libc's own */
} allocator_t;

typedef struct {
    double seconds, mebibytes;
} cost_t;

typedef struct {
    const char *name;
    const char *program; /* NULL for the synthetic workloads */
    const char *script;
    bool measured;
    cost_t costs[MAX_ALLOCATORS];
} workload_t;

static allocator_t allocators[MAX_ALLOCATORS];
static size_t allocator_count;

static workload_t workloads[] = {
    {.name = "burst"},
    {.name = "small"},
    {.name = "handoff"},
    {.name = "server"},
    {.name = "large"},
    {.name = "buffers"},
    {.name = "python3", .program = "python3", .script = "bench/threads/objects.py"},
    {.name = "perl", .program = "perl", .script = "bench/threads/words.pl"},
};

enum { WORKLOADS = sizeof workloads / sizeof *workloads };

/* ---- Measuring ---- */

/* Runs a command with its output discarded. False if it fails. */
static bool run(const char *library, const char *const command[], cost_t *cost) {
    const double start = seconds_now();
    const pid_t child = fork();
    if (child == 0) {
        setenv("LD_PRELOAD", library, 1);
        setenv("PYTHONMALLOC", "malloc", 1); /* or Python keeps small objects to itself */
        setenv("PYTHONHASHSEED", "0", 1);
        const int nowhere = open("/dev/null", O_WRONLY);
        dup2(nowhere, STDOUT_FILENO);
        dup2(nowhere, STDERR_FILENO);
        execvp(command[0], (char *const *)command);
        _exit(EXIT_FAILURE);
    }
    int status = -1;
    struct rusage usage = {0};
    if (child > 0)
        wait4(child, &status, 0, &usage);
    *cost = (cost_t){seconds_now() - start, (double)usage.ru_maxrss / 1024};
    return status == 0;
}

static const char *file_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash == NULL ? path : slash + 1;
}

/* The loader only warns of a library that it cannot preload, so look for it in a process's map. */
static bool can_preload(const char *library) {
    char *target = realpath(library, NULL); /* the map shows where a link leads */
    const char *name = file_name(target != NULL ? target : library);
    cost_t cost;
    const bool mapped =
        run(library, (const char *[]){"grep", "-qF", name, "/proc/self/maps", NULL}, &cost);
    free(target);
    return mapped;
}

static void measure(workload_t *workload, const char *synthetic, size_t rounds) {
    const bool real = workload->program != NULL;
    const char *const command[] = {real ? workload->program : synthetic,
                                   real ? workload->script : workload->name, NULL};
    cost_t cost;
    if (real && !run("", command, &cost)) {
        printf("%s does not run here; skipped\n", workload->name);
        return;
    }
    double seconds[MAX_ALLOCATORS][MAX_ROUNDS] = {0}, mebibytes[MAX_ALLOCATORS][MAX_ROUNDS] = {0};
    for (size_t round = 0; round < rounds; round++) {
        for (size_t turn = 0; turn < allocator_count; turn++) {
            const size_t a = (round + turn) % allocator_count;
            if (!run(allocators[a].library, command, &cost)) {
                fprintf(stderr, "compare: %s failed on %s\n", workload->name, allocators[a].name);
                exit(EXIT_FAILURE);
            }
            seconds[a][round] = cost.seconds;
            mebibytes[a][round] = cost.mebibytes;
        }
    }
    for (size_t a = 0; a < allocator_count; a++)
        workload->costs[a] = (cost_t){median(seconds[a], rounds), median(mebibytes[a], rounds)};
    workload->measured = true;
}

/* ---- Printing ---- */

typedef double figure_t(const workload_t *workload, size_t allocator);

static double milliseconds(const workload_t *workload, size_t allocator) {
    return workload->costs[allocator].seconds * 1000;
}

static double peak_memory(const workload_t *workload, size_t allocator) {
    return workload->costs[allocator].mebibytes;
}

static double speedup(const workload_t *workload, size_t allocator) {
    return workload->costs[allocator].seconds / workload->costs[SEGFIT].seconds;
}

static double geometric_mean(figure_t *figure, size_t allocator) {
    double sum = 0, count = 0;
    for (const workload_t *workload = workloads; workload < workloads + WORKLOADS; workload++) {
        if (workload->measured) {
            sum += log(figure(workload, allocator));
            count++;
        }
    }
    return exp(sum / count);
}

static void print_table(const char *title, figure_t *figure, int decimals) {
    printf("\n%-22s", title);
    for (size_t a = 0; a < allocator_count; a++)
        printf(" %10.10s", allocators[a].name);
    for (size_t w = 0; w <= WORKLOADS; w++) {
        const bool last = w == WORKLOADS;
        if (!last && !workloads[w].measured)
            continue;
        printf("\n%-22s", last ? "geometric mean" : workloads[w].name);
        for (size_t a = 0; a < allocator_count; a++)
            printf("%11.*f", decimals, last ? geometric_mean(figure, a) : figure(&workloads[w], a));
    }
    printf("\n");
}

/* ---- The command line ---- */

static _Noreturn void usage(const char *problem) {
    fprintf(stderr, "compare: %s\n", problem);
    fprintf(stderr,
            "usage: compare [-l LIBRARY]... LIBSEGFIT WORKLOADS_PROGRAM [ROUNDS [WORKLOAD]]\n");
    exit(2);
}

static size_t parse_rounds(const char *text) {
    char *end = NULL;
    const long rounds = strtol(text, &end, 10);
    if (*end != '\0' || rounds < 1 || rounds > MAX_ROUNDS)
        usage("ROUNDS must be from 1 to 99");
    return (size_t)rounds;
}

/* False if the library cannot be preloaded. */
static bool add_allocator(const char *name, const char *library) {
    if (allocator_count == MAX_ALLOCATORS)
        usage("too many libraries");
    if (!can_preload(library))
        return false;
    allocators[allocator_count++] = (allocator_t){name, library};
    return true;
}

static void add_packaged_allocators(void) {
    add_allocator("glibc", "");
    for (size_t i = 0; i < PEER_LIBRARY_COUNT; i++) {
        const peer_library_t *peer = &PEER_LIBRARIES[i];
        if (!add_allocator(peer->name, peer->soname))
            printf("%s (%s) was not found; skipped\n", peer->name, peer->soname);
    }
}

static void add_named_library(const char *path) {
    if (!add_allocator(file_name(path), path)) {
        fprintf(stderr, "compare: %s cannot be preloaded\n", path);
        exit(2);
    }
}

int main(int argc, char **argv) {
    allocator_count = SEGFIT + 1;
    add_packaged_allocators();
    for (; argc > 2 && strcmp(argv[1], "-l") == 0; argc -= 2, argv += 2)
        add_named_library(argv[2]);
    if (argc < 3 || argc > 5)
        usage("wrong number of arguments");
    const size_t rounds = argc > 3 ? parse_rounds(argv[3]) : DEFAULT_ROUNDS;
    if (!can_preload(argv[1]))
        usage("LIBSEGFIT cannot be preloaded");
    allocators[SEGFIT] = (allocator_t){"segfit", argv[1]};

    bool any = false;
    for (workload_t *workload = workloads; workload < workloads + WORKLOADS; workload++) {
        if (argc < 5 || strcmp(argv[4], workload->name) == 0)
            measure(workload, argv[2], rounds);
        any |= workload->measured;
    }
    if (!any)
        usage("no such workload can be run");
    printf("Medians of %zu interleaved rounds.\n", rounds);
    print_table("Time, ms", milliseconds, 0);
    print_table("Peak resident, MiB", peak_memory, 1);
    print_table("Segfit's speed over", speedup, 2);
    return 0;
}
