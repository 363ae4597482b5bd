#include "driver/check/course_fill.h"

enum { RANDOM_BYTES = 1 << 16, FEW_BYTES = 4096 };

static const uint64_t MOST_FILLED = (uint64_t)4 << 30; /* in a whole trace */

/* Twice over, so that a piece can start anywhere. They come from random(), as the courses' do. */
static uint8_t random_bytes[2 * RANDOM_BYTES];

static void draw_random_bytes(void) {
    static bool drawn;
    if (drawn)
        return;
    for (size_t i = 0; i < RANDOM_BYTES; i++)
        random_bytes[i] = (uint8_t)random();
    memcpy(random_bytes + RANDOM_BYTES, random_bytes, RANDOM_BYTES);
    drawn = true;
}

static uint64_t most_of_a_payload(const procedure_t *procedure, const trace_t *trace) {
    if (procedure->head != 0)
        return procedure->head;
    uint64_t total = 0;
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++)
        total += min_u64(op->size, MOST_FILLED);
    return total < MOST_FILLED ? UINT64_MAX : FEW_BYTES;
}

filler_t filler_for(const procedure_t *procedure, const trace_t *trace) {
    if (!procedure->fills_with_id)
        draw_random_bytes();
    return (filler_t){.procedure = procedure,
                      .trace = trace,
                      .most = most_of_a_payload(procedure, trace),
                      .bases = allocate(trace->slot_count, sizeof(uint32_t))};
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
    *damage = (damage_t){.first = at + first,
                         .last = at + first,
                         .expected = {piece[first]},
                         .found = {bytes[first]}};
    return false;
}

bool course_fill_intact(const filler_t *filler, const live_block_t *block, bool after_realloc,
                        damage_t *damage) {
    if (filler->procedure->fills_with_id && !after_realloc)
        return true;
    const uint64_t head = min_u64(block->size, filler->most);
    const uint64_t tail = after_realloc ? 0 : tail_length(filler, block);
    const uint8_t *piece = piece_for(filler, block, min_u64(head, RANDOM_BYTES));
    for (uint64_t at = 0; at < head; at += RANDOM_BYTES)
        if (!piece_intact(block, at, piece, min_u64(head - at, RANDOM_BYTES), damage))
            return false;
    return piece_intact(block, block->size - tail, piece, tail, damage);
}
