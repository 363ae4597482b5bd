/*
 * mm.c: a segregated-fit heap with headerless spans and per-class caches in front of it.
 *
 * THE HEAP is a row of blocks, each a multiple of 16 bytes and led by an 8-byte header.
 *
 *     | prologue | block | block | ... | block | epilogue | spare room | <- break
 *
 *     allocated   | size  flags | payload ...                           |
 *     free        | size  flags | next | link | ...              | size |
 *     free mini   | link  flags | next |                                    (16 bytes)
 *
 * Only free blocks need a footer, because each header's flags say whether the block before it is
 * allocated, and whether it is a free mini-block, which has no room for one. A freed block merges
 * with free neighbours at once, or else gives its bytes back to the spare room. Free blocks wait
 * in bins, which are LIFO lists by size; `link` points at whatever points at the block.
 *
 * SPANS save the header where it would cost 16 bytes: a request of 32 needs a block of 48, but one
 * of 24 fits a block of 32 for nothing. A span is a block cut into equal slots without headers.
 *
 *     span        | class flags | slot | slot | ... | slot | span_t |       (a little over 1 KiB)
 *
 * The span map has a byte for each KiB of heap, which says where in that KiB a span starts, if one
 * does. So free can tell a slot from a block. A span with no slot in use goes back to the heap.
 *
 * CLASSES name sizes. An object of class c holds 8 * (c - 1) bytes: a block of 8c bytes if c is
 * even, a slot if c is odd. Either kind of header, divided by 8, is the class.
 *
 * CACHES are stacks of freed objects, one for each class, that the heap still takes for allocated.
 * Most calls are one push or one pop. The caches are flushed when the heap runs short, so they
 * cost little space, and they hold a bounded number of objects, so a flush takes bounded time.
 * A miss goes to a span, or to the bins, or to the spare room, and only then to sbrk.
 *
 * THE TABLES (bins, caches, span map) live in one ordinary block. It is rebuilt larger as the heap
 * grows, so a small heap pays for small tables and a large one gets fine bins and many caches.
 *
 * The file reads bottom layer first: blocks, bins, heap, spans, caches, tables, malloc, realloc,
 * the interface, and last the checker.
 */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

#ifdef DRIVER
#define malloc mm_malloc
#define free mm_free
#define realloc mm_realloc
#define calloc mm_calloc
#define memset mem_memset
#define memcpy mem_memcpy
#endif

/* ---- Policy. Override any of these with -D; a preset only supplies other defaults. ---- */

#ifdef MM_PRESET_SEGLIST /* the plain heap: no spans, no caches */
#define SEGLIST true
#else
#define SEGLIST false
#endif

#ifdef MM_PRESET_FAST /* trades space for speed */
#define FAST true
#else
#define FAST false
#endif

/* The largest request that may get a slot; 0 for no spans. */
#ifndef MM_SPAN_MAX
#define MM_SPAN_MAX (SEGLIST ? 0 : 256)
#endif

/* A class gets its first span after this many blocks, so a rare size ties none up. */
#ifndef MM_SPAN_AFTER
#define MM_SPAN_AFTER (FAST ? 1 : 16)
#endif

/* The largest request that may get a cache; 0 for no caches. */
#ifndef MM_CACHE_MAX
#define MM_CACHE_MAX (SEGLIST ? 0 : FAST ? 32768 : 16384)
#endif

/* Caches serve requests up to the heap's size over this, which bounds their table's share. */
#ifndef MM_CACHE_DIVISOR
#define MM_CACHE_DIVISOR (FAST ? 128 : 1024)
#endif

/* The most freed objects that the caches take. It bounds the longest pause. */
#ifndef MM_CACHE_OBJECTS
#define MM_CACHE_OBJECTS (FAST ? 65536 : 32768)
#endif

/* Cached sizes round up to 2^this classes a doubling, for more hits; 0 for exact sizes. */
#ifndef MM_CLASS_BITS
#define MM_CLASS_BITS (FAST ? 3 : 0)
#endif

/* The heap grows, rather than flush caches that hold less than its size over this. */
#ifndef MM_FLUSH_DIVISOR
#define MM_FLUSH_DIVISOR (FAST ? 4 : 80)
#endif

/* A large request closes the medium caches until this many others have passed; 0 for never. */
#ifndef MM_CALM_REQUESTS
#define MM_CALM_REQUESTS (FAST ? 0 : 1024)
#endif

/* A cache miss carves up to this many bytes of blocks at once. */
#ifndef MM_BATCH_BYTES
#define MM_BATCH_BYTES (SEGLIST ? 0 : FAST ? 32768 : 1024)
#endif

/* A batch may never be used up, so it is also no more than the heap's size over this. */
#ifndef MM_BATCH_DIVISOR
#define MM_BATCH_DIVISOR (FAST ? 128 : 512)
#endif

/* A large heap has 2^this bins for each doubling of size. */
#ifndef MM_BIN_BITS
#define MM_BIN_BITS (FAST ? 2 : 5)
#endif

/* How many blocks of a bin the search for a better fit looks at. */
#ifndef MM_FIT_DEPTH
#define MM_FIT_DEPTH (SEGLIST ? 4 : FAST ? 1 : 2)
#endif

/* The heap grows by at least its size over this. */
#ifndef MM_GROW_DIVISOR
#define MM_GROW_DIVISOR (FAST ? 64 : 2048)
#endif

/* The tables are rebuilt whenever the heap has grown by this percentage. */
#ifndef MM_TABLE_GROWTH
#define MM_TABLE_GROWTH (FAST ? 300 : 40)
#endif

/* ---- Types and state ---- */

/* The same heap bytes serve as one type after another, which the compiler has to be told. */
#define HEAP_TYPE __attribute__((may_alias))

/* Keep the common case's code in one piece and on few cache lines, and the rare cases out of it. */
#define COMMON __attribute__((always_inline))
#define ENTRY __attribute__((aligned(64)))
#define RARE __attribute__((noinline, aligned(64)))

typedef uint64_t HEAP_TYPE word_t;

enum {
    WORD = 8,
    UNIT = 16, /* the alignment, and the size of a mini-block */
    SPAN_UNITS = 64,
    SPAN_BYTES = SPAN_UNITS * UNIT, /* of heap to a map entry; slots start within as many */
    NO_SPAN = 2 * SPAN_UNITS,       /* a map entry too far ahead to cover anything */
    LAST_SLOT_CLASS = MM_SPAN_MAX / UNIT * 2 + 1,
    SMALL_CLASSES = (MM_SPAN_MAX > 256 ? MM_SPAN_MAX : 256) / WORD + 3, /* never closed */
    MIN_CACHE_MAX = 128,
    CACHES_AFTER = 16,    /* small requests: until then, caches and spans would be dead weight */
    LARGE_REQUEST = 4096, /* or more, if it has no cache */
};

enum header_flag {
    ALLOCATED = 1,
    PREV_ALLOCATED = 2,
    PREV_MINI = 4, /* the block before is a free mini-block */
    MINI = 8,      /* on a free block: the header holds the link, and the size is UNIT */
    SPAN = 8,      /* on an allocated block: the header holds an odd class */
    PREV_FLAGS = PREV_ALLOCATED | PREV_MINI,
    FLAGS = 15,
};

/* Larger requests are refused, so that no sum of sizes overflows. */
static const size_t MAX_REQUEST = (size_t)1 << 62;

/* The tables stop growing at this heap size, so spans stay below it. */
static const size_t MAX_TABLED_HEAP = (size_t)1 << 30;

typedef struct HEAP_TYPE block block_t;

typedef struct HEAP_TYPE {
    block_t *block;
} link_t;

struct HEAP_TYPE block {
    word_t header;
    link_t next;  /* free blocks only; the payload starts here */
    link_t *link; /* free blocks of 32 bytes or more */
};

/* A free payload or slot, in a cache or in its span. */
typedef struct HEAP_TYPE object {
    struct object *next;
} object_t;

/* A span's last word. Spans are named by their index in the map, which is never 0. */
typedef struct HEAP_TYPE {
    unsigned next : 24; /* among the spans of this class that have free slots */
    unsigned free_slots : 8;
    unsigned prev : 24;
    unsigned first_free : 8; /* in units from the first slot */
} span_t;

typedef struct HEAP_TYPE {
    uint32_t partial; /* the first span with free slots, or 0 */
    uint32_t blocks;  /* carved in place of slots; stops at MM_SPAN_AFTER */
} slot_class_t;

static struct {
    /* These point into the tables' block, in this order. */
    link_t *bins;
    word_t *occupied; /* a bit for each bin that is not empty */
    slot_class_t *slot_classes;
    object_t *caches;
    uint8_t *span_map;

    char *start;
    block_t *epilogue;
    size_t size;
    size_t rebuild_at;      /* the size that outgrows the tables */
    size_t free_bytes;      /* in the bins */
    size_t free_at_realloc; /* the same, when the last block last grew */
    void *pending;          /* freed, but not yet looked at */
    size_t cached_words;    /* the sum of the cached objects' classes */
    uint32_t kept_words;    /* the least that this has been since the last flush */
    uint32_t cached_count;
    uint32_t mapped_units; /* how far the span map reaches */
    uint32_t cache_max;    /* the largest request that has a cache, or 0 */
    uint16_t open_classes; /* those below this take freed objects */
    uint16_t unrest;       /* requests to go until the medium caches open again */
    uint16_t bin_count;
    uint8_t small_requests; /* counts up to CACHES_AFTER */
    uint8_t bin_bits;       /* each doubling of size has 2^bin_bits bins */
} heap;

_Static_assert(sizeof heap <= 128, "the lab allows 128 bytes of globals");
_Static_assert(sizeof(span_t) == WORD, "a span's bookkeeping fills the word after its slots");
_Static_assert(MM_SPAN_MAX >= 0 && MM_SPAN_MAX <= SPAN_BYTES / 2, "MM_SPAN_MAX is 0 to 512");
_Static_assert(MM_CACHE_MAX >= 0 && MM_CACHE_MAX <= 1 << 18, "MM_CACHE_MAX is 0 to 256 KiB");
_Static_assert(MM_CLASS_BITS >= 0 && MM_CLASS_BITS <= 16, "MM_CLASS_BITS is 0 to 16");
_Static_assert(MM_CALM_REQUESTS >= 0 && MM_CALM_REQUESTS < 1 << 16, "MM_CALM_REQUESTS is 16 bits");
_Static_assert(MM_TABLE_GROWTH > 0 && MM_TABLE_GROWTH <= 400, "MM_TABLE_GROWTH is 1 to 400");
_Static_assert(MM_CACHE_DIVISOR > 0 && MM_BATCH_DIVISOR > 0 && MM_FLUSH_DIVISOR > 0 &&
                   MM_GROW_DIVISOR > 0,
               "a divisor is at least 1");
_Static_assert(MM_BIN_BITS >= 0 && MM_BIN_BITS <= 8, "MM_BIN_BITS is 0 to 8");
_Static_assert(MM_FIT_DEPTH > 0, "MM_FIT_DEPTH is at least 1");

static inline size_t min(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t max(size_t a, size_t b) {
    return a > b ? a : b;
}

static inline size_t round_up(size_t n, size_t step) {
    return (n + step - 1) / step * step;
}

/* `value` or 0, without a branch: for conditions that the processor cannot predict. */
static inline size_t only_if(bool condition, size_t value) {
    return value & -(size_t)condition;
}

/* Has the compiler lay this case out as the straight path. */
static inline bool usually(bool condition) {
    return __builtin_expect(condition, true);
}

static inline unsigned log2_floor(size_t n) {
    return 63 ^ (unsigned)__builtin_clzll(n);
}

/* ---- Blocks ---- */

static inline block_t *block_at(void *base, size_t offset) {
    return (block_t *)((char *)base + offset);
}

static inline block_t *block_back(block_t *block, size_t bytes) {
    return (block_t *)((char *)block - bytes);
}

static inline block_t *block_of(void *payload) {
    return (block_t *)((char *)payload - WORD);
}

static inline void *payload_of(block_t *block) {
    return (char *)block + WORD;
}

static inline size_t distance(const void *from, const void *to) {
    return (uintptr_t)to - (uintptr_t)from;
}

/* The size of the block that a request needs. */
static inline size_t block_size_for(size_t request) {
    return round_up(request + WORD, UNIT);
}

/* The size of an allocated block that is not a span. */
static inline size_t used_size(const block_t *block) {
    return block->header & ~(word_t)FLAGS;
}

static inline size_t free_size(const block_t *block) {
    return block->header & MINI ? UNIT : block->header & ~(word_t)FLAGS;
}

static inline word_t *word_before(block_t *block) {
    return (word_t *)block - 1;
}

/* The free bytes just before a block, and just after: 0 if that neighbour is allocated. */
static inline size_t free_before(block_t *block) {
    if (block->header & PREV_ALLOCATED)
        return 0;
    return block->header & PREV_MINI ? UNIT : *word_before(block);
}

static inline size_t free_after(block_t *block, size_t size) {
    const block_t *next = block_at(block, size);
    return next->header & ALLOCATED ? 0 : free_size(next);
}

static inline void set_prev_flags(block_t *block, word_t flags) {
    block->header = (block->header & ~(word_t)PREV_FLAGS) | flags;
}

/* Marks a block allocated and sets its size, keeping what it knows of the block before. */
static inline void set_used_size(block_t *block, size_t size) {
    block->header = size | ALLOCATED | (block->header & PREV_FLAGS);
}

/* ---- Bins ---- */

/* Like a floating-point number: the size's magnitude, then its next few bits. The smallest sizes
 * get a bin each, and bin 0 is the mini-blocks'. */
static inline size_t bin_unclamped(size_t size, unsigned bits) {
    const size_t units = size / UNIT;
    const unsigned shift = log2_floor(units | (size_t)1 << bits) - bits;
    return ((size_t)shift << bits) + (units >> shift) - 1;
}

static inline size_t bin_for(size_t size) {
    return min(bin_unclamped(size, heap.bin_bits), heap.bin_count - 1U);
}

static inline link_t *get_link(const block_t *block) {
    return block->header & MINI ? (link_t *)(block->header & ~(word_t)FLAGS) : block->link;
}

/* A mini-block's link points at a payload or at bin 0. Both are 16-byte aligned, which leaves the
 * header's flag bits clear. */
static inline void set_link(block_t *block, size_t size, link_t *link) {
    if (size == UNIT)
        block->header = (word_t)link | MINI | PREV_ALLOCATED;
    else
        block->link = link;
}

/* Where a list ends, a store for the missing block goes to one whose link is about to be replaced.
 * That is cheaper than a branch. */
static inline block_t *or_else(block_t *block, block_t *harmless) {
    return (block_t *)((uintptr_t)block | only_if(block == NULL, (uintptr_t)harmless));
}

/* Makes `size` bytes a free block at the front of its bin. The block before is allocated. */
static inline void bin_insert(block_t *block, size_t size) {
    const size_t bin = bin_for(size);
    block_t *first = heap.bins[bin].block;
    block->header = size | PREV_ALLOCATED;
    *word_before(block_at(block, size)) = size; /* in a mini-block, `next` overwrites this */
    block->next.block = first;
    set_link(or_else(first, block), size, &block->next);
    set_link(block, size, &heap.bins[bin]);
    heap.bins[bin].block = block;
    heap.occupied[bin / 64] |= (word_t)1 << bin % 64;
    heap.free_bytes += size;
}

static inline void bin_remove(block_t *block, size_t size) {
    link_t *link = get_link(block);
    block_t *next = block->next.block;
    link->block = next;
    set_link(or_else(next, block), size, link);
    /* If the link is a bin's head and nothing follows, that bin is now empty. */
    const size_t bin = distance(heap.bins, link) / sizeof(link_t);
    const bool emptied = (bin < heap.bin_count) & (next == NULL);
    heap.occupied[only_if(emptied, bin) / 64] &= ~((word_t)emptied << bin % 64);
    heap.free_bytes -= size;
}

/* The tightest fit among the first few blocks of a bin, or NULL. */
static inline block_t *better_fit(size_t bin, size_t size) {
    block_t *best = NULL;
    size_t best_size = SIZE_MAX;
    block_t *block = heap.bins[bin].block;
    for (int seen = 0; block != NULL && seen < MM_FIT_DEPTH; seen++, block = block->next.block) {
        const size_t have = free_size(block);
        if (have == size)
            return block;
        if (have > size && have < best_size) {
            best = block;
            best_size = have;
        }
    }
    return best;
}

/* A fit from the size's own bin, or else the front of the next occupied one, or NULL. */
COMMON static inline block_t *find_fit(size_t size) {
    const size_t bin = bin_for(size);
    block_t *block = better_fit(bin, size);
    if (block != NULL)
        return block;
    size_t group = bin / 64;
    word_t larger = heap.occupied[group] & ~(word_t)1 << bin % 64;
    while (larger == 0) {
        if (++group * 64 >= heap.bin_count)
            return NULL;
        larger = heap.occupied[group];
    }
    return heap.bins[group * 64 + (size_t)__builtin_ctzll(larger)].block;
}

/* ---- The heap ---- */

static inline size_t spare_room(void) {
    return heap.size - distance(heap.start, heap.epilogue) - WORD;
}

static inline void move_epilogue(block_t *to) {
    heap.epilogue = to;
    to->header = ALLOCATED | PREV_ALLOCATED;
}

static bool extend(size_t bytes) {
    if (mem_sbrk((intptr_t)bytes) != heap.start + heap.size)
        return false;
    heap.size += bytes;
    return true;
}

/* Makes the spare room at least `size`. A floor on the step keeps the calls to sbrk few. */
static bool ensure_spare_room(size_t size) {
    if (spare_room() >= size)
        return true;
    const size_t shortfall = size - spare_room();
    const size_t step = round_up(heap.size / MM_GROW_DIVISOR, UNIT);
    return (step > shortfall && extend(step)) || extend(shortfall);
}

/* Takes `size` bytes from the front of a free block, or of the spare room if given the epilogue. */
COMMON static inline block_t *carve(block_t *block, size_t size) {
    if (block == heap.epilogue) {
        move_epilogue(block_at(block, size));
    } else {
        const size_t have = free_size(block);
        bin_remove(block, have);
        if (have == size)
            set_prev_flags(block_at(block, have), PREV_ALLOCATED);
        else
            bin_insert(block_at(block, size), have - size);
        if (have == size + UNIT)
            set_prev_flags(block_at(block, have), PREV_MINI);
    }
    block->header = size | ALLOCATED | PREV_ALLOCATED;
    return block;
}

/* Gives an allocated block back, merged with whichever neighbours are free. */
static inline void release(block_t *block, size_t size) {
    const size_t before = free_before(block);
    const size_t after = free_after(block, size);
    if (after != 0)
        bin_remove(block_at(block, size), after);
    if (before != 0) {
        block = block_back(block, before);
        bin_remove(block, before);
    }
    size += before + after;
    if (block_at(block, size) == heap.epilogue) {
        move_epilogue(block);
    } else {
        bin_insert(block, size);
        set_prev_flags(block_at(block, size), size == UNIT ? PREV_MINI : 0);
    }
}

/* Cuts an allocated block in two allocated blocks, and returns the second. */
static block_t *split(block_t *block, size_t size) {
    block_t *rest = block_at(block, size);
    rest->header = (used_size(block) - size) | ALLOCATED | PREV_ALLOCATED;
    set_used_size(block, size);
    return rest;
}

/* ---- Classes and spans ---- */

static inline size_t capacity_of(size_t cls) {
    return (cls - 1) * WORD;
}

static inline bool is_slot_class(size_t cls) {
    return cls % 2 == 1;
}

/* Small requests have the class that just holds them. Larger ones round up to an even class, a
 * block's, or further if MM_CLASS_BITS says so. Counting from class 3 makes each step end just
 * above a power of two, so those common sizes are never rounded far. */
static inline size_t class_for(size_t request) {
    const size_t exact = (request + WORD - 1) / WORD + 1;
    size_t low_bits = exact > LAST_SLOT_CLASS;
    if (MM_CLASS_BITS != 0)
        low_bits |= (((size_t)1 << log2_floor((exact - 3) | 1)) - 1) >> MM_CLASS_BITS;
    return ((exact - 3) | low_bits) + 3;
}

/* Units count from one span's length below the heap, so that every map entry in use has one
 * before it. */
static inline size_t unit_of(const void *ptr) {
    return distance(heap.start, ptr) / UNIT + SPAN_UNITS;
}

/* How many units lie between `ptr` and the first slot of its span: SPAN_UNITS or more if it is in
 * none. That span starts in ptr's own KiB or in the one before; a start that lies ahead of ptr
 * wraps around to a huge distance. */
static inline size_t units_into_span(const void *ptr) {
    const size_t unit = unit_of(ptr);
    if (MM_SPAN_MAX == 0 || !usually(unit < heap.mapped_units))
        return SPAN_UNITS;
    const uint8_t *entry = &heap.span_map[unit / SPAN_UNITS];
    return min(unit % SPAN_UNITS - entry[0], unit % SPAN_UNITS + SPAN_UNITS - entry[-1]);
}

/* The block that holds an object: its span, or its own. */
static inline block_t *owner_of(void *ptr) {
    const size_t units = units_into_span(ptr);
    return block_of((char *)ptr - only_if(units < SPAN_UNITS, units) * UNIT);
}

static inline size_t class_of(const block_t *owner) {
    return owner->header / WORD;
}

/* As many as can start within SPAN_BYTES. */
static inline size_t slots_per_span(size_t cls) {
    static const uint8_t slots[] = {0, 64, 32, 22, 16, 13, 11, 10, 8, 8, 7, 6, 6, 5, 5, 5, 4,
                                    4, 4,  4,  4,  4,  3,  3,  3,  3, 3, 3, 3, 3, 3, 3, 2};
    return slots[cls / 2];
}

static inline size_t span_size(size_t cls) {
    return slots_per_span(cls) * capacity_of(cls) + UNIT;
}

static inline span_t *span_of(block_t *block) {
    return (span_t *)word_before(block_at(block, span_size(class_of(block))));
}

static inline uint32_t span_index(block_t *block) {
    return (uint32_t)(unit_of(payload_of(block)) / SPAN_UNITS);
}

static inline block_t *span_block(size_t index) {
    return block_of(heap.start + (index - 1) * SPAN_BYTES + (size_t)heap.span_map[index] * UNIT);
}

static inline object_t *first_free_slot(block_t *block) {
    const span_t *span = span_of(block);
    return span->free_slots == 0 ? NULL
                                 : payload_of(block_at(block, span->first_free * (size_t)UNIT));
}

static inline slot_class_t *slot_class(size_t cls) {
    return &heap.slot_classes[cls / 2 - 1];
}

static void partial_insert(block_t *block) {
    slot_class_t *list = slot_class(class_of(block));
    span_of(block)->next = list->partial & 0xffffff;
    span_of(block)->prev = 0;
    if (list->partial != 0)
        span_of(span_block(list->partial))->prev = span_index(block) & 0xffffff;
    list->partial = span_index(block);
}

static void partial_remove(block_t *block) {
    const span_t *span = span_of(block);
    if (span->prev != 0)
        span_of(span_block(span->prev))->next = span->next;
    else
        slot_class(class_of(block))->partial = span->next;
    if (span->next != 0)
        span_of(span_block(span->next))->prev = span->prev;
}

RARE static void span_destroy(block_t *block) {
    partial_remove(block);
    heap.span_map[span_index(block)] = NO_SPAN;
    release(block, span_size(class_of(block)));
}

static inline void release_slot(block_t *block, object_t *slot) {
    span_t *span = span_of(block);
    if (span->free_slots == 0)
        partial_insert(block);
    slot->next = first_free_slot(block);
    span->first_free = (uint8_t)(distance(payload_of(block), slot) / UNIT);
    if (++span->free_slots == slots_per_span(class_of(block)))
        span_destroy(block);
}

/* Gives an object back to its span or to the heap. */
RARE static void release_from(block_t *owner, void *ptr) {
    if (owner->header & SPAN)
        release_slot(owner, ptr);
    else
        release(owner, used_size(owner));
}

static inline void release_object(void *ptr) {
    release_from(owner_of(ptr), ptr);
}

/* ---- Caches ---- */

/* One more than the last class that has a cache. */
static inline size_t cache_count(void) {
    return heap.cache_max / WORD + 2;
}

static inline void cache_push(size_t cls, object_t *object) {
    object_t *cache = &heap.caches[cls];
    heap.cached_count++;
    heap.cached_words += cls;
    object->next = cache->next;
    cache->next = object;
}

static inline void *cache_pop(size_t cls) {
    object_t *object = heap.caches[cls].next;
    heap.cached_count--;
    heap.cached_words -= cls;
    heap.caches[cls].next = object->next;
    return object;
}

/* Caches `count` adjacent objects so that the first is the next one out. */
static void cache_push_row(size_t cls, void *first, size_t stride, size_t count) {
    object_t *list = heap.caches[cls].next;
    for (size_t i = count; i-- > 0;) {
        object_t *object = (object_t *)((char *)first + i * stride);
        object->next = list;
        list = object;
    }
    heap.caches[cls].next = list;
    heap.cached_count += (uint32_t)count;
    heap.cached_words += count * cls;
}

static inline void cache_or_release(void *ptr) {
    block_t *owner = owner_of(ptr);
    const size_t cls = class_of(owner);
    if (MM_CACHE_MAX != 0 && usually(cls < heap.open_classes) &&
        usually(heap.cached_count < MM_CACHE_OBJECTS))
        cache_push(cls, ptr);
    else
        release_from(owner, ptr);
}

static inline void finish_pending_free(void) {
    if (heap.pending != NULL)
        cache_or_release(heap.pending);
    heap.pending = NULL;
}

/* How many objects a request may flush. So a pause is in proportion to the request that meets it;
 * what is left over waits for the next one. */
static inline size_t flush_budget(size_t size) {
    return 4096 + size / 4;
}

/* Both return what is left of the budget. */
static size_t flush_blocks(size_t budget) {
    for (size_t cls = 2, end = heap.open_classes; cls < end; cls += 2) {
        for (; heap.caches[cls].next != NULL && budget > 0; budget--) {
            block_t *block = block_of(cache_pop(cls));
            /* The next release will want the header that follows its block. */
            __builtin_prefetch((void *)((uintptr_t)heap.caches[cls].next + capacity_of(cls)), 1);
            release(block, cls * WORD);
        }
    }
    return budget;
}

static size_t flush_slots(size_t budget) {
    for (size_t cls = 3; cls < min(cache_count(), LAST_SLOT_CLASS + 1); cls += 2) {
        for (; heap.caches[cls].next != NULL && budget > 0; budget--) {
            void *slot = cache_pop(cls);
            release_slot(owner_of(slot), slot);
        }
    }
    return budget;
}

/* What the caches may gather while the heap grows: enough that a flush is worth its while. Medium
 * blocks are spread over many more classes, so they need more before any of them is hit. */
static inline size_t cache_allowance(void) {
    const bool mostly_medium = heap.cached_words > (size_t)heap.cached_count * SMALL_CLASSES;
    return heap.size / MM_FLUSH_DIVISOR * (mostly_medium ? 3 : 1);
}

/* Flushes what has outgrown its allowance. Slots get more, because most of them are the unused
 * part of a span, which a flush would not empty. */
static bool flush_excess(size_t budget) {
    heap.kept_words = (uint32_t)min(heap.kept_words, heap.cached_words);
    if ((heap.cached_words - heap.kept_words) * WORD <= cache_allowance())
        return false;
    budget = flush_blocks(budget);
    if (heap.cached_words * WORD > cache_allowance() + min(heap.size / 32, 16 * SPAN_BYTES))
        budget = flush_slots(budget);
    heap.kept_words = budget > 0 ? (uint32_t)heap.cached_words : 0;
    return true;
}

/* Cached blocks keep holes from merging, and large requests need them merged. So the caches for
 * medium sizes are open only while large requests stay away. */
static inline void open_or_close_caches(size_t request) {
    if (MM_CALM_REQUESTS != 0 && request >= LARGE_REQUEST && request > heap.cache_max) {
        if (heap.open_classes > SMALL_CLASSES && flush_blocks(flush_budget(request)) > 0)
            heap.open_classes = SMALL_CLASSES;
        heap.unrest = MM_CALM_REQUESTS;
    } else if (heap.unrest > 0) {
        heap.unrest--;
    } else {
        heap.open_classes = (uint16_t)cache_count();
    }
}

/* ---- The tables ---- */

typedef struct {
    size_t heap_size; /* that they are made for */
    size_t bin_count, cache_max, slot_classes, map_entries;
    unsigned bin_bits;
} table_plan_t;

/* The largest request that a heap of this size has a cache for. */
static inline size_t cache_max_for(size_t heap_size) {
    return min(max(heap_size / MM_CACHE_DIVISOR, MIN_CACHE_MAX), MM_CACHE_MAX);
}

static table_plan_t plan_tables(void) {
    const bool with_caches = MM_CACHE_MAX != 0 && heap.small_requests == CACHES_AFTER;
    const size_t size = min(heap.size, MAX_TABLED_HEAP);
    const size_t least = with_caches ? 8 << 10 : 64 << 10; /* bins alone cost next to nothing */
    table_plan_t plan = {.heap_size = max(size + size * MM_TABLE_GROWTH / 100, least)};
    if (plan.heap_size > MAX_TABLED_HEAP)
        plan.heap_size = MAX_REQUEST;
    /* Bins get twice as fine each time the heap quadruples, from 128 KiB on. */
    plan.bin_bits = (unsigned)min(log2_floor(plan.heap_size >> 15 | 1) / 2, MM_BIN_BITS);
    plan.bin_count = bin_unclamped(plan.heap_size, plan.bin_bits) + 1;
    if (with_caches) {
        const size_t last_class = class_for(cache_max_for(plan.heap_size));
        plan.cache_max = capacity_of(last_class + is_slot_class(last_class));
        plan.slot_classes = min(plan.cache_max, MM_SPAN_MAX) / UNIT;
    }
    if (plan.slot_classes != 0)
        plan.map_entries = min(plan.heap_size, MAX_TABLED_HEAP) / SPAN_BYTES + 1;
    return plan;
}

static size_t table_size(const table_plan_t *plan) {
    const size_t words = plan->bin_count + (plan->bin_count + 63) / 64 + plan->slot_classes +
                         plan->cache_max / WORD + 2;
    return block_size_for(words * WORD + plan->map_entries);
}

/* Starts empty tables in `block`. */
static void lay_out_tables(block_t *block, const table_plan_t *plan) {
    heap.bin_count = (uint16_t)plan->bin_count;
    heap.bin_bits = (uint8_t)plan->bin_bits;
    heap.cache_max = (uint32_t)plan->cache_max;
    heap.mapped_units = (uint32_t)(plan->map_entries * SPAN_UNITS);
    heap.rebuild_at = plan->heap_size;
    heap.bins = payload_of(block);
    heap.occupied = (word_t *)(heap.bins + plan->bin_count);
    heap.slot_classes = (slot_class_t *)(heap.occupied + (plan->bin_count + 63) / 64);
    heap.caches = (object_t *)(heap.slot_classes + plan->slot_classes);
    heap.span_map = (uint8_t *)(heap.caches + cache_count());
    heap.open_classes = (uint16_t)max(heap.open_classes, min(cache_count(), SMALL_CLASSES));
    memset(heap.bins, 0, distance(heap.bins, heap.span_map));
    memset(heap.span_map, NO_SPAN, plan->map_entries);
}

/* Moves an old bin's blocks to the new bins: as one list if they still belong together. */
static void rebin(block_t *block, size_t bin, bool together) {
    if (block != NULL && together) {
        heap.bins[bin].block = block;
        heap.occupied[bin / 64] |= (word_t)1 << bin % 64;
        set_link(block, free_size(block), &heap.bins[bin]);
        return;
    }
    while (block != NULL) {
        block_t *next = block->next.block;
        heap.free_bytes -= free_size(block);
        bin_insert(block, free_size(block));
        block = next;
    }
}

/* Copies the tables into `block` and releases the old ones. Blocks change bins only while the heap
 * is small, or if they outgrew the last bin, so this takes bounded time. */
static void move_tables(block_t *block, const table_plan_t *plan) {
    link_t *const bins = heap.bins;
    const slot_class_t *const slot_classes = heap.slot_classes;
    const object_t *const caches = heap.caches;
    const uint8_t *const span_map = heap.span_map;
    const size_t map_entries = heap.mapped_units / SPAN_UNITS;
    const size_t bin_count = heap.bin_count;
    const bool same_bins = plan->bin_bits == heap.bin_bits;

    lay_out_tables(block, plan);
    memcpy(heap.slot_classes, slot_classes, distance(slot_classes, caches));
    memcpy(heap.caches, caches, distance(caches, span_map));
    memcpy(heap.span_map, span_map, map_entries);
    for (size_t bin = 0; bin < bin_count; bin++)
        rebin(bins[bin].block, bin, same_bins && bin + 1 < bin_count);
    release_object(bins);
}

/* The tables must not be what keeps two long free runs apart. */
static void slide_tables_down(void) {
    block_t *tables = block_of(heap.bins);
    const size_t before = free_before(tables);
    if (before < 4 * used_size(tables))
        return;
    const table_plan_t plan = plan_tables();
    if (table_size(&plan) <= before)
        move_tables(carve(block_back(tables, before), table_size(&plan)), &plan);
}

/* ---- Allocating ---- */

/* A free block that fits, else the epilogue if the spare room does, else NULL. */
COMMON static inline block_t *find_room(size_t size) {
    block_t *block = find_fit(size);
    return block != NULL || spare_room() < size ? block : heap.epilogue;
}

/* Nothing fits. Takes back what the caches can spare, and only then grows the heap. A request that
 * is larger than their allowance is worth all that they hold, and so is a failure of sbrk. */
RARE static block_t *make_room(size_t size) {
    bool released = heap.pending != NULL;
    finish_pending_free();
    if (size > cache_allowance()) {
        flush_slots(flush_blocks(flush_budget(size)));
        slide_tables_down();
        released = true;
    } else {
        released |= flush_excess(flush_budget(size));
    }
    block_t *room = released ? find_room(size) : NULL;
    if (room != NULL)
        return room;
    if (ensure_spare_room(size))
        return heap.epilogue;
    flush_slots(flush_blocks(SIZE_MAX));
    return find_room(size);
}

static inline block_t *room_for(size_t size) {
    block_t *room = find_room(size);
    return room != NULL ? room : make_room(size);
}

/* If there is no room for larger tables, the old ones still work. */
RARE static void rebuild_tables(void) {
    const table_plan_t plan = plan_tables();
    block_t *room = find_room(table_size(&plan));
    if (room == NULL && ensure_spare_room(table_size(&plan)))
        room = heap.epilogue;
    if (room != NULL)
        move_tables(carve(room, table_size(&plan)), &plan);
}

/* A header is a small share of a larger object, which therefore does better to fill a hole that is
 * too small for a span than to grow the heap by a new one. */
static bool deserves_span(size_t cls) {
    if (slot_class(cls)->blocks < MM_SPAN_AFTER)
        return false;
    return capacity_of(cls) < 4 * UNIT || find_fit(span_size(cls)) != NULL ||
           find_fit((cls + 1) * WORD) == NULL;
}

static bool cache_new_span(size_t cls) {
    const size_t size = span_size(cls);
    block_t *block = room_for(size);
    if (block == NULL)
        return false;
    if (unit_of(block_at(block, size)) >= heap.mapped_units) {
        if (heap.rebuild_at < MAX_REQUEST) /* the map can still grow */
            heap.rebuild_at = 0;
        return false;
    }
    set_used_size(carve(block, size), cls * WORD);
    *span_of(block) = (span_t){0};
    heap.span_map[span_index(block)] = unit_of(payload_of(block)) % SPAN_UNITS;
    cache_push_row(cls, payload_of(block), capacity_of(cls), slots_per_span(cls));
    return true;
}

/* Fills an empty cache with all the free slots of one span, if the class has earned spans. */
static bool refill_slots(size_t cls) {
    slot_class_t *state = slot_class(cls);
    if (state->partial == 0)
        return deserves_span(cls) && cache_new_span(cls);
    block_t *block = span_block(state->partial);
    span_t *span = span_of(block);
    partial_remove(block);
    heap.caches[cls].next = first_free_slot(block);
    heap.cached_count += span->free_slots;
    heap.cached_words += span->free_slots * cls;
    span->free_slots = 0;
    return true;
}

/* A small leftover beside a large block would fill with small objects, which then keep the large
 * holes on either side of them apart for good. */
static inline bool keeps_leftover(size_t size, size_t hole) {
    return size > 4 * LARGE_REQUEST && hole - size < size / 6;
}

/* Carves a block for the caller and, where there is room to spare, a few more for its cache. */
static inline void *allocate_blocks(size_t cls) {
    const size_t size = cls * WORD;
    block_t *room = room_for(size);
    if (room == NULL)
        return NULL;
    const size_t have = room == heap.epilogue ? spare_room() : free_size(room);
    if (keeps_leftover(size, have) && room != heap.epilogue)
        return payload_of(carve(room, have));
    const size_t batch = min(have, min(MM_BATCH_BYTES, heap.size / MM_BATCH_DIVISOR));
    if (batch < 2 * size || cls >= heap.open_classes || heap.cached_count >= MM_CACHE_OBJECTS)
        return payload_of(carve(room, size));
    const size_t count = (uint32_t)batch / (uint32_t)size;
    carve(room, count * size);
    for (size_t i = 0; i < count; i++)
        block_at(room, i * size)->header = size | ALLOCATED | PREV_ALLOCATED;
    cache_push_row(cls, payload_of(block_at(room, size)), size, count - 1);
    return payload_of(room);
}

/* The request's cache is empty, or it has none. */
RARE static void *allocate_slowly(size_t request) {
    if (request == 0 || request > MAX_REQUEST || (heap.start == NULL && !mm_init()))
        return NULL;
    if (heap.small_requests < CACHES_AFTER && request <= cache_max_for(heap.size) &&
        ++heap.small_requests == CACHES_AFTER)
        heap.rebuild_at = 0;
    if (heap.size > heap.rebuild_at)
        rebuild_tables();
    open_or_close_caches(request);
    size_t cls = request <= heap.cache_max ? class_for(request) : block_size_for(request) / WORD;
    if (is_slot_class(cls)) {
        if (heap.caches[cls].next != NULL || refill_slots(cls))
            return cache_pop(cls);
        if (heap.caches[cls + 1].next != NULL) /* the next class is the block that holds it */
            return cache_pop(cls + 1);
        slot_class(cls)->blocks += slot_class(cls)->blocks < MM_SPAN_AFTER;
        cls++;
    }
    return allocate_blocks(cls);
}

static inline void *allocate(size_t request) {
    if (MM_CACHE_MAX != 0 &&
        usually(request - 1 < heap.cache_max)) { /* a request of 0 wraps around */
        const size_t cls = class_for(request);
        if (usually(heap.caches[cls].next != NULL))
            return cache_pop(cls);
    }
    return allocate_slowly(request);
}

/* ---- Resizing ----
 *
 * Whenever a block is copied, it gains room in proportion to its size. So however small the steps,
 * growing costs amortized O(1) a byte. */

/* Copies between ranges that may overlap, in pieces that do not: the lab has no memmove. */
static void copy_overlapping(char *to, const char *from, size_t length) {
    const size_t piece = to < from ? distance(to, from) : distance(from, to);
    for (size_t done = 0; done < length; done += piece) {
        const size_t count = min(piece, length - done);
        const size_t offset = to < from ? done : length - done - count;
        memcpy(to + offset, from + offset, count);
    }
}

static void trim(block_t *block, size_t size) {
    if (size < used_size(block))
        release_object(payload_of(split(block, size)));
}

/* Lengthens a block into the free block or the spare room that follows it. */
static void absorb(block_t *block, size_t bytes) {
    if (bytes != 0)
        carve(block_at(block, used_size(block)), bytes);
    block->header += bytes;
}

/* Lengthens a block into the free block before it:  |   free   |block|  ->  |free|  block    | */
static block_t *slide_down(block_t *block, size_t bytes) {
    const size_t size = used_size(block);
    const size_t before = free_before(block);
    block_t *gap = carve(block_back(block, before), before);
    block_t *moved = bytes < before ? split(gap, before - bytes) : gap;
    copy_overlapping(payload_of(moved), payload_of(block), size - WORD);
    moved->header += size;
    if (moved != gap)
        release_object(payload_of(gap));
    return moved;
}

/* Moves the last block up into the spare room:  |block| spare  ->  |free|block| */
static block_t *slide_up(block_t *block, size_t bytes) {
    const size_t size = used_size(block);
    absorb(block, bytes);
    copy_overlapping(payload_of(block_at(block, bytes)), payload_of(block), size - WORD);
    block_t *moved = split(block, bytes);
    release_object(payload_of(block));
    return moved;
}

/* The last block can grow without end, unless another is put behind it; then it has to move, and
 * leaves a hole of its own size. So it keeps enough free space below it for what others are
 * taking meanwhile, and slides down into any more than that. */
static block_t *grow_last_block(block_t *block, size_t size) {
    const size_t have = used_size(block);
    const size_t taken =
        min(heap.free_at_realloc - min(heap.free_at_realloc, heap.free_bytes), have / 4);
    const size_t reserve = taken != 0 ? round_up(taken + taken / 2 + have / 64, UNIT) : 0;
    const size_t surplus = free_before(block) - min(free_before(block), reserve + SPAN_BYTES / 2);
    const size_t down = surplus > have / 8 && have + spare_room() < size ? surplus : 0;
    const size_t missing = size - min(size, have + down);
    if ((spare_room() < missing && find_fit(size) != NULL) || !ensure_spare_room(missing))
        return NULL;
    heap.rebuild_at += missing; /* one longer block needs no larger tables, and they would pin it */
    const size_t up = max(reserve, round_up(have / 16, UNIT));
    if (down != 0)
        block = slide_down(block, down);
    else if (reserve != 0 && have >= LARGE_REQUEST && find_fit(reserve) == NULL &&
             ensure_spare_room(missing + up))
        block = slide_up(block, up);
    absorb(block, missing);
    trim(block, size);
    heap.free_at_realloc = heap.free_bytes;
    return block;
}

/* A neighbour that was freed just now is at the top of its cache, and can be had back. */
static void uncache(block_t *block) {
    const size_t cls = class_of(block);
    if (block->header & ALLOCATED && cls < cache_count() && !is_slot_class(cls) &&
        heap.caches[cls].next == payload_of(block))
        release_object(cache_pop(cls));
}

/* If the tables are what keeps a much larger block from growing, they are the ones to move. */
static void evict_tables(block_t *block, size_t size) {
    const size_t have = used_size(block);
    const size_t reach = have + free_after(block, have);
    if (reach >= size || block_at(block, reach) != block_of(heap.bins))
        return;
    const table_plan_t plan = plan_tables();
    block_t *hole = table_size(&plan) < have / 4 ? find_fit(table_size(&plan)) : NULL;
    if (hole == block_at(block, have)) /* that one is what the block needs */
        hole = find_fit(reach - have + UNIT);
    if (hole != NULL)
        move_tables(carve(hole, table_size(&plan)), &plan);
}

/* Makes a block at least `size` bytes out of its neighbours. NULL, with no change, if it cannot. */
static block_t *grow_in_place(block_t *block, size_t size) {
    const size_t have = used_size(block);
    uncache(block_at(block, have));
    evict_tables(block, size);
    if (block_at(block, have) == heap.epilogue)
        return grow_last_block(block, size);
    const size_t after = free_after(block, have);
    if (have + after < size) {
        const size_t before = free_before(block);
        if (before < have / 16 || before + have + after < size)
            return NULL;
        block = slide_down(block, before);
    }
    absorb(block, size - min(size, used_size(block)));
    return block;
}

/* A block keeps up to an eighth more than it was asked for, to grow into, unless it is shrinking.
 */
static void *reallocate(void *ptr, size_t request) {
    finish_pending_free();
    block_t *owner = owner_of(ptr);
    const size_t capacity = capacity_of(class_of(owner));
    const size_t size = block_size_for(request);
    if (owner->header & SPAN) {
        if (request <= capacity)
            return ptr;
    } else if (request <= capacity || (owner = grow_in_place(owner, size)) != NULL) {
        if (used_size(owner) > size + size / 8)
            trim(owner, request < capacity / 4 * 3 ? size : block_size_for(request + request / 16));
        return payload_of(owner);
    }
    const size_t roomy = capacity + capacity / 8;
    void *moved = roomy > request ? allocate(roomy) : NULL;
    if (moved == NULL && (moved = allocate(request)) == NULL)
        return NULL;
    memcpy(moved, ptr, capacity);
    cache_or_release(ptr);
    return moved;
}

/* ---- Catching bad pointers, in a DEBUG build ---- */

#ifdef DEBUG
typedef enum { NEVER_GIVEN, GIVEN, RETURNED } history_t;

/* What became of each address in the heap's first GiB. Beyond it, the header has to do. */
static uint8_t history[1 << 26];

static void forget_history(void) {
    const size_t used = min(heap.size / UNIT, sizeof history);
    for (size_t i = 0; i < used; i++)
        history[i] = NEVER_GIVEN;
}

static void *note_given(void *ptr) {
    if (ptr != NULL && distance(heap.start, ptr) / UNIT < sizeof history)
        history[distance(heap.start, ptr) / UNIT] = GIVEN;
    return ptr;
}

static void note_returned(void *ptr, const char *caller) {
    const size_t offset = distance(heap.start, ptr);
    history_t was = NEVER_GIVEN;
    if (offset % UNIT == 0 && offset < heap.size) {
        if (offset / UNIT < sizeof history) {
            was = (history_t)history[offset / UNIT];
            history[offset / UNIT] = RETURNED;
        } else {
            was = block_of(ptr)->header & ALLOCATED && ptr != heap.pending ? GIVEN : RETURNED;
        }
    }
    if (was == GIVEN)
        return;
    fprintf(stderr, "%s(%p): %s\n", caller, ptr,
            was == RETURNED ? "double free: this pointer was already freed"
                            : "invalid pointer: the allocator never gave it out");
    abort();
}
#else
static inline void forget_history(void) {}

static inline void *note_given(void *ptr) {
    return ptr;
}

static inline void note_returned(void *ptr, const char *caller) {
    (void)ptr;
    (void)caller;
}
#endif

/* ---- The interface ---- */

bool mm_init(void) {
    forget_history();
    heap = (__typeof__(heap)){.start = NULL};
    const table_plan_t plan = plan_tables();
    const size_t tables = table_size(&plan);
    char *start = mem_sbrk((intptr_t)(UNIT + tables));
    if (start == (void *)-1)
        return false;
    heap.start = start;
    heap.size = UNIT + tables;
    *(word_t *)start = ALLOCATED; /* the prologue; it also puts the payloads on 16-byte lines */
    move_epilogue(block_at(start, WORD));
    lay_out_tables(carve(heap.epilogue, tables), &plan);
    return true;
}

ENTRY void *malloc(size_t size) {
    return note_given(allocate(size));
}

/* The header is often far from the processor's caches. So free only asks for it, and deals with
 * the previous call's pointer, whose header has arrived meanwhile. */
ENTRY void free(void *ptr) {
    if (ptr == NULL)
        return;
    note_returned(ptr, "free");
    if (MM_CACHE_MAX != 0) {
        __builtin_prefetch(block_of(ptr), 1);
        void *previous = heap.pending;
        heap.pending = ptr;
        ptr = previous;
    }
    if (ptr != NULL)
        cache_or_release(ptr);
}

void *realloc(void *ptr, size_t size) {
    if (ptr == NULL)
        return malloc(size);
    if (size == 0) {
        free(ptr);
        return NULL;
    }
    note_returned(ptr, "realloc");
    void *resized = size <= MAX_REQUEST ? reallocate(ptr, size) : NULL;
    note_given(resized != NULL ? resized : ptr);
    return resized;
}

void *calloc(size_t count, size_t size) {
    if (size != 0 && count > SIZE_MAX / size)
        return NULL;
    void *ptr = note_given(allocate(count * size));
    if (ptr != NULL)
        memset(ptr, 0, count * size);
    return ptr;
}

/* ---- The checker ----
 *
 * It trusts the globals but no byte of the heap: each pointer is tested before it is followed, and
 * each list is walked no further than the blocks counted by address allow. */

typedef struct {
    int line;
    size_t free_blocks, free_bytes, spans, partial_spans;
} audit_t;

static bool holds(const audit_t *audit, bool condition, const char *invariant, const void *where) {
    if (!condition)
        fprintf(stderr, "mm_checkheap (line %d): %s, at block %p (heap + %zu)\n", audit->line,
                invariant, where, distance(heap.start, where));
    return condition;
}

static bool is_inside(const void *ptr) {
    return distance(heap.start, ptr) - WORD < distance(heap.start, heap.epilogue) - WORD;
}

/* Whether `size` bytes that start at `block` could be a block. */
static bool check_extent(const audit_t *audit, block_t *block, size_t size) {
    return holds(audit, size >= UNIT, "a block is below the minimum size", block) &&
           holds(audit, size <= distance(block, heap.epilogue),
                 "a block runs out of the heap's bounds", block);
}

/* Whether a payload that a list points to can be looked at. */
static bool check_pointer(const audit_t *audit, const void *payload, const void *from) {
    return holds(audit, is_inside(payload), "a list link points outside the heap", from) &&
           holds(audit, (uintptr_t)payload % UNIT == 0, "a list link is not aligned", from);
}

static bool is_span(const block_t *block) {
    return (block->header & (ALLOCATED | SPAN)) == (ALLOCATED | SPAN);
}

static bool is_slot_of(block_t *block, const void *slot) {
    const size_t offset = distance(payload_of(block), slot);
    const size_t size = capacity_of(class_of(block));
    return size != 0 && offset % size == 0 && offset < SPAN_BYTES;
}

static size_t slot_class_count(void) {
    return distance(heap.slot_classes, heap.caches) / sizeof(slot_class_t);
}

static bool check_span(audit_t *audit, block_t *block) {
    const size_t unit = unit_of(payload_of(block));
    if (!holds(audit,
               unit < heap.mapped_units && heap.span_map[unit / SPAN_UNITS] == unit % SPAN_UNITS,
               "a span is missing from the span map", block))
        return false;
    const size_t free_slots = span_of(block)->free_slots;
    const object_t *slot = first_free_slot(block);
    size_t seen = 0;
    for (; slot != NULL && seen < free_slots; slot = slot->next, seen++)
        if (!holds(audit, is_slot_of(block, slot), "a span's free list leaves its slots", block))
            return false;
    audit->spans++;
    audit->partial_spans += free_slots != 0;
    return holds(audit, slot == NULL && seen == free_slots,
                 "a span's free slots and their count disagree", block) &&
           holds(audit, free_slots < slots_per_span(class_of(block)),
                 "an empty span was not returned", block);
}

static bool check_free_block(audit_t *audit, block_t *block, size_t size) {
    audit->free_blocks++;
    audit->free_bytes += size;
    return holds(audit, block->header & PREV_ALLOCATED, "two adjacent blocks are free", block) &&
           holds(audit, size > UNIT || block->header & MINI,
                 "a free mini-block is not marked as one", block) &&
           holds(audit, size == UNIT || *word_before(block_at(block, size)) == size,
                 "header and footer disagree", block);
}

static bool check_by_address(audit_t *audit) {
    word_t expected = PREV_ALLOCATED;
    block_t *block = block_at(heap.start, WORD);
    while (block != heap.epilogue) {
        const bool allocated = block->header & ALLOCATED;
        const size_t cls = class_of(block);
        if (is_span(block) && !holds(audit, cls >= 3 && cls / 2 <= slot_class_count(),
                                     "a span has no valid class", block))
            return false;
        const size_t size = is_span(block) ? span_size(cls) : free_size(block);
        if (!check_extent(audit, block, size) ||
            !holds(audit, (block->header & PREV_ALLOCATED) == (expected & PREV_ALLOCATED),
                   "the previous-allocated bit is wrong", block) ||
            !holds(audit, (block->header & PREV_MINI) == (expected & PREV_MINI),
                   "the previous-mini bit is wrong", block) ||
            (is_span(block) && !check_span(audit, block)) ||
            (!allocated && !check_free_block(audit, block, size)))
            return false;
        expected = allocated ? PREV_ALLOCATED : size == UNIT ? PREV_MINI : 0;
        block = block_at(block, size);
    }
    return holds(audit, block->header == (ALLOCATED | PREV_ALLOCATED) && expected == PREV_ALLOCATED,
                 "the epilogue is damaged, or follows a free block", block);
}

static bool check_bins(const audit_t *audit) {
    size_t listed = 0;
    size_t bytes = 0;
    for (size_t bin = 0; bin < round_up(heap.bin_count, 64); bin++) {
        const link_t *link = bin < heap.bin_count ? &heap.bins[bin] : &(link_t){NULL};
        const void *from = block_of(heap.bins);
        if (!holds(audit, (heap.occupied[bin / 64] >> bin % 64 & 1) == (link->block != NULL),
                   "the map of occupied bins is wrong", from))
            return false;
        for (block_t *block; (block = link->block) != NULL; link = &block->next, from = block) {
            if (!check_pointer(audit, (void *)((uintptr_t)block + WORD), from) ||
                !holds(audit, !(block->header & ALLOCATED), "an allocated block is in a bin",
                       block) ||
                !check_extent(audit, block, free_size(block)) ||
                !holds(audit, bin_for(free_size(block)) == bin,
                       "a block is in the wrong bin for its size", block) ||
                !holds(audit, get_link(block) == link, "list links are inconsistent", block))
                return false;
            listed++; /* a cycle would have broken a link's consistency by now */
            bytes += free_size(block);
        }
    }
    return holds(audit, listed == audit->free_blocks && bytes == audit->free_bytes,
                 "free blocks counted by address and by list disagree", block_of(heap.bins));
}

static bool check_span_lists(const audit_t *audit) {
    const size_t entries = heap.mapped_units / SPAN_UNITS;
    const block_t *tables = block_of(heap.bins);
    size_t mapped = 0;
    for (size_t index = 0; index < entries; index++)
        mapped += heap.span_map[index] != NO_SPAN;
    if (!holds(audit, mapped == audit->spans, "the span map has an entry that is no span", tables))
        return false;
    size_t listed = 0;
    for (size_t cls = 3; cls / 2 <= slot_class_count(); cls += 2) {
        size_t previous = 0;
        for (size_t index = slot_class(cls)->partial; index != 0; listed++) {
            if (!holds(audit, index < entries && heap.span_map[index] != NO_SPAN,
                       "a list of spans points at no span",
                       previous != 0 ? span_block(previous) : tables))
                return false;
            block_t *block = span_block(index);
            if (!holds(audit, class_of(block) == cls && span_of(block)->free_slots != 0,
                       "a span is in the wrong list", block) ||
                !holds(audit, span_of(block)->prev == previous, "span links are inconsistent",
                       block))
                return false;
            previous = index;
            index = span_of(block)->next;
        }
    }
    return holds(audit, listed == audit->partial_spans, "a span with free slots is in no list",
                 tables);
}

/* A cached object must still look allocated to its span or to the heap. */
static bool check_cached(const audit_t *audit, void *object, size_t cls) {
    block_t *owner = owner_of(object);
    if (!holds(audit, owner->header & ALLOCATED, "a cached block is free", owner) ||
        !holds(audit, class_of(owner) == cls, "an object is in the wrong cache", owner) ||
        !holds(audit, object != heap.pending, "an object was freed twice", owner))
        return false;
    if (!is_slot_class(cls))
        return check_extent(audit, owner, cls * WORD);
    if (!holds(audit, units_into_span(object) < SPAN_UNITS && is_slot_of(owner, object),
               "a cached slot is not one of its span's", owner))
        return false;
    const object_t *slot = first_free_slot(owner);
    while (slot != NULL && slot != object)
        slot = slot->next;
    return holds(audit, slot == NULL, "a cached slot is also free in its span", owner);
}

static bool check_caches(const audit_t *audit) {
    size_t count = 0;
    size_t words = 0;
    for (size_t cls = 0; cls < cache_count(); cls++) {
        const void *from = block_of(heap.bins);
        for (object_t *object = heap.caches[cls].next; object != NULL; object = object->next) {
            if (!check_pointer(audit, object, from) || !check_cached(audit, object, cls) ||
                !holds(audit, ++count <= heap.cached_count,
                       "the caches hold more than their count: a cycle, or a double free",
                       owner_of(object)))
                return false;
            words += cls;
            from = owner_of(object);
        }
    }
    return holds(audit, count == heap.cached_count && words == heap.cached_words,
                 "the caches hold less than their count", block_of(heap.bins));
}

bool mm_checkheap(int line) {
    audit_t audit = {.line = line};
    if (heap.start == NULL)
        return true;
    return holds(&audit, heap.start + heap.size - 1 == mem_heap_hi(),
                 "the heap's bounds are not memlib's", heap.epilogue) &&
           holds(&audit, (uintptr_t)heap.start % UNIT == 0, "the heap is not aligned",
                 heap.start) &&
           holds(&audit, *(word_t *)heap.start == ALLOCATED, "the prologue is damaged",
                 heap.start) &&
           check_by_address(&audit) && check_bins(&audit) && check_span_lists(&audit) &&
           check_caches(&audit);
}
