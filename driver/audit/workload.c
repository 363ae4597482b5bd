#include "driver/audit/workload.h"

#include "support/random.h"

enum {
    FIRST_BLOCKS = 24, /* so that there are neighbours to merge with from the first free on */
    MOST_BLOCKS = 48,
    SEQUEL_OPS = 96,
    CLOSING_OPS = 48,
    SIZES_PER_WORKLOAD = 8,
    REALLOC_EVERY = 8, /* calls, on average */
};

/* A few sizes that meet again and again make lists long, and fits exact. */
static const uint64_t SIZES[WORKLOAD_COUNT][SIZES_PER_WORKLOAD] = {
    {1, 8, 8, 16, 24, 40, 56, 100},
    {16, 16, 32, 32, 32, 48, 200, 448},
    {4, 24, 72, 120, 250, 500, 1000, 2000},
    {12, 64, 160, 640, 1500, 3000, 4072, 6000},
};

typedef struct {
    random_t random;
    const uint64_t *sizes;
    bool with_realloc;
    trace_t *trace;
    uint32_t live[MOST_BLOCKS]; /* slots */
    size_t live_count;
} author_t;

static uint64_t any_size(author_t *author) {
    return author->sizes[random_below(&author->random, SIZES_PER_WORKLOAD)];
}

static void add_malloc(author_t *author) {
    const uint32_t slot = trace_add_next_slot(author->trace);
    author->live[author->live_count++] = slot;
    trace_add_op(author->trace, (op_t){.kind = OP_MALLOC, .slot = slot, .size = any_size(author)},
                 0);
}

static void add_free(author_t *author) {
    uint32_t *chosen = &author->live[random_below(&author->random, author->live_count)];
    trace_add_op(author->trace, (op_t){.kind = OP_FREE, .slot = *chosen}, 0);
    *chosen = author->live[--author->live_count];
}

static void add_realloc(author_t *author) {
    const uint32_t slot = author->live[random_below(&author->random, author->live_count)];
    trace_add_op(author->trace, (op_t){.kind = OP_REALLOC, .slot = slot, .size = any_size(author)},
                 0);
}

/* The more blocks are live, the likelier a free is, so their number stays near half the most. */
static void add_any(author_t *author) {
    const bool may_realloc = author->with_realloc && author->live_count > 0;
    if (may_realloc && random_below(&author->random, REALLOC_EVERY) == 0)
        add_realloc(author);
    else if (random_below(&author->random, MOST_BLOCKS) < author->live_count)
        add_free(author);
    else
        add_malloc(author);
}

workload_t workload_create(size_t number, bool with_realloc) {
    author_t author = {
        .random.state = random_mix(number + 1),
        .sizes = SIZES[number],
        .with_realloc = with_realloc,
        .trace = trace_create("audit"),
    };
    while (author.live_count < FIRST_BLOCKS)
        add_malloc(&author);
    while (author.trace->op_count < OPENING_OPS + SEQUEL_OPS)
        add_any(&author);
    while (author.live_count > 0)
        add_free(&author);
    for (size_t i = 0; i < CLOSING_OPS; i++)
        add_any(&author);
    /* One call more, because a recording does not show that its last block is filled. */
    return (workload_t){.opening = trace_scaled(author.trace, OPENING_OPS + 1, NULL, 0),
                        .whole = author.trace};
}

void workload_destroy(workload_t *workload) {
    trace_destroy(workload->opening);
    trace_destroy(workload->whole);
}
