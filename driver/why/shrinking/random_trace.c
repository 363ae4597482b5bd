#include "driver/why/shrinking/random_trace.h"

#include "support/random.h"

enum {
    FEWEST_OPS = 3,
    SHORT_OPS = 16,
    MEDIUM_OPS = 48,
    LONG_OPS = 600,
    MEDIUM_EVERY = 4, /* traces */
    LONG_EVERY = 64,

    MOST_SIZES = 5, /* bugs show when few sizes meet again and again */

    /* All of a trace's requests together stay far below the heap's limit. */
    MOST_BYTES = 4 << 20,
    HEAP_LIMIT_DIVISOR = 8,
};

static bool one_in(random_t *random, uint64_t chances) {
    return random_below(random, chances) == 0;
}

/* ---- Sizes ---- */

enum { TAG_BYTES = 4, MOST_TAGS = 12, USUAL_CHUNK = 4096 };

typedef enum {
    SIZE_TINY,
    SIZE_IN_WORDS,
    SIZE_UP_TO_POWER,
    SIZE_NEAR_POWER,
    SIZE_NEAR_POWER_TOO, /* so that it comes twice as often */
    /* The rest are made from earlier sizes. */
    SIZE_OF_TWO_MERGED,
    SIZE_WITH_LEFTOVER, /* which may be too small to split off */
    SIZE_OF_CHUNKS_REST,
    SIZE_KINDS
} size_kind_t;

typedef struct {
    uint64_t items[MOST_SIZES];
    size_t count;
} sizes_t;

static uint64_t any_of(random_t *random, const sizes_t *sizes) {
    return sizes->items[random_below(random, sizes->count)];
}

/* From 16 to 4 KiB, and now and then to 64 KiB. */
static uint64_t random_power_of_two(random_t *random) {
    const uint64_t most_bits = one_in(random, 4) ? 16 : 12;
    return (uint64_t)1 << random_between(random, 4, most_bits);
}

/* The result is at least 1. */
static uint64_t less_slack(uint64_t size, uint64_t slack) {
    return size > slack ? size - slack : 1;
}

/* Allocators decide by thresholds at round numbers, less a header or two. */
static uint64_t random_size(random_t *random, const sizes_t *earlier) {
    const uint64_t slack = TAG_BYTES * random_between(random, 0, MOST_TAGS);
    const uint64_t power = random_power_of_two(random);
    const uint64_t kinds = earlier->count > 0 ? SIZE_KINDS : SIZE_OF_TWO_MERGED;
    switch ((size_kind_t)random_below(random, kinds)) {
    case SIZE_TINY:
        return random_between(random, 1, 64);
    case SIZE_IN_WORDS:
        return 8 * random_between(random, 1, 32);
    case SIZE_UP_TO_POWER:
        return random_between(random, power / 2, power);
    case SIZE_NEAR_POWER:
    case SIZE_NEAR_POWER_TOO:
        return power > slack ? power - slack + random_between(random, 0, 1) : power;
    case SIZE_OF_TWO_MERGED:
        return any_of(random, earlier) + any_of(random, earlier) + slack;
    case SIZE_WITH_LEFTOVER:
        return less_slack(any_of(random, earlier), slack);
    default:
        return less_slack(USUAL_CHUNK - any_of(random, earlier) % USUAL_CHUNK, slack);
    }
}

static sizes_t random_sizes(random_t *random) {
    sizes_t sizes = {0};
    const size_t wanted = random_between(random, 1, MOST_SIZES);
    for (; sizes.count < wanted; sizes.count++)
        sizes.items[sizes.count] = random_size(random, &sizes);
    return sizes;
}

/* ---- Operations ---- */

typedef struct {
    random_t random;
    trace_t *trace;
    sizes_t sizes;
    uint64_t opening; /* so many operations at the start only allocate */
    uint64_t reallocs_in_8;
    uint32_t live[LONG_OPS]; /* slots */
    size_t live_count;
} generator_t;

static op_kind_t random_kind(generator_t *generator) {
    if (generator->live_count == 0 || generator->trace->op_count < generator->opening)
        return OP_MALLOC;
    if (random_below(&generator->random, 8) < generator->reallocs_in_8)
        return OP_REALLOC;
    return one_in(&generator->random, 2) ? OP_MALLOC : OP_FREE;
}

static op_t random_op(generator_t *generator) {
    const size_t chosen = random_below(&generator->random, max_u64(generator->live_count, 1));
    const uint64_t size = any_of(&generator->random, &generator->sizes);
    const op_kind_t kind = random_kind(generator);
    if (kind == OP_MALLOC) {
        const uint32_t slot = trace_add_next_slot(generator->trace);
        generator->live[generator->live_count++] = slot;
        return (op_t){.kind = OP_MALLOC, .slot = slot, .size = size};
    }
    const uint32_t slot = generator->live[chosen];
    if (kind == OP_REALLOC)
        return (op_t){.kind = OP_REALLOC, .slot = slot, .size = size};
    generator->live[chosen] = generator->live[--generator->live_count];
    return (op_t){.kind = OP_FREE, .slot = slot};
}

/* ---- Traces ---- */

bool random_trace_is_long(uint64_t number) {
    return (number + 1) % LONG_EVERY == 0;
}

static uint64_t most_ops(uint64_t number) {
    if (random_trace_is_long(number))
        return LONG_OPS;
    return (number + 1) % MEDIUM_EVERY == 0 ? MEDIUM_OPS : SHORT_OPS;
}

trace_t *random_trace(uint64_t seed, uint64_t number, const allocator_t *allocator) {
    trace_t *trace = trace_create("fuzz");
    generator_t generator = {
        .random.state = random_mix(seed) ^ (random_mix(number + 1) << 1),
        .trace = trace,
    };
    random_t *random = &generator.random;
    generator.sizes = random_sizes(random);
    const size_t length = random_between(random, FEWEST_OPS, most_ops(number));
    generator.opening = random_between(random, 0, length / 2);
    if (!allocator->lacks_realloc && one_in(random, 2))
        generator.reallocs_in_8 = random_between(random, 1, 3);

    const uint64_t most_bytes =
        min_u64(allocator->edition->heap_limit / HEAP_LIMIT_DIVISOR, MOST_BYTES);
    uint64_t bytes = 0;
    while (trace->op_count < length && bytes <= most_bytes) {
        const op_t op = random_op(&generator);
        trace_add_op(trace, op, 0);
        bytes += op.size;
    }
    return trace;
}
