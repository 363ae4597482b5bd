/* The synthetic traces of traces/. Each one's seed is its place in the table. */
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

static const struct {
    const char *name;
    weight_t weight;
    workload_t workload;                               /* either this, */
    void (*pattern)(trace_t *trace, random_t *random); /* or this */
} standard[] = {
    {"short-coalesce", WEIGHT_NONE, .pattern = short_coalesce},
    {"short-mix", WEIGHT_NONE, .workload = {24, STRINGS "," ARRAYS, "uniform:1:12", 0}},
    {"short-realloc", WEIGHT_NONE, .workload = {40, "power:8:2K", "uniform:5:30", 400}},
    {"arrays", WEIGHT_BOTH, .workload = {30000, ARRAYS, "uniform:1:10000", 0}},
    {"strings", WEIGHT_BOTH, .workload = {30000, STRINGS, "uniform:1:20000", 0}},
    {"structs", WEIGHT_BOTH, .workload = {30000, STRUCTS, "uniform:1:20000", 0}},
    {"mix", WEIGHT_BOTH,
     .workload = {30000, STRINGS "," STRUCTS "*3," ARRAYS "*2", "power:16:30000", 20}},
    {"large-churn", WEIGHT_BOTH, .workload = {6000, "power:2K:128K", "uniform:1:600", 0}},
    {"node-phases", WEIGHT_BOTH, .pattern = node_phases},
    {"node-table", WEIGHT_BOTH, .pattern = node_table},
    {"realloc-buffer", WEIGHT_BOTH, .pattern = realloc_buffer},
    {"realloc-vectors", WEIGHT_BOTH, .pattern = realloc_vectors},
    {"hard-pinned", WEIGHT_BOTH, .pattern = hard_pinned},
    {"hard-staircase", WEIGHT_BOTH, .pattern = hard_staircase},
    {"hard-near-misses", WEIGHT_BOTH, .pattern = hard_near_misses},
    {"hard-minis", WEIGHT_BOTH, .pattern = hard_minis},
    {"giant/giant-short", WEIGHT_NONE, .workload = {20, "24,uniform:5G:20G", "uniform:1:12", 0}},
    {"giant/giant-mix", WEIGHT_NONE,
     .workload = {2000, STRUCTS ",power:1G:1P", "uniform:1:500", 0}},
};

void write_standard_traces(const char *folder) {
    SCOPED char *giants = join_path(folder, "giant");
    mkdir(folder, 0777); /* if these fail, so will the writing, with a message */
    mkdir(giants, 0777);
    for (size_t i = 0; i < COUNT_OF(standard); i++) {
        SCOPED char *path = format("%s/%s.rep", folder, standard[i].name);
        trace_t *trace = trace_create(path);
        random_t random = {i};
        trace->weight = standard[i].weight;
        if (standard[i].pattern != NULL)
            standard[i].pattern(trace, &random);
        else
            workload_append(trace, &standard[i].workload, &random);
        save_trace(trace, path);
        trace_destroy(trace);
    }
}
