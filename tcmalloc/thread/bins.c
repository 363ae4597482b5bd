#include "tcmalloc/thread/bins.h"

#include <string.h>

#include "tcmalloc/base/misuse.h"
#include "tcmalloc/central/central.h"
#include "tcmalloc/os/os.h"
#include "tcmalloc/pages/page_map.h"

enum {
    /* A batch is half of a bin. Even the first fills whole cache lines, so threads share few. */
    FIRST_BIN_BYTES = 2 * KIB,
    FIRST_BIN_OBJECTS = 31,
    MAX_BIN_BYTES = 256 * KIB,
    MAX_BIN_OBJECTS = MAX_SMALL / SLOT - 1, /* so that the array is a small object */
    MIN_BIN_OBJECTS = 1,
    LONG_BIN = 255,          /* objects */
    MISSES_PER_DOUBLING = 7, /* of long bins; a prime, so that bins which take turns all get one */
    DENIALS_PER_COLLECTION = 1024,
};

/* ---- One bin ---- */

static void set_bottom(bin_t *bin, slot_t bottom) {
    atomic_store_explicit(&bin->bottom, bottom, memory_order_relaxed);
}

static void set_contents(bin_t *bin, void **bottom, size_t count) {
    set_bottom(bin, (slot_t)bottom);
    atomic_store_explicit(&bin->top, (slot_t)bottom + (slot_t)count * SLOT, memory_order_relaxed);
}

/* Keeps the newest `keep` objects at most, which are the likeliest to be in the core's cache, and
 * moves them to the start of `array`. */
static void settle_bin(bin_t *bin, size_t size_class, size_t keep, void **array) {
    void **bottom = bin_bottom(bin);
    const size_t count = bin_count(bin);
    keep = array == NULL ? 0 : min_size(keep, count);
    if (count > keep)
        tc_central_return(size_class, bottom, count - keep);
    if (keep > 0)
        memmove(array + 1, bottom + count - keep, keep * SLOT);
    set_contents(bin, array == NULL ? NULL : array + 1, keep);
}

/* A bin that cannot get a longer array stays as it is: that is no failure of malloc or free. */
static void resize_bin(bins_t *bins, size_t size_class, size_t capacity) {
    bin_t *bin = &bins->by_class[size_class];
    void **const old_array = bin->array;
    const size_t old_storage = old_array == NULL ? NO_CLASS : map_class(page_of(old_array));
    const size_t array_bytes = (capacity + 1) * SLOT;
    void **array = capacity == 0 ? NULL : old_array;
    if (capacity > 0 && array_bytes > class_bytes(old_storage)) {
        if ((array = central_fetch_one(class_of(array_bytes, FIT_TIGHT), bins->lane)) == NULL)
            return;
        array[0] = NULL;
    }
    bins->capacity_bytes -= bin_capacity(bin) * class_bytes(size_class);
    bins->capacity_bytes += capacity * class_bytes(size_class);
    settle_bin(bin, size_class, capacity, array);
    bin->array = array;
    bin->limit = array == NULL ? 0 : (slot_t)(array + 1 + capacity);
    if (old_array != NULL && old_array != array)
        central_return_one(old_storage, old_array);
}

/* ---- Growth and garbage collection ---- */

/* With its NULL, the array of a busy bin is a power of two in size, and fills a span of few pages.
 * One slot more would take a class that needs a long span in order to waste little. */
static size_t next_capacity(size_t capacity, size_t size) {
    if (capacity == 0)
        return clamp_size(FIRST_BIN_BYTES / size, MIN_BIN_OBJECTS, FIRST_BIN_OBJECTS);
    return min_size(2 * capacity + 1, min_size(MAX_BIN_BYTES / size, MAX_BIN_OBJECTS));
}

/* Halves every bin. The busy ones soon win their room back, and the idle ones dwindle away. */
static void collect_garbage(bins_t *bins) {
    for (size_t size_class = 1; size_class < CLASS_COUNT; size_class++)
        if (bins->by_class[size_class].array != NULL)
            resize_bin(bins, size_class, bin_capacity(&bins->by_class[size_class]) / 2);
    bins->denials = 0;
}

/* A bin that ran empty or full was too small, and doubles if the budget allows. Bounding the
 * capacities bounds the contents, with no counting on the fast paths. */
static void adapt_to_miss(bins_t *bins, size_t size_class, size_t budget) {
    while (bins->capacity_bytes > budget || bins->denials >= DENIALS_PER_COLLECTION)
        collect_garbage(bins);

    const size_t size = class_bytes(size_class);
    const size_t capacity = bin_capacity(&bins->by_class[size_class]);
    /* A long bin's array and its last, unused batch would be much of a small heap. So it has to
     * show first that many more objects than it holds pass through. */
    if (capacity >= LONG_BIN && ++bins->long_misses % MISSES_PER_DOUBLING != 0)
        return;
    const size_t wanted = next_capacity(capacity, size);
    if (bins->capacity_bytes + (wanted - capacity) * size > budget)
        bins->denials++;
    else if (wanted > capacity)
        resize_bin(bins, size_class, wanted);
}

/* ---- The slow paths ---- */

void *tc_bins_refill_and_pop(bins_t *bins, size_t size_class, size_t budget) {
    bin_t *bin = &bins->by_class[size_class];
    adapt_to_miss(bins, size_class, budget);
    if (bin->array == NULL)
        return central_fetch_one(size_class, bins->lane);
    if (bin_count(bin) == 0) {
        const size_t batch = (bin_capacity(bin) + 1) / 2;
        set_contents(bin, bin->array + 1,
                     tc_central_fetch(size_class, bins->lane, bin->array + 1, batch));
    }
    void *object = NULL;
    bin_pop(bin, &object);
    return object;
}

/* An object that was just freed is on top of its bin or, if the bin is empty, in its span. */
static bool was_just_freed(const bin_t *bin, size_t size_class, const void *object) {
    const size_t count = bin_count(bin);
    return count > 0 ? bin_bottom(bin)[count - 1] == object
                     : !tc_central_is_out(size_class, object);
}

void tc_bins_make_room_and_push(bins_t *bins, size_t size_class, void *object, size_t budget) {
    bin_t *bin = &bins->by_class[size_class];
    if (was_just_freed(bin, size_class, object))
        tc_abort(DOUBLE_FREE, object);
    adapt_to_miss(bins, size_class, budget);
    if (bin_push(bin, object))
        return;
    settle_bin(bin, size_class, bin_capacity(bin) / 2, bin->array);
    if (!bin_push(bin, object))
        central_return_one(size_class, object);
}

/* ---- All bins ---- */

void tc_bins_discard(bins_t *bins) {
    for (size_t size_class = 1; size_class < CLASS_COUNT; size_class++)
        if (bins->by_class[size_class].array != NULL)
            resize_bin(bins, size_class, 0);
}

void tc_bins_steal(bins_t *bins) {
    void **bottoms[CLASS_COUNT];
    for (size_t size_class = 1; size_class < CLASS_COUNT; size_class++) {
        bottoms[size_class] = bin_bottom(&bins->by_class[size_class]);
        set_bottom(&bins->by_class[size_class], INTPTR_MAX);
    }
    const bool fenced = tc_os_fence_all_threads();
    for (size_t size_class = 1; size_class < CLASS_COUNT; size_class++) {
        slot_t bottom = (slot_t)bottoms[size_class];
        const slot_t top =
            atomic_load_explicit(&bins->by_class[size_class].top, memory_order_acquire);
        if (fenced && top > bottom) {
            tc_central_return(size_class, bottoms[size_class], (size_t)(top - bottom) / SLOT);
            bottom = top;
        }
        set_bottom(&bins->by_class[size_class], bottom);
    }
}

size_t tc_bins_bytes(const bins_t *bins) {
    size_t bytes = 0;
    for (size_t size_class = 1; size_class < CLASS_COUNT; size_class++) {
        const size_t count = bin_count(&bins->by_class[size_class]);
        /* A bin that is moving can show its top in one array and its bottom in the other. */
        bytes += count <= MAX_BIN_OBJECTS ? count * class_bytes(size_class) : 0;
    }
    return bytes;
}
