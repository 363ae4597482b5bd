#include "driver/check/payload.h"

#include "support/random.h"

enum { PERIOD = 65521 };     /* a prime, so that a copy from the wrong offset shows */
enum { SLOT_STRIDE = 7919 }; /* another, so that a copy from the wrong block does */
enum { BUDGET_PER_OP = 64 };

static const uint64_t BYTE_BUDGET = (uint64_t)1 << 30;     /* for a whole trace */
static const uint64_t RESIDENT_BUDGET = (uint64_t)1 << 30; /* for its peak */

typedef struct {
    uint64_t from, to;
} range_t;

/* No byte is 0 or 0xff, the commonest in headers and pointers, so stray stores of those show. */
static const uint8_t *pattern(uint32_t slot, uint64_t offset) {
    static uint8_t table[2 * PERIOD];
    if (table[0] == 0) {
        random_t random = {1};
        for (size_t i = 0; i < PERIOD; i++)
            table[i] = (uint8_t)random_between(&random, 1, 0xfe);
        memcpy(table + PERIOD, table, PERIOD);
    }
    return table + (slot * (uint64_t)SLOT_STRIDE + offset) % PERIOD;
}

uint64_t payload_head_for(const trace_t *trace) {
    uint64_t bytes[64] = {0}; /* by the size's magnitude; saturating */
    uint64_t counts[64] = {0};
    SCOPED uint64_t *sizes = allocate(trace->slot_count, sizeof *sizes);
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++) {
        const uint64_t growth =
            op->size - min_u64(op->size, sizes[op->slot]); /* what gets filled */
        bytes[log2_u64(growth)] += min_u64(growth, BYTE_BUDGET);
        counts[log2_u64(growth)]++;
        sizes[op->slot] = op->size;
    }
    const uint64_t budget =
        trace->peak > RESIDENT_BUDGET ? 0 : BYTE_BUDGET + BUDGET_PER_OP * trace->op_count;
    unsigned bits = log2_u64(RESIDENT_BUDGET);
    for (; (uint64_t)1 << bits > PAYLOAD_TAIL; bits--) {
        uint64_t cost = 0;
        for (unsigned magnitude = 0; magnitude < 64; magnitude++)
            cost += magnitude < bits ? bytes[magnitude] : counts[magnitude] << bits;
        if (cost < budget)
            break;
    }
    return (uint64_t)1 << bits;
}

static range_t head_of(uint64_t size, uint64_t head) {
    return (range_t){0, min_u64(size, head)};
}

static range_t tail_of(uint64_t size, uint64_t head) {
    return (range_t){size <= head ? size : max_u64(head, size - PAYLOAD_TAIL), size};
}

static void fill(const live_block_t *block, range_t range) {
    for (uint64_t at = range.from; at < range.to; at += PERIOD)
        memcpy((char *)block->address + at, pattern(block->slot, at),
               min_u64(range.to - at, PERIOD));
}

void payload_fill(const live_block_t *block, uint64_t head, uint64_t old_size) {
    fill(block, (range_t){old_size, head_of(block->size, head).to});
    fill(block, tail_of(block->size, head));
}

static bool matches(const live_block_t *block, range_t range) {
    for (uint64_t at = range.from; at < range.to; at += PERIOD)
        if (memcmp((const char *)block->address + at, pattern(block->slot, at),
                   min_u64(range.to - at, PERIOD)) != 0)
            return false;
    return true;
}

static damage_t survey(const live_block_t *block, range_t range) {
    const uint8_t *bytes = (const uint8_t *)block->address;
    damage_t damage = {.first = range.from, .last = range.to - 1};
    while (bytes[damage.first] == *pattern(block->slot, damage.first))
        damage.first++;
    while (bytes[damage.last] == *pattern(block->slot, damage.last))
        damage.last--;
    const size_t count = min_u64(damage.last - damage.first + 1, SAMPLE_BYTES);
    memcpy(damage.expected, pattern(block->slot, damage.first), count);
    memcpy(damage.found, bytes + damage.first, count);
    return damage;
}

bool payload_intact(const live_block_t *block, uint64_t head, uint64_t from, uint64_t to,
                    damage_t *damage) {
    const range_t covered[] = {head_of(block->size, head), tail_of(block->size, head)};
    for (size_t i = 0; i < COUNT_OF(covered); i++) {
        const range_t range = {max_u64(covered[i].from, from), min_u64(covered[i].to, to)};
        if (!matches(block, range)) {
            *damage = survey(block, range);
            return false;
        }
    }
    return true;
}
