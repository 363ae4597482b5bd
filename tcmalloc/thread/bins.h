/* A thread's bins: for each class, a stack of free objects in an array.
 *
 *      NULL |  stolen  | oldest | ... | newest |      |      |
 *      ^ array           ^ bottom                ^ top         ^ limit
 *
 * The NULL lets free compare its argument with the newest entry without asking if there is one.
 * A bin that was never used is all zeros, and so is both empty and full. That one fact sends every
 * rare case to the slow paths: a thread's first request, requests after its cache is gone, large
 * blocks and foreign pointers (whose NO_CLASS bin is never used).
 *
 * Another thread can steal the objects of one that sleeps, although push and pop take no lock and
 * execute no fence. Only the owner moves `top`, and a pop lowers it *before* it reads `bottom`. The
 * thief raises `bottom` out of reach, has the OS fence every thread, and then reads `top`. Any pop
 * has by then either shown its new top or will see the raised bottom and fail. So everything below
 * that top is the thief's. */
#ifndef SEGFIT_TC_BINS_H
#define SEGFIT_TC_BINS_H

#include <stdatomic.h>

#include "tcmalloc/base/size_class.h"

/* The address of an array's entry. It is signed, so that a step down from 0 is below any bottom. */
typedef intptr_t slot_t;

enum { SLOT = sizeof(void *) };

typedef struct {
    _Atomic slot_t top, bottom;
    slot_t limit;
    void **array; /* itself a small object */
} bin_t;

_Static_assert(sizeof(bin_t) == BIN_BYTES, "a class's key is the offset of its bin");

typedef struct {
    bin_t by_class[CLASS_COUNT];
    size_t capacity_bytes; /* what the bins would hold if all were full */
    size_t denials;        /* of a bin's wish to grow, since the last collection */
    size_t long_misses;    /* of the bins that are long already */
    size_t lane;           /* of the central lists */
} bins_t;

/* ---- For the owner, at any time ---- */

TC_FAST bin_t *bin_by_key(bins_t *bins, size_t key) {
    return (bin_t *)((char *)bins->by_class + key);
}

TC_FAST bool bin_pop(bin_t *bin, void **object) {
    const slot_t top = atomic_load_explicit(&bin->top, memory_order_relaxed) - SLOT;
    atomic_store_explicit(&bin->top, top, memory_order_release);
    atomic_signal_fence(memory_order_seq_cst);
    if (TC_UNLIKELY(top < atomic_load_explicit(&bin->bottom, memory_order_relaxed))) {
        atomic_store_explicit(&bin->top, top + SLOT, memory_order_release);
        return false;
    }
    *object = *(void **)top;
    return true;
}

/* False if the bin is full, or if this looks like a double free. */
TC_FAST bool bin_push(bin_t *bin, void *object) {
    const slot_t top = atomic_load_explicit(&bin->top, memory_order_relaxed);
    if (TC_UNLIKELY((uintptr_t)top >= (uintptr_t)bin->limit) ||
        TC_UNLIKELY(((void **)top)[-1] == object))
        return false;
    *(void **)top = object;
    atomic_store_explicit(&bin->top, top + SLOT, memory_order_release);
    return true;
}

/* ---- For the owner, while it keeps thieves out ---- */

/* The slow paths. A bin that misses grows, as far as `budget` bytes for all bins allow.
 * The first returns NULL if memory has run out. */
void *tc_bins_refill_and_pop(bins_t *bins, size_t size_class, size_t budget);
void tc_bins_make_room_and_push(bins_t *bins, size_t size_class, void *object, size_t budget);

/* Returns the objects and the arrays to the central lists. */
void tc_bins_discard(bins_t *bins);

/* ---- For a thief, while it keeps the owner out of the slow paths ---- */

/* Returns the objects to the central lists, if the OS can fence all threads. The arrays stay. */
void tc_bins_steal(bins_t *bins);

/* ---- Reading ---- */

/* Exact for the owner, and an estimate for others. */
size_t tc_bins_bytes(const bins_t *bins);

static inline void **bin_bottom(const bin_t *bin) {
    return (void **)atomic_load_explicit(&bin->bottom, memory_order_relaxed);
}

static inline size_t bin_count(const bin_t *bin) {
    const slot_t top = atomic_load_explicit(&bin->top, memory_order_acquire);
    const slot_t bottom = (slot_t)bin_bottom(bin);
    return top > bottom ? (size_t)(top - bottom) / SLOT : 0;
}

static inline size_t bin_capacity(const bin_t *bin) {
    return bin->array == NULL ? 0 : (size_t)((void **)bin->limit - (bin->array + 1));
}

#endif
