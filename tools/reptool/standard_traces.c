#include "tools/reptool/standard_traces.h"

#include <sys/stat.h>

#include "tools/reptool/workload.h"

#define ARRAYS "power:4:16K:4"
#define STRINGS "power:2:64*2,uniform:1:200"
#define STRUCTS "power:8:256:8"

static void free_at_random(trace_t *trace, random_t *random, size_t first, unsigned percent) {
    const size_t end = trace->slot_count;
    for (size_t slot = first; slot < end; slot++)
        if (trace->sizes[slot] != 0 && random_below(random, 100) < percent)
            emit_free(trace, (uint32_t)slot);
}

/* Two neighbours are freed, and a request arrives that fits only if they have merged. */
static void short_coalesce(trace_t *trace, random_t *random) {
    (void)random;
    const uint32_t first = emit_malloc(trace, 1000);
    const uint32_t second = emit_malloc(trace, 1000);
    emit_malloc(trace, 40);
    emit_free(trace, first);
    emit_free(trace, second);
    emit_malloc(trace, 1900);
    emit_frees(trace, 1, 1);
}

/* Phases that each build nodes of their own sizes, thin them out, and leave a few survivors. */
static void node_phases(trace_t *trace, random_t *random) {
    for (int phase = 0; phase < 5; phase++) {
        const size_t first = trace->slot_count;
        const uint64_t node = 8 * random_between(random, 2, 8);
        for (int i = 0; i < 2500; i++) {
            emit_malloc(trace, node);
            if (random_below(random, 2) == 0)
                emit_malloc(trace, random_between(random, 4, 20));
        }
        free_at_random(trace, random, first, 97);
    }
    emit_frees(trace, 1, 1);
}

/* A hash table that doubles as its nodes come, and is then turned into one array. */
static void node_table(trace_t *trace, random_t *random) {
    uint32_t table = emit_malloc(trace, 512);
    for (uint64_t nodes = 1; nodes <= 7000; nodes++) {
        emit_malloc(trace, 32);
        emit_malloc(trace, random_between(random, 3, 24));
        if (nodes * 8 > trace->sizes[table]) {
            const uint32_t old = table;
            table = emit_malloc(trace, 2 * trace->sizes[old]);
            emit_free(trace, old);
        }
    }
    const uint64_t total = trace->live;
    emit_frees(trace, 1, 1);
    emit_free(trace, emit_malloc(trace, total));
}

/* One buffer grows by small steps while small objects pile up around it. */
static void realloc_buffer(trace_t *trace, random_t *random) {
    const uint32_t buffer = emit_malloc(trace, 100);
    for (int i = 0; i < 4000; i++) {
        emit_realloc(trace, buffer, trace->sizes[buffer] + random_between(random, 1, 120));
        emit_malloc(trace, random_between(random, 8, 64));
    }
    emit_frees(trace, 1, 1);
}

/* Many vectors grow by half, and now and then start over. */
static void realloc_vectors(trace_t *trace, random_t *random) {
    enum { VECTORS = 400 };
    for (int i = 0; i < VECTORS; i++)
        emit_malloc(trace, 32);
    for (int i = 0; i < 12000; i++) {
        const uint32_t slot = (uint32_t)random_between(random, 1, VECTORS);
        const uint64_t size = trace->sizes[slot];
        emit_realloc(trace, slot, size > random_between(random, 1000, 30000) ? 32 : size / 16 * 24);
    }
    emit_frees(trace, 1, 1);
}

/* Small survivors pin the holes between them, and the next requests are a little too large. */
static void hard_pinned(trace_t *trace, random_t *random) {
    (void)random;
    for (int i = 0; i < 2500; i++) {
        emit_malloc(trace, 48);
        emit_malloc(trace, 600);
    }
    emit_frees(trace, 2, 2);
    for (int i = 0; i < 2500; i++)
        emit_malloc(trace, 680);
    emit_frees(trace, 1, 1);
}

/* Each round's size is new, so memory is reused only if freed blocks merge. */
static void hard_staircase(trace_t *trace, random_t *random) {
    for (uint64_t size = 40; size < 40000; size += size / 4) {
        const size_t first = trace->slot_count;
        for (uint64_t total = 0; total < 150000; total += size)
            emit_malloc(trace, size);
        free_at_random(trace, random, first, 50);
        emit_frees(trace, first, 1);
    }
}

/* Thousands of holes that are just too small lie in the way of a list search. */
static void hard_near_misses(trace_t *trace, random_t *random) {
    for (int i = 0; i < 4000; i++)
        emit_malloc(trace, random_between(random, 260, 300));
    emit_frees(trace, 1, 2);
    for (int i = 0; i < 6000; i++)
        emit_free(trace, emit_malloc(trace, random_between(random, 340, 400)));
    emit_frees(trace, 1, 1);
}

/* Thousands of free mini-blocks then merge, oldest first: slow if their list has one link. */
static void hard_minis(trace_t *trace, random_t *random) {
    for (int i = 0; i < 12000; i++)
        emit_malloc(trace, random_between(random, 1, 8));
    emit_frees(trace, 1, 2);
    emit_frees(trace, 1, 1);
}

/* Each one's seed is its place in the table. */
static const struct {
    const char *name;
    weight_t weight;
    workload_t workload;                               /* either this, */
    void (*pattern)(trace_t *trace, random_t *random); /* or this */
} standard[] = {
    {.name = "short-coalesce", .weight = WEIGHT_NONE, .pattern = short_coalesce},
    {.name = "short-mix",
     .weight = WEIGHT_NONE,
     .workload = {.ops = 24, .sizes = STRINGS "," ARRAYS, .lifetimes = "uniform:1:12"}},
    {.name = "short-realloc",
     .weight = WEIGHT_NONE,
     .workload = {.ops = 40,
                  .sizes = "power:8:2K",
                  .lifetimes = "uniform:5:30",
                  .reallocs_per_mille = 400}},
    {.name = "arrays",
     .weight = WEIGHT_BOTH,
     .workload = {.ops = 30000, .sizes = ARRAYS, .lifetimes = "uniform:1:10000"}},
    {.name = "strings",
     .weight = WEIGHT_BOTH,
     .workload = {.ops = 30000, .sizes = STRINGS, .lifetimes = "uniform:1:20000"}},
    {.name = "structs",
     .weight = WEIGHT_BOTH,
     .workload = {.ops = 30000, .sizes = STRUCTS, .lifetimes = "uniform:1:20000"}},
    {.name = "mix",
     .weight = WEIGHT_BOTH,
     .workload = {.ops = 30000,
                  .sizes = STRINGS "," STRUCTS "*3," ARRAYS "*2",
                  .lifetimes = "power:16:30000",
                  .reallocs_per_mille = 20}},
    {.name = "large-churn",
     .weight = WEIGHT_BOTH,
     .workload = {.ops = 6000, .sizes = "power:2K:128K", .lifetimes = "uniform:1:600"}},
    {.name = "node-phases", .weight = WEIGHT_BOTH, .pattern = node_phases},
    {.name = "node-table", .weight = WEIGHT_BOTH, .pattern = node_table},
    {.name = "realloc-buffer", .weight = WEIGHT_BOTH, .pattern = realloc_buffer},
    {.name = "realloc-vectors", .weight = WEIGHT_BOTH, .pattern = realloc_vectors},
    {.name = "hard-pinned", .weight = WEIGHT_BOTH, .pattern = hard_pinned},
    {.name = "hard-staircase", .weight = WEIGHT_BOTH, .pattern = hard_staircase},
    {.name = "hard-near-misses", .weight = WEIGHT_BOTH, .pattern = hard_near_misses},
    {.name = "hard-minis", .weight = WEIGHT_BOTH, .pattern = hard_minis},
    {.name = "giant/giant-short",
     .weight = WEIGHT_NONE,
     .workload = {.ops = 20, .sizes = "24,uniform:5G:20G", .lifetimes = "uniform:1:12"}},
    {.name = "giant/giant-mix",
     .weight = WEIGHT_NONE,
     .workload = {.ops = 2000, .sizes = STRUCTS ",power:1G:1P", .lifetimes = "uniform:1:500"}},
};

void write_standard_traces(const char *folder) {
    SCOPED char *giants = join_path(folder, "giant");
    mkdir(folder, 0777); /* if these fail, so will the writing, with a message */
    mkdir(giants, 0777);
    for (size_t i = 0; i < COUNT_OF(standard); i++) {
        SCOPED char *path = format("%s/%s.rep", folder, standard[i].name);
        trace_t *trace = trace_create(path);
        random_t random = {.state = i};
        trace->weight = standard[i].weight;
        if (standard[i].pattern != NULL)
            standard[i].pattern(trace, &random);
        else
            workload_append(trace, &standard[i].workload, &random);
        save_trace(trace, path);
        trace_destroy(trace);
    }
}
