#include "tcmalloc/central/central.h"

#include <string.h>

#include "tcmalloc/base/misuse.h"
#include "tcmalloc/pages/page_heap.h"
#include "tcmalloc/pages/page_map.h"

enum {
    MAX_SPAN_TARGET = 64 * KIB,
    MAX_LANED_SIZE = KIB,   /* larger objects share few cache lines, and are dear to keep apart */
    SLACK_BYTES = 32 * KIB, /* lanes may leave this much of a class unused, */
    SLACK_SHARE = 8,        /* and this part of it besides */
};

central_list_t tc_central[CLASS_COUNT];

/* A class in little use gets short spans, which tie up little memory; a busy one gets long spans,
 * which save trips to the page heap. Either way, at most a sixteenth is left over at the end. */
static size_t next_span_length(const central_list_t *list, size_t size, size_t objects_wanted) {
    const size_t target = max_size(list->pages * PAGE_BYTES / 4, objects_wanted * size);
    size_t length = pages_for(min_size(target, min_size(MAX_SPAN_TARGET, SPAN_MAX_OBJECTS * size)));
    while (length * PAGE_BYTES % size > length * PAGE_BYTES / 16)
        length++;
    return length;
}

static void enter_lane(central_list_t *list, span_t *span, size_t lane) {
    span->lane = (uint8_t)lane;
    span_push(&list->lanes[lane], span);
}

/* Moves a span here from another lane. False if none has any. */
static bool adopt_span_locked(central_list_t *list, size_t lane) {
    for (size_t other = 0; other < TC_LANES; other++) {
        span_t *span = list->lanes[other];
        if (span != NULL) {
            span_unlink(&list->lanes[other], span);
            enter_lane(list, span, lane);
            return true;
        }
    }
    return false;
}

/* Every object is aligned to the largest power of two that divides its size. Drops the lock
 * meanwhile, because the page heap may have to wait for the OS. */
static bool add_span_locked(size_t size_class, size_t lane, size_t objects_wanted) {
    central_list_t *list = &tc_central[size_class];
    const size_t size = class_bytes(size_class);
    const size_t length = next_span_length(list, size, objects_wanted);
    lock_release(&list->lock);
    span_t *span = tc_heap_allocate(length, pages_for(size & -size), size_class);
    lock_acquire(&list->lock);
    if (span == NULL)
        return false;

    const size_t capacity = min_size(length * PAGE_BYTES / size, SPAN_MAX_OBJECTS);
    span->reciprocal = (uint32_t)(UINT32_MAX / size + 1);
    span->capacity = span->free_count = (uint16_t)capacity;
    for (size_t word = 0; word < SPAN_WORDS; word++) {
        const size_t bits = capacity - min_size(capacity, word * WORD_BITS);
        span->free_objects[word] = bits >= WORD_BITS ? UINT64_MAX : bit_of(bits) - 1;
    }
    enter_lane(list, span, lane);
    list->pages += length;
    return true;
}

/* Sees to it that the lane has a span. False if memory has run out. */
static bool stock_lane_locked(size_t size_class, size_t lane, size_t objects_wanted) {
    central_list_t *list = &tc_central[size_class];
    const size_t slack = SLACK_BYTES + list->pages * PAGE_BYTES / SLACK_SHARE;
    return list->lanes[lane] != NULL ||
           (central_free_bytes_locked(size_class) > slack && adopt_span_locked(list, lane)) ||
           add_span_locked(size_class, lane, objects_wanted) || adopt_span_locked(list, lane);
}

/* Takes the span's `count` lowest free objects and stores them from `top` downward. A bin is
 * popped from the top, so the program gets them in rising order, as prefetchers like. */
static void take_objects(span_t *span, size_t size, void **top, size_t count) {
    void **const bottom = top - count;
    span->free_count = (uint16_t)(span->free_count - count);
    span->is_trimmed = false;
    for (size_t word = 0; top > bottom; word++) {
        char *const base = span_start(span) + word * WORD_BITS * size;
        uint64_t bits = span->free_objects[word];
        for (; bits != 0 && top > bottom; bits &= bits - 1)
            *--top = base + lowest_bit(bits) * size;
        span->free_objects[word] = bits;
    }
}

size_t tc_central_fetch(size_t size_class, size_t lane, void **objects, size_t count) {
    central_list_t *list = &tc_central[size_class];
    lane = class_bytes(size_class) <= MAX_LANED_SIZE ? lane : FIRST_LANE;
    size_t missing = count;
    lock_acquire(&list->lock);
    while (missing > 0 && stock_lane_locked(size_class, lane, missing)) {
        span_t *span = list->lanes[lane];
        const size_t taken = min_size(missing, span->free_count);
        take_objects(span, class_bytes(size_class), objects + missing, taken);
        missing -= taken;
        list->objects_out += taken;
        if (span->free_count == 0)
            span_unlink(&list->lanes[span->lane], span);
    }
    list->low_water = min_size(list->low_water, central_free_bytes_locked(size_class));
    lock_release(&list->lock);
    if (missing > 0)
        memmove(objects, objects + missing, (count - missing) * sizeof *objects);
    return count - missing;
}

/* This and index_in make the checks that are too dear for free's fast path. */
TC_FAST span_t *home_of(const void *object, size_t size_class) {
    span_t *span = map_span(page_of(object));
    if (span == NULL || span->state != SPAN_SMALL || span->size_class != size_class)
        tc_abort(INVALID_POINTER, object);
    return span;
}

/* What turns an address into an index, copied so that it can stay in registers. */
typedef struct {
    uintptr_t start;
    size_t size, capacity;
    uint64_t reciprocal;
} layout_t;

TC_FAST layout_t layout_of(const span_t *span, size_t size) {
    return (layout_t){(uintptr_t)span_start(span), size, span->capacity, span->reciprocal};
}

TC_FAST size_t index_in(layout_t span, const void *object) {
    const size_t offset = (uintptr_t)object - span.start;
    const size_t index = divide_exactly(offset, span.reciprocal);
    if (index >= span.capacity || index * span.size != offset)
        tc_abort(INVALID_POINTER, object);
    return index;
}

/* Marks the first object as free in its span, and those after it for as long as they are of the
 * same span, as they often are. Returns how many it marked. */
TC_FAST size_t mark_free(span_t *span, size_t size, void *const *objects, size_t count) {
    const layout_t layout = layout_of(span, size);
    const size_t bytes = extent_bytes(span->pages);
    size_t marked = 0;
    do {
        const size_t index = index_in(layout, objects[marked]);
        if (span_object_is_free(span, index))
            tc_abort(DOUBLE_FREE, objects[marked]);
        span->free_objects[index / WORD_BITS] |= bit_of(index);
    } while (++marked < count && (uintptr_t)objects[marked] - layout.start < bytes);
    return marked;
}

void tc_central_return(size_t size_class, void *const *objects, size_t count) {
    central_list_t *list = &tc_central[size_class];
    const size_t size = class_bytes(size_class);
    span_t *emptied = NULL;
    lock_acquire(&list->lock);
    for (size_t done = 0; done < count;) {
        span_t *span = home_of(objects[done], size_class);
        if (span->free_count == 0)
            span_push(&list->lanes[span->lane], span);
        const size_t marked = mark_free(span, size, objects + done, count - done);
        span->free_count = (uint16_t)(span->free_count + marked);
        span->is_trimmed = false;
        if (span->free_count == span->capacity) {
            span_unlink(&list->lanes[span->lane], span);
            list->pages -= extent_length(span->pages);
            span_push(&emptied, span);
        }
        done += marked;
    }
    list->objects_out -= count;
    list->low_water = min_size(list->low_water, central_free_bytes_locked(size_class));
    lock_release(&list->lock);
    tc_heap_free_chain(emptied);
}

bool tc_central_is_out(size_t size_class, const void *object) {
    lock_acquire(&tc_central[size_class].lock);
    const span_t *span = home_of(object, size_class);
    const size_t index = index_in(layout_of(span, class_bytes(size_class)), object);
    const bool is_free = span_object_is_free(span, index);
    lock_release(&tc_central[size_class].lock);
    return !is_free;
}
