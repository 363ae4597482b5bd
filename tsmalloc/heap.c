#include "tsmalloc/heap.h"

enum { MAX_SLIVER = 64 };

void ts_heap_merge(heap_t *heap, block_t *block, size_t size) {
    block_t *right = block_at(block, size);
    if (block_is_free_in(right, heap->id))
        size += heap_remove(heap, right);
    if (block_left_heap(block) == heap->id) {
        block_set_tag(block, TAG_FREE); /* the dead header still gives a second free away */
        block = (block_t *)((char *)block - block_left_size(block));
        size += heap_remove(heap, block);
    }
    heap_insert(heap, block, size);
}

/* A sliver cut from a much larger block is seldom used before it has to be merged back. Leaving it
 * in the block saves that work, and costs the use that a smaller request might have made of it. */
static bool worth_splitting(size_t size, size_t rest) {
    return rest >= MIN_BLOCK && (rest > MAX_SLIVER || rest > size / 2);
}

/* Divides `room` bytes, whose right neighbour is not in the heap, into a used block and a rest. */
static void split(heap_t *heap, block_t *block, size_t room, size_t size) {
    if (!worth_splitting(size, room - size)) {
        block_mark_used(block, room);
        return;
    }
    block_mark_used(block, size);
    heap_insert(heap, block_at(block, size), room - size);
}

block_t *ts_heap_carve(heap_t *heap, block_t *block, size_t size) {
    split(heap, block, heap_remove(heap, block), size);
    return block;
}

bool ts_heap_resize(heap_t *heap, block_t *block, size_t size) {
    const size_t old_size = block_used_size(block);
    block_t *right = block_at(block, old_size);
    const size_t room = old_size + heap_room_at(heap, right);
    if (room < size)
        return false;
    if (room > old_size)
        heap_remove(heap, right);
    split(heap, block, room, size);
    return true;
}
