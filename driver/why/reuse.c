#include "driver/why/reuse.h"

/* In a script, aN allocates N units under the next id, fN frees id N, and rN reallocates id N to
 * the size of six units. Blocks that are never freed keep the others apart. */
static const struct {
    const char *script, *finding;
} probes[] = {
    {"a2 a2 f0 a2", "a freed block is not used again, even for a request of the same size"},
    {"a2 a2 a2 a2 f0 f2 a2 a2", "of two freed blocks, only one is used again"},
    {"a2 a1 a5 a1 a2 a1 f0 f2 f4 a5 a2 a2", "of three freed blocks, not all are used again"},
    {"a2 a2 a2 f1 f0 a3", "a freed block is not merged with the free block after it"},
    {"a2 a2 a2 f0 f1 a3", "a freed block is not merged with the free block before it"},
    {"a2 a2 a2 a2 f0 f2 f1 a5", "a freed block is not merged with free blocks on both sides of it"},
    {"a8 a2 f0 a2 a2", "when a small request takes a large free block, the rest is not used again"},
    {"a2 a2 r0 a2", "the block that realloc moves away from is not used again"},
};

/* In bytes. A heap that grows in steps of more than a unit hides a leak. */
static const uint64_t units[] = {5000, 150000};

static trace_t *trace_of(const char *script, uint64_t unit, const char *path) {
    trace_t *trace = trace_create(path);
    for (const char *word = script; word == script || word[-1] != '\0'; word += 3) {
        const uint32_t number = (uint32_t)(word[1] - '0');
        const op_t op =
            *word == 'a'
                ? (op_t){number * unit, trace_add_slot(trace, trace->slot_count - 1), OP_MALLOC}
            : *word == 'f' ? (op_t){0, number + 1, OP_FREE}
                           : (op_t){6 * unit, number + 1, OP_REALLOC};
        trace_add_op(trace, op, 0);
    }
    return trace;
}

bool ends_by_growing(const trace_t *trace, const placement_t *placements) {
    const size_t last = trace->op_count - 1;
    return placements[last].heap_size >= placements[last - 1].heap_size + trace->ops[last].size / 2;
}

static bool last_request_grows_heap(const job_t *job) {
    const size_t count = job->trace->op_count;
    placement_t *placements = shared_allocate(count * sizeof *placements);
    const failure_t failure =
        replay_run(&(replay_t){*job, REPLAY_ONCE, placements, .quiet = true, .unguarded = true});
    const bool grows = failure.kind == FAIL_NONE && ends_by_growing(job->trace, placements);
    shared_free(placements, count * sizeof *placements);
    return grows;
}

leak_t find_leak(const job_t *job, const char *path) {
    for (size_t i = 0;
         job->allocator->backing == ON_MEMLIB && i < COUNT_OF(probes) * COUNT_OF(units); i++) {
        const size_t probe = i / COUNT_OF(units);
        trace_t *trace = trace_of(probes[probe].script, units[i % COUNT_OF(units)], path);
        if (last_request_grows_heap(&(job_t){job->allocator, trace, job->settings}))
            return (leak_t){trace, probes[probe].finding};
        trace_destroy(trace);
    }
    return (leak_t){0};
}
