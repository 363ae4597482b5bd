#include "driver/check/course_fill.h"

enum { RANDOM_BYTES = 1 << 16, FEW_BYTES = 4096 };

static const uint64_t MOST_FILLED = (uint64_t)4 << 30; /* in a whole trace */

/* Twice over, so that a piece can start anywhere. They come from random(), as the courses' do. */
static uint8_t random_bytes[2 * RANDOM_BYTES];

filler_t filler_for(const procedure_t *procedure, const trace_t *trace) {
    static bool drawn;
    for (size_t i = 0; !drawn && !procedure->fills_with_id && i < RANDOM_BYTES; i++)
        random_bytes[i] = random_bytes[i + RANDOM_BYTES] = (uint8_t)random();
    drawn = true;
    uint64_t total = 0;
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++)
        total += min_u64(op->size, MOST_FILLED);
    const uint64_t most = procedure->head != 0  ? procedure->head
                          : total < MOST_FILLED ? UINT64_MAX
                                                : FEW_BYTES;
    return (filler_t){procedure, trace, most, allocate(trace->slot_count, sizeof(uint32_t))};
}

/* The bytes that each piece of a payload gets, of which there are at least `length`. */
static const uint8_t *piece_for(const filler_t *filler, const live_block_t *block, size_t length) {
    return filler->procedure->fills_with_id
               ? memset(random_bytes, (int)(filler->trace->ids[block->slot] & 0xff), length)
               : random_bytes + filler->bases[block->slot];
}

static uint64_t tail_length(const filler_t *filler, const live_block_t *block) {
    return min_u64(filler->procedure->tail, block->size - min_u64(block->size, filler->most));
}

void course_fill(const filler_t *filler, const live_block_t *block) {
    uint8_t *bytes = (uint8_t *)block->address;
    const uint64_t head = min_u64(block->size, filler->most);
    const uint64_t tail = tail_length(filler, block);
    if (!filler->procedure->fills_with_id)
        filler->bases[block->slot] = (uint32_t)random() % RANDOM_BYTES;
    const uint8_t *piece = piece_for(filler, block, min_u64(head, RANDOM_BYTES));
    for (uint64_t at = 0; at < head; at += RANDOM_BYTES)
        memcpy(bytes + at, piece, min_u64(head - at, RANDOM_BYTES));
    memcpy(bytes + block->size - tail, piece, tail);
}

static bool piece_intact(const live_block_t *block, uint64_t at, const uint8_t *piece,
                         size_t length, damage_t *damage) {
    const uint8_t *bytes = (const uint8_t *)block->address + at;
    if (memcmp(bytes, piece, length) == 0)
        return true;
    size_t first = 0;
    while (bytes[first] == piece[first])
        first++;
    *damage = (damage_t){at + first, at + first, {piece[first]}, {bytes[first]}};
    return false;
}

bool course_fill_intact(const filler_t *filler, const live_block_t *block, bool after_realloc,
                        damage_t *damage) {
    if (block->address == 0 || (filler->procedure->fills_with_id && !after_realloc))
        return true;
    const uint64_t head = min_u64(block->size, filler->most);
    const uint64_t tail = after_realloc ? 0 : tail_length(filler, block);
    const uint8_t *piece = piece_for(filler, block, min_u64(head, RANDOM_BYTES));
    for (uint64_t at = 0; at < head; at += RANDOM_BYTES)
        if (!piece_intact(block, at, piece, min_u64(head - at, RANDOM_BYTES), damage))
            return false;
    return piece_intact(block, block->size - tail, piece, tail, damage);
}
