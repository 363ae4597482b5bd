#include "driver/why/shrinking/reuse.h"

enum { REALLOC_UNITS = 6 };

/* In a script, aN allocates N units under the next id, fN frees id N, and rN reallocates id N to
 * REALLOC_UNITS. Blocks that are never freed keep the others apart. */
static const struct {
    const char *script, *finding;
} TESTS[] = {
    {"a2 a2 f0 a2", "a freed block is not used again, even for a request of the same size"},
    {"a2 a2 a2 a2 f0 f2 a2 a2", "of two freed blocks, only one is used again"},
    {"a2 a1 a5 a1 a2 a1 f0 f2 f4 a5 a2 a2", "of three freed blocks, not all are used again"},
    {"a2 a2 a2 f1 f0 a3", "a freed block is not merged with the free block after it"},
    {"a2 a2 a2 f0 f1 a3", "a freed block is not merged with the free block before it"},
    {"a2 a2 a2 a2 f0 f2 f1 a5", "a freed block is not merged with free blocks on both sides of it"},
    {"a8 a2 f0 a2 a2", "when a small request takes a large free block, the rest is not used again"},
    {"a2 a2 r0 a2", "the block that realloc moves away from is not used again"},
};

/* In bytes. A heap that grows in steps of more than a unit hides the loss. */
static const uint64_t UNITS[] = {5000, 150000};

static op_t op_of(const char *word, uint64_t unit, trace_t *trace) {
    const uint32_t number = (uint32_t)(word[1] - '0');
    const uint32_t slot_of_id = number + 1;
    switch (word[0]) {
    case 'a':
        return (op_t){.kind = OP_MALLOC, .slot = trace_add_next_slot(trace), .size = number * unit};
    case 'f':
        return (op_t){.kind = OP_FREE, .slot = slot_of_id};
    default:
        return (op_t){.kind = OP_REALLOC, .slot = slot_of_id, .size = REALLOC_UNITS * unit};
    }
}

static trace_t *trace_of(const char *script, uint64_t unit, const char *path) {
    trace_t *trace = trace_create(path);
    SCOPED_LIST strings_t words = split_words(script);
    for (size_t i = 0; i < words.count; i++)
        trace_add_op(trace, op_of(words.items[i], unit, trace), 0);
    return trace;
}

bool ends_by_growing(const trace_t *trace, const placement_t *placements) {
    const size_t last = trace->op_count - 1;
    return placements[last].heap_size >= placements[last - 1].heap_size + trace->ops[last].size / 2;
}

static bool last_request_grows_heap(const search_t *search, const trace_t *trace) {
    const size_t bytes = trace->op_count * sizeof(placement_t);
    placement_t *placements = shared_allocate(bytes);
    const replay_t replay = {
        .job = search_job(search, trace),
        .mode = REPLAY_ONCE,
        .placements = placements,
        .drops_output = true,
        .unguarded = true,
    };
    const bool grows = replay_run(&replay).kind == FAIL_NONE && ends_by_growing(trace, placements);
    shared_free(placements, bytes);
    return grows;
}

lost_space_t find_lost_space(const search_t *search, const char *path) {
    if (search->allocator->backing != ON_MEMLIB)
        return (lost_space_t){0};
    for (size_t test = 0; test < COUNT_OF(TESTS); test++) {
        for (size_t unit = 0; unit < COUNT_OF(UNITS); unit++) {
            trace_t *trace = trace_of(TESTS[test].script, UNITS[unit], path);
            if (last_request_grows_heap(search, trace))
                return (lost_space_t){.trace = trace, .finding = TESTS[test].finding};
            trace_destroy(trace);
        }
    }
    return (lost_space_t){0};
}
