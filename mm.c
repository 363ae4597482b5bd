/*
 * mm.c: a segregated-fit heap, with caches and headerless spans in front of it.
 *
 * THE HEAP is a row of blocks. Each is a multiple of 16 bytes long, and its payload is aligned.
 *
 *     | prologue | block | block | ... | block | epilogue | spare room | <- break
 *
 *     allocated   | header | payload ...                    |
 *     hole        | next   | link | size | ...       | size |
 *     mini hole   | next   | link |                              16 bytes: no room for its size
 *     span        | header | slot | slot | ... | slot | span_t |   a little over 1 KiB
 *
 * A HOLE is a free block. Holes merge with the holes or the spare room beside them, and wait in
 * BINS, which are lists by size. A new block is carved from the smallest bin that fits.
 *
 * An OBJECT is what malloc returns. Its CAPACITY is the request rounded up, and stands in its
 * header with three flags. A request for 24 bytes fills a block of 32, but one for 32 needs a block
 * of 48. So small multiples of 16 get SLOTS, which share the header of their SPAN. The span map
 * tells free whether an object is in a span. A span goes back to the heap when it is empty, and
 * one that nearly is dissolves into ordinary blocks before the heap grows.
 *
 * CACHES are stacks of freed objects, one for each capacity, that the heap still takes for
 * allocated. Most calls are one push or one pop; any other malloc is a MISS. Before the heap grows,
 * caches that hold too much are FLUSHED, the largest capacity first: their objects are RELEASED to
 * their spans or to the bins. SMALL capacities are refilled in batches. The others are MEDIUM, and
 * a LARGE request, which no cache could ever serve, closes their caches for a while.
 *
 * FREE runs two calls late, so that it never waits for memory. The first call has the object's
 * header fetched, the second finds the block that owns it, and the third puts it in its cache.
 *
 * REALLOC grows a block into its neighbours, or else moves it and adds room for the next step. An
 * object that is halved, or a small one that shrinks, moves too, so that it pins no space.
 *
 * THE TABLES (bins, caches, span map) live in one ordinary block. Every so many misses a REVIEW
 * rebuilds them if the heap has outgrown them, so a small heap pays for small ones.
 *
 * The file reads bottom layer first: blocks, lists, bins, heap, spans, caches, tables, malloc,
 * realloc, the interface, and last the checker.
 */
#include <assert.h>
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

#ifdef DEBUG
#define dbg_assert(condition) assert(condition)
#define dbg_only(call) call
#else
#define dbg_assert(condition) ((void)sizeof(condition))
#define dbg_only(call) ((void)0)
#endif

/* ---- Policy. Override any of these with -D; a preset only supplies other defaults. ----
 * A SHARE is the heap's size divided by a constant. A big heap's shares are four times as large. */

#if defined MM_PRESET_SEGLIST /* the plain heap: no spans, no caches */
enum { SEGLIST = true, FAST = false };
#elif defined MM_PRESET_FAST /* trades space for speed */
enum { SEGLIST = false, FAST = true };
#else
enum { SEGLIST = false, FAST = false };
#endif

#ifndef MM_SPAN_MAX /* the largest request that may get a slot; 0 for no spans */
#define MM_SPAN_MAX (SEGLIST ? 0 : 256)
#endif

#ifndef MM_SPAN_AFTER /* how many blocks a capacity gets before its first span */
#define MM_SPAN_AFTER 8
#endif

#ifndef MM_CACHE_MAX /* the largest request that may get a cache; 0 for no caches */
#define MM_CACHE_MAX (SEGLIST ? 0 : FAST ? 32768 : 16384)
#endif

#ifndef MM_CACHE_DIVISOR /* the share that a request may be, and still get a cache */
#define MM_CACHE_DIVISOR (FAST ? 1024 : 2048)
#endif

#ifndef MM_CACHE_OBJECTS /* the most objects that the caches take; a quarter in a big heap */
#define MM_CACHE_OBJECTS (FAST ? 65536 : 32768)
#endif

#ifndef MM_CLASS_BITS /* cached requests round up to 2^this steps a doubling; 0 for no rounding */
#define MM_CLASS_BITS (FAST ? 3 : 0)
#endif

#ifndef MM_FLUSH_DIVISOR /* the share that the caches may gather between two flushes */
#define MM_FLUSH_DIVISOR (FAST ? 96 : 160)
#endif

#ifndef MM_CALM_REQUESTS /* for how many misses a large request closes the medium caches */
#define MM_CALM_REQUESTS (FAST ? 8192 : 2048)
#endif

#ifndef MM_BATCH_BYTES /* a miss carves up to this many bytes of blocks at once */
#define MM_BATCH_BYTES (FAST ? 8192 : 1024)
#endif

#ifndef MM_BIN_BITS /* a big heap has 2^this bins for each doubling of size */
#define MM_BIN_BITS 5
#endif

#ifndef MM_FIT_DEPTH /* how many holes of its own bin a request without a cache compares */
#define MM_FIT_DEPTH 4
#endif

#ifndef MM_GROW_DIVISOR /* the share by which the heap grows */
#define MM_GROW_DIVISOR (FAST ? 1024 : 2048)
#endif

/* ---- Types and state ---- */

/* The same heap bytes serve as one type after another, which the compiler has to be told. */
#define HEAP_TYPE __attribute__((may_alias))

/* Keep the common case's code in one piece and on few cache lines, and the rare cases out of it. */
#define COMMON __attribute__((always_inline))
#define ENTRY __attribute__((aligned(64)))
#define RARE __attribute__((noinline))

typedef uint64_t HEAP_TYPE word_t;

enum {
    WORD = 8,
    UNIT = 16,         /* the alignment, and the size of a mini-block */
    SPAN_BYTES = 1024, /* a span's slots start within this many bytes */
    SPAN_WORDS = SPAN_BYTES / WORD,
    NO_SPAN = 255, /* a map entry too far ahead to cover anything */
    SLOT_MAX = MM_SPAN_MAX / UNIT * UNIT,
    SMALL_MAX = (SLOT_MAX > 256 ? SLOT_MAX : 256) + WORD, /* larger capacities are medium */
    BIG_HEAP = 2 << 20, /* outgrows the processor's cache, so that a walk is ten times slower */
    REVIEW_PERIOD = 64, /* in misses */
    KEEP_DIVISOR = FAST ? 128 : 512, /* the share that a routine flush leaves in the caches */
    MIN_STEP = FAST ? 256 : 128,     /* in bytes; see step_size */
};

enum header_flag { ALLOCATED = 1, PREV_FREE = 2, SPAN = 4, FLAGS = WORD - 1 };

/* Larger requests are refused, so that no sum of sizes overflows. */
static const size_t MAX_REQUEST = (size_t)1 << 62;

/* The tables stop growing at this heap size, so spans stay below it. */
static const size_t MAX_PLANNED = (size_t)1 << 30;

/* Counts objects in its high bits and their bytes in the rest, so one addition does both. */
typedef uint64_t tally_t;
static const tally_t ONE_OBJECT = 1 << 30;

typedef struct HEAP_TYPE node node_t;

typedef struct HEAP_TYPE {
    node_t *first;
} list_t;

struct HEAP_TYPE node {
    list_t next;
    list_t *link; /* whatever points at this node. A stack has no need of it. */
};

/* A hole's first word is a pointer, so it reads as a header with no flag set. */
typedef struct HEAP_TYPE {
    union {
        word_t header;
        node_t node;
    };
    word_t size; /* holes only; see size_from_tag */
} block_t;

/* A span's last word. Its free slots form a stack, whose bottom one stands for the span in a list
 * of partial spans. Positions are in bytes from the header. */
typedef struct HEAP_TYPE {
    uint16_t free_slots, top, bottom;
} span_t;

/* These are indexed by a slot's capacity in units. */
typedef struct HEAP_TYPE {
    list_t partial[SLOT_MAX / UNIT + 1];   /* the spans that have free slots; see sparse_spans */
    uint8_t requests[SLOT_MAX / UNIT + 1]; /* for a span; stops at MM_SPAN_AFTER */
} span_table_t;

typedef struct {
    /* These point into the tables' block. */
    list_t *bins;
    list_t *caches;    /* each at the offset of its capacity; the span table lies just below */
    uint8_t *span_map; /* for each KiB of heap, the word of it that is a span's header */

    block_t *older_owner; /* away from `older`, or gcc pairs the two in a slower vector store */
    char *start;
    block_t *epilogue;
    size_t size;
    size_t free_bytes;    /* in holes */
    void *newer, *older;  /* the pending frees; either may be NULL */
    tally_t freed, taken; /* in and out of the caches: apart, so that no call waits for the last */
    tally_t cached_limit; /* the caches take no more, which bounds the time of a flush */
    uint32_t mapped;      /* how far the span map reaches */
    uint32_t open_max;    /* the largest capacity whose cache is in use at present */
    uint32_t flush_above; /* with more bytes cached, a flush comes before any growth */
    uint32_t planned;     /* the size of heap that the tables were made for */
    uint16_t reopen_in;   /* misses to go until the medium caches open again */
    uint16_t last_bin;
    int8_t review_in; /* misses to go until the next review */
    uint8_t bin_bits; /* each doubling of size has 2^bin_bits bins */
    bool crowded;     /* malloc has carved something since the last block last grew */
    bool settled;     /* nothing was freed since the pending frees were finished; for the checker */
} heap_t;

static heap_t heap;

_Static_assert(sizeof heap <= 128, "the lab allows 128 bytes of globals");
_Static_assert(REVIEW_PERIOD <= INT8_MAX, "review_in holds it");
_Static_assert(sizeof(span_t) <= WORD, "a span's bookkeeping fits the word after its slots");
_Static_assert(MM_SPAN_MAX >= 0 && MM_SPAN_MAX <= SPAN_BYTES / 2, "MM_SPAN_MAX is 0 to 512");
_Static_assert(MM_CACHE_MAX >= 0 && MM_CACHE_MAX <= 1 << 18, "MM_CACHE_MAX is 0 to 256 KiB");
_Static_assert(MM_CLASS_BITS >= 0 && MM_CLASS_BITS <= 16, "MM_CLASS_BITS is 0 to 16");
_Static_assert(MM_CACHE_DIVISOR > 0 && MM_FLUSH_DIVISOR > 0 && MM_GROW_DIVISOR > 0,
               "a divisor is at least 1");
_Static_assert(MM_BIN_BITS >= 0 && MM_BIN_BITS <= 8, "MM_BIN_BITS is 0 to 8");

static inline size_t min(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t max(size_t a, size_t b) {
    return a > b ? a : b;
}

static inline size_t round_up(size_t n, size_t step) {
    return (n + step - 1) / step * step;
}

static inline unsigned log2_floor(size_t n) {
    return 63 ^ (unsigned)__builtin_clzll(n);
}

static inline size_t distance(const void *from, const void *to) {
    return (uintptr_t)to - (uintptr_t)from;
}

/* Has the compiler lay this case out as the straight path. */
static inline bool usually(bool condition) {
    return __builtin_expect(condition, true);
}

/* ---- Blocks ---- */

static inline block_t *block_at(void *base, size_t offset) {
    return (block_t *)((char *)base + offset);
}

static inline block_t *block_back(void *base, size_t offset) {
    return (block_t *)((char *)base - offset);
}

static inline block_t *block_of(void *payload) {
    return block_back(payload, WORD);
}

static inline void *payload_of(block_t *block) {
    return (char *)block + WORD;
}

static inline word_t *word_before(block_t *block) {
    return (word_t *)block - 1;
}

static inline size_t block_size_for(size_t request) {
    return round_up(request + WORD, UNIT);
}

static inline size_t capacity_of(const block_t *block) {
    return block->header & ~(word_t)FLAGS;
}

/* The size of an allocated block that is not a span. */
static inline size_t used_size(const block_t *block) {
    return (block->header | (UNIT - 1)) + 1;
}

static inline void set_used_size(block_t *block, size_t size) {
    block->header = (size - WORD) | ALLOCATED | (block->header & PREV_FREE);
}

/* A hole has its size in its third word and in its last. In a mini-block those places hold the next
 * block's header and its own link, and neither is ever a multiple of 16. */
static inline size_t size_from_tag(word_t tag) {
    return tag % UNIT == 0 ? tag : UNIT;
}

static inline size_t hole_size(const block_t *hole) {
    return size_from_tag(hole->size);
}

/* The size of the hole that ends at a block, or 0. */
static inline size_t hole_before(block_t *block) {
    return block->header & PREV_FREE ? size_from_tag(*word_before(block)) : 0;
}

/* ---- Lists ---- */

static inline void stack_push(list_t *stack, node_t *node) {
    node->next.first = stack->first;
    stack->first = node;
}

/* If no node follows, the store lands harmlessly on this one, which is cheaper than a branch. */
static inline void set_next_link(node_t *node, list_t *link) {
    (node->next.first != NULL ? node->next.first : node)->link = link;
}

static inline void list_insert(list_t *list, node_t *node) {
    stack_push(list, node);
    set_next_link(node, &node->next);
    node->link = list;
}

static inline void list_remove(node_t *node) {
    dbg_assert(node->link->first == node);
    list_t *link = node->link;
    node_t *next = node->next.first;
    set_next_link(node, link);
    link->first = next;
}

static void list_move(list_t *to, const list_t *from) {
    to->first = from->first;
    if (to->first != NULL)
        to->first->link = to;
}

/* ---- Bins ---- */

/* Like a floating-point number: the size's magnitude, then its next few bits. The smallest sizes
 * get a bin each, and bin 1 is the mini-blocks'. */
static inline size_t bin_unclamped(size_t size, unsigned bits) {
    const size_t units = size / UNIT;
    const unsigned shift = log2_floor(units >> bits | 1);
    return ((size_t)shift << bits) + (units >> shift);
}

static inline size_t bin_for(size_t size) {
    return min(bin_unclamped(size, heap.bin_bits), heap.last_bin);
}

static inline block_t *first_in_bin(size_t bin) {
    return (block_t *)heap.bins[bin].first;
}

/* After the bins comes a bit for each, which is set unless that bin is empty. */
static inline word_t *occupied(void) {
    return (word_t *)&heap.bins[heap.last_bin + 1];
}

static inline void mark_occupied(size_t bin) {
    occupied()[bin / 64] |= (word_t)1 << bin % 64;
}

/* Makes a hole of `size` bytes. In a mini-block, both tags land where the link then goes. */
COMMON static inline void bin_insert(block_t *hole, size_t size) {
    dbg_assert(size >= UNIT && size % UNIT == 0);
    const size_t bin = bin_for(size);
    *word_before(block_at(hole, min(size, sizeof(block_t)))) = size;
    *word_before(block_at(hole, size)) = size;
    list_insert(&heap.bins[bin], &hole->node);
    mark_occupied(bin);
    heap.free_bytes += size;
}

COMMON static inline void bin_remove(block_t *hole, size_t size) {
    /* If the link is a bin's head and nothing follows, that bin is now empty. The processor could
     * not predict a branch on that, so the bit is cleared by arithmetic. */
    const size_t bin = distance(heap.bins, hole->node.link) / sizeof(list_t);
    const bool emptied = (bin <= heap.last_bin) & (hole->node.next.first == NULL);
    list_remove(&hole->node);
    occupied()[emptied * bin / 64] ^= (word_t)emptied << bin % 64;
    heap.free_bytes -= size;
}

/* The tightest fit among the first `depth` holes of the size's own bin, or NULL. */
static inline block_t *search_bin(size_t size, size_t depth) {
    block_t *best = NULL;
    size_t best_size = SIZE_MAX;
    block_t *hole = first_in_bin(bin_for(size));
    for (; hole != NULL && depth > 0 && best_size != size; depth--) {
        if (hole_size(hole) >= size && hole_size(hole) < best_size) {
            best = hole;
            best_size = hole_size(hole);
        }
        hole = (block_t *)hole->node.next.first;
    }
    return best;
}

/* The first hole of the size's own bin if that fits, else of the next occupied bin, else NULL. */
COMMON static inline block_t *find_fit(size_t size) {
    static const block_t no_hole = {.size = 0};
    size_t bin = bin_for(size);
    bin += hole_size(first_in_bin(bin) != NULL ? first_in_bin(bin) : &no_hole) < size;
    size_t group = bin / 64;
    word_t candidates = occupied()[group] & ~(word_t)0 << bin % 64;
    while (candidates == 0) {
        if (++group * 64 > heap.last_bin)
            return NULL;
        candidates = occupied()[group];
    }
    return first_in_bin(group * 64 + (size_t)__builtin_ctzll(candidates));
}

/* ---- The heap ---- */

static inline size_t spare_room(void) {
    return heap.size - distance(heap.start, heap.epilogue) - WORD;
}

static inline void move_epilogue(block_t *to) {
    heap.epilogue = to;
    to->header = ALLOCATED;
}

/* A miss costs far more in a big heap, which is therefore allowed more slack. */
static inline size_t share_of(size_t heap_size, size_t divisor) {
    return heap_size / divisor * (heap_size < BIG_HEAP ? 1 : 4);
}

/* Space that is taken ahead of need, from sbrk or for a cache, is taken in steps of this size. */
static inline size_t step_size(void) {
    return round_up(MIN_STEP + share_of(heap.size, MM_GROW_DIVISOR), UNIT);
}

static inline bool extend(size_t bytes) {
    if (mem_sbrk((intptr_t)bytes) != heap.start + heap.size)
        return false;
    heap.size += bytes;
    return true;
}

static inline bool ensure_spare_room(size_t size) {
    if (spare_room() >= size)
        return true;
    const size_t shortfall = size - spare_room();
    return extend(max(shortfall, step_size())) || extend(shortfall);
}

/* A ROOM is what a block can be carved from: a hole, or the epilogue for the spare room. */
static inline size_t room_size(const block_t *room) {
    return room == heap.epilogue ? spare_room() : hole_size(room);
}

COMMON static inline block_t *find_room(size_t size) {
    block_t *hole = heap.free_bytes >= size ? find_fit(size) : NULL;
    return hole != NULL || spare_room() < size ? hole : heap.epilogue;
}

/* Makes an allocated block of a room's first `size` bytes. */
COMMON static inline block_t *carve(block_t *room, size_t size) {
    dbg_assert(size != 0 && size <= room_size(room));
    if (room == heap.epilogue) {
        move_epilogue(block_at(room, size));
    } else {
        const size_t have = hole_size(room);
        bin_remove(room, have);
        if (have == size)
            block_at(room, size)->header &= ~(word_t)PREV_FREE;
        else
            bin_insert(block_at(room, size), have - size);
    }
    room->header = (size - WORD) | ALLOCATED;
    return room;
}

/* Gives an allocated block back, merged with whichever neighbours are free. */
static void release(block_t *block) {
    dbg_assert(block->header & ALLOCATED);
    size_t size = used_size(block);
    block_t *next = block_at(block, size);
    if (block->header & PREV_FREE) {
        const size_t before = hole_before(block);
        block = block_back(block, before);
        bin_remove(block, before);
        size += before;
    }
    if (!(next->header & ALLOCATED)) {
        const size_t after = hole_size(next);
        bin_remove(next, after);
        size += after;
    }
    next->header |= PREV_FREE; /* harmless if that block has just been swallowed */
    if (next == heap.epilogue)
        move_epilogue(block);
    else
        bin_insert(block, size);
}

/* Cuts an allocated block in two allocated blocks, and returns the second. */
static block_t *split(block_t *block, size_t size) {
    dbg_assert(size != 0 && size < used_size(block));
    block_t *rest = block_at(block, size);
    rest->header = (used_size(block) - size - WORD) | ALLOCATED;
    set_used_size(block, size);
    return rest;
}

static void trim(block_t *block, size_t size) {
    if (size < used_size(block))
        release(split(block, size));
}

/* ---- Spans ---- */

static inline bool may_get_slot(size_t capacity) {
    return capacity <= SLOT_MAX && capacity % UNIT == 0;
}

static inline span_table_t *span_table(void) {
    return (span_table_t *)heap.caches - 1;
}

/* The entry for the KiB that an address lies in. One more comes before the first. */
static inline uint8_t *map_entry(const void *ptr) {
    return &heap.span_map[distance(heap.start, ptr) / SPAN_BYTES + 1];
}

static inline size_t word_in_kib(const void *ptr) {
    return distance(heap.start, ptr) / WORD % SPAN_WORDS;
}

static inline bool is_mapped(const void *ptr) {
    return SLOT_MAX != 0 && distance(heap.start, ptr) < heap.mapped;
}

/* The block that holds an object: its span, or its own. A span's header is less than a KiB back, so
 * two entries of the map suffice. Each gives an offset in words; taken as unsigned, the nearest
 * negative one is the greatest. If that is too far, the header is the object's own, at -1. */
static inline block_t *owner_of(void *ptr) {
    if (!usually(is_mapped(ptr)))
        return block_of(ptr);
    const uint8_t *entry = map_entry(ptr);
    const size_t here = word_in_kib(ptr);
    const size_t offset = max(entry[0] - here, entry[-1] - here - SPAN_WORDS);
    const size_t too_far = offset < -(size_t)SPAN_WORDS;
    return (block_t *)((word_t *)ptr + (ptrdiff_t)(offset | -too_far));
}

static inline size_t slots_per_span(size_t capacity) {
    static const uint8_t slots[] = {0, 64, 32, 22, 16, 13, 11, 10, 8, 8, 7, 6, 6, 5, 5, 5, 4,
                                    4, 4,  4,  4,  4,  3,  3,  3,  3, 3, 3, 3, 3, 3, 3, 2};
    return slots[capacity / UNIT];
}

static inline size_t span_size(size_t capacity) {
    return slots_per_span(capacity) * capacity + UNIT;
}

static inline span_t *span_of(block_t *block) {
    return (span_t *)word_before(block_at(block, span_size(capacity_of(block))));
}

static inline node_t *slot_at(block_t *block, size_t position) {
    return (node_t *)((char *)block + position);
}

static inline list_t *partial_spans(size_t capacity) {
    return &span_table()->partial[capacity / UNIT];
}

/* Spans that are three quarters free wait in one list, whatever their capacity, to be dissolved. */
static inline list_t *sparse_spans(void) {
    return partial_spans(0);
}

static inline void relist(block_t *block, list_t *list) {
    node_t *bottom = slot_at(block, span_of(block)->bottom);
    list_remove(bottom);
    list_insert(list, bottom);
}

/* Makes a partial span an ordinary allocated block. */
static block_t *unmake_span(block_t *block) {
    list_remove(slot_at(block, span_of(block)->bottom));
    *map_entry(block) = NO_SPAN;
    set_used_size(block, span_size(capacity_of(block)));
    return block;
}

static void release_slot(block_t *block, node_t *slot) {
    span_t *span = span_of(block);
    dbg_assert(distance(payload_of(block), slot) % capacity_of(block) == 0);
    if (span->free_slots == 0) {
        list_insert(partial_spans(capacity_of(block)), slot);
        span->bottom = (uint16_t)distance(block, slot);
    } else {
        slot->next.first = slot_at(block, span->top);
    }
    span->top = (uint16_t)distance(block, slot);
    if (++span->free_slots == slots_per_span(capacity_of(block)))
        release(unmake_span(block));
    else if (span->free_slots >= slots_per_span(capacity_of(block)) * 3 / 4)
        relist(block, sparse_spans());
}

/* A block that is a word larger than a slot claims only the slot's capacity, to share its cache. */
static inline void stand_in_for_slot(block_t *block) {
    block->header -= WORD;
}

/* A few survivors must not keep a whole span from other uses. A slot between two free ones has room
 * for a header, so if no two in use are neighbours, each becomes a block where it stands.
 *
 *     | header | free | used | free | free | used |  ->  | hole | block | hole | block |  */
static void dissolve(block_t *block) {
    const size_t capacity = capacity_of(block);
    word_t used = ~(word_t)0 >> (64 - slots_per_span(capacity));
    const node_t *slot = slot_at(block, span_of(block)->top);
    for (size_t left = span_of(block)->free_slots; left > 0; left--, slot = slot->next.first)
        used ^= (word_t)1 << distance(payload_of(block), slot) / capacity;
    if ((used & used >> 1) != 0) {
        relist(block, partial_spans(capacity));
        return;
    }
    unmake_span(block);
    for (; used != 0; used ^= (word_t)1 << log2_floor(used)) {
        const size_t start = log2_floor(used) * capacity;
        trim(block, start + capacity + UNIT);
        stand_in_for_slot(start != 0 ? split(block, start) : block);
        if (start == 0)
            return;
    }
    release(block);
}

/* ---- Caches ---- */

/* A request rounds up to a word. One that is too large for a slot rounds on to fill its block, or
 * to a step of MM_CLASS_BITS. The steps end a word above a power of two, where a block is full. */
static inline size_t capacity_for(size_t request) {
    const bool steps_fill_blocks = MM_CLASS_BITS != 0 && UNIT << MM_CLASS_BITS <= SLOT_MAX;
    size_t low_bits = !steps_fill_blocks && request > SLOT_MAX ? UNIT - 1 : WORD - 1;
    if (MM_CLASS_BITS != 0)
        low_bits |= SIZE_MAX >> (MM_CLASS_BITS + 1) >> __builtin_clzll((request - 1) | 1);
    return ((request - WORD - 1) | low_bits) + WORD + 1;
}

static inline list_t *cache_of(size_t capacity) {
    return (list_t *)((char *)heap.caches + capacity);
}

static inline tally_t tally_of(size_t capacity) {
    return ONE_OBJECT + capacity;
}

static inline tally_t cached(void) {
    return heap.freed - heap.taken;
}

static inline size_t cached_bytes(void) {
    return cached() % ONE_OBJECT;
}

/* The largest capacity that has a cache, or 0. */
static inline size_t cache_max(void) {
    return distance(cache_of(WORD), heap.span_map);
}

static inline void *cache_pop(size_t capacity) {
    node_t *object = cache_of(capacity)->first;
    dbg_assert(object != NULL && capacity_of(owner_of(object)) >= capacity);
    cache_of(capacity)->first = object->next.first;
    heap.taken += tally_of(capacity);
    return object;
}

static void release_object(block_t *owner, void *ptr) {
    if (owner->header & SPAN)
        release_slot(owner, ptr);
    else
        release(owner);
}

static inline void cache_or_release(block_t *owner, void *ptr) {
    const size_t capacity = capacity_of(owner);
    if (usually(capacity <= heap.open_max) && usually(cached() < heap.cached_limit)) {
        heap.freed += tally_of(capacity);
        stack_push(cache_of(capacity), ptr);
    } else {
        release_object(owner, ptr);
    }
}

static void finish_pending_frees(void) {
    if (heap.older != NULL)
        cache_or_release(heap.older_owner, heap.older);
    if (heap.newer != NULL)
        cache_or_release(owner_of(heap.newer), heap.newer);
    heap.older = heap.newer = NULL;
    heap.settled = true;
}

/* Less than a span's worth is likely the rest of a new span, which a flush would not empty. */
static bool holds_a_span(size_t capacity) {
    const node_t *slot = cache_of(capacity)->first;
    for (size_t skip = slots_per_span(capacity); skip > 0 && slot != NULL; skip--)
        slot = slot->next.first;
    return slot != NULL;
}

/* What the caches may gather between two flushes while the heap grows. */
static inline size_t cache_allowance(void) {
    return step_size() + share_of(heap.size, MM_FLUSH_DIVISOR);
}

/* Releases cached objects until at most `keep` bytes are left. Any object may save one miss, so
 * the largest go first. Unless `keep` is 0, the rest of each new span stays too. */
RARE __attribute__((flatten)) static void flush(size_t keep) {
    finish_pending_frees();
    for (size_t capacity = heap.open_max; capacity != 0 && cached_bytes() > keep;
         capacity -= capacity > SMALL_MAX ? UNIT : WORD) {
        if (keep != 0 && may_get_slot(capacity) && !holds_a_span(capacity))
            continue;
        while (cache_of(capacity)->first != NULL) {
            node_t *object = cache_pop(capacity);
            /* The next object's release will look at its neighbour. */
            __builtin_prefetch((void *)((uintptr_t)object->next.first + capacity), 1);
            release_object(owner_of(object), object);
        }
    }
    heap.flush_above = (uint32_t)min(cached_bytes() + cache_allowance(), UINT32_MAX);
}

/* Cached blocks keep holes from merging, and large requests need them merged. So the medium caches
 * close for a while when such a request finds the heap nearly full. */
static inline void make_way_for(size_t request) {
    if (MM_CALM_REQUESTS == 0 || request <= MM_CACHE_MAX || heap.free_bytes >= heap.size / 8)
        return;
    if (heap.open_max > SMALL_MAX) {
        flush(1);
        heap.open_max = SMALL_MAX;
    }
    heap.reopen_in = (uint16_t)min(MM_CALM_REQUESTS, UINT16_MAX);
}

/* ---- The tables ---- */

/* Their layout for one size of heap. Offsets are in bytes from the bins, which come first. */
typedef struct {
    size_t heap_size, last_bin, cache_max, mapped;
    unsigned bin_bits;
    size_t caches, span_map, end;
} plan_t;

static inline block_t *tables_block(void) {
    return block_of(heap.bins);
}

static inline size_t cache_max_for(size_t heap_size) {
    return min(max(share_of(heap_size, MM_CACHE_DIVISOR), 64), MM_CACHE_MAX);
}

static plan_t plan_tables(size_t heap_size, bool with_caches) {
    plan_t plan = {.heap_size = min(heap_size, MAX_PLANNED)};
    const size_t largest = heap_size < MAX_PLANNED ? heap_size : MAX_REQUEST;
    /* Bins get finer at 128 KiB and at 512 KiB, and for the last time when the heap gets big. */
    plan.bin_bits = MM_BIN_BITS;
    if (heap_size < BIG_HEAP)
        plan.bin_bits = (unsigned)min(log2_floor(heap_size >> 15 | 1) / 2, MM_BIN_BITS);
    plan.last_bin = bin_unclamped(largest, plan.bin_bits);
    /* find_fit may look at one bit past the last bin. */
    plan.caches = (plan.last_bin + 1) * sizeof(list_t) + ((plan.last_bin + 1) / 64 + 1) * WORD;
    if (with_caches) {
        plan.cache_max = capacity_for(cache_max_for(largest)) | WORD;
        plan.mapped = SLOT_MAX != 0 ? round_up(plan.heap_size, SPAN_BYTES) : 0;
        plan.caches += sizeof(span_table_t);
    }
    plan.span_map = plan.caches + plan.cache_max + sizeof(list_t);
    plan.end = plan.span_map + (with_caches ? plan.mapped / SPAN_BYTES + 1 : 0);
    return plan;
}

/* Carves a block from `room`, and starts empty tables in it. */
static void lay_out_tables(block_t *room, const plan_t *plan) {
    char *tables = payload_of(carve(room, block_size_for(plan->end)));
    memset(tables, 0, plan->span_map);
    memset(tables + plan->span_map, NO_SPAN, plan->end - plan->span_map);
    heap.bins = (list_t *)tables;
    heap.caches = (list_t *)(tables + plan->caches);
    heap.span_map = (uint8_t *)(tables + plan->span_map);
    heap.planned = (uint32_t)plan->heap_size;
    heap.mapped = (uint32_t)plan->mapped;
    heap.open_max = (uint32_t)max(heap.open_max, min(plan->cache_max, SMALL_MAX));
    heap.last_bin = (uint16_t)plan->last_bin;
    heap.bin_bits = (uint8_t)plan->bin_bits;
}

/* Most bins move as whole lists. Holes are sorted again only from the last bin, or when the bins
 * get finer, which ends before the heap is big. So there are never many. */
static void move_bins(const list_t *old, size_t old_last, unsigned old_bits) {
    const size_t unchanged = old_bits == heap.bin_bits ? old_last : min(old_last, 2U << old_bits);
    for (size_t bin = 1; bin <= old_last; bin++) {
        if (old[bin].first != NULL && bin < unchanged) {
            list_move(&heap.bins[bin], &old[bin]);
            mark_occupied(bin);
            continue;
        }
        while (old[bin].first != NULL) {
            block_t *hole = (block_t *)old[bin].first;
            list_remove(&hole->node);
            heap.free_bytes -= hole_size(hole);
            bin_insert(hole, hole_size(hole));
        }
    }
}

/* Moves the tables to the tightest hole, planned for half as much heap again. They must not grow
 * the heap behind a block that is growing too. If they find no room, the old ones still work. */
static void rebuild_tables(bool with_caches, bool may_grow) {
    const plan_t plan = plan_tables(max(heap.planned, heap.size / 2 * 3 + 4096), with_caches);
    block_t *hole = find_fit(block_size_for(plan.end));
    if (hole == NULL && !(may_grow && ensure_spare_room(block_size_for(plan.end))))
        return;
    const heap_t old = heap;
    const span_table_t *old_spans = cache_max() != 0 ? span_table() : NULL;
    lay_out_tables(hole != NULL ? hole : heap.epilogue, &plan);
    move_bins(old.bins, old.last_bin, old.bin_bits);
    if (old_spans != NULL) {
        memcpy(span_table(), old_spans, distance(old_spans, old.span_map));
        memcpy(heap.span_map, old.span_map, old.mapped / SPAN_BYTES + 1);
        for (size_t i = 0; i <= SLOT_MAX / UNIT; i++)
            list_move(&span_table()->partial[i], &old_spans->partial[i]);
    }
    release(block_of(old.bins));
}

static inline bool tables_are_outgrown(void) {
    return min(heap.size + SPAN_BYTES, MAX_PLANNED) > heap.planned;
}

/* Brings the tables and the caches' limits up to date. Since this waits for a number of misses, a
 * heap of a few large blocks keeps small tables, and gets caches only once a request wants one. */
RARE static void review(size_t request) {
    const bool with_caches = cache_max() != 0 || request <= cache_max_for(heap.size);
    if (tables_are_outgrown() || (with_caches && cache_max() == 0))
        rebuild_tables(with_caches, heap.crowded);
    heap.reopen_in -= (uint16_t)min(heap.reopen_in, REVIEW_PERIOD);
    if (heap.reopen_in == 0)
        heap.open_max = (uint32_t)cache_max();
    const size_t objects = (size_t)MM_CACHE_OBJECTS / (heap.size < BIG_HEAP ? 1 : 4);
    heap.cached_limit = min(objects, ONE_OBJECT / (cache_max() + 1)) * ONE_OBJECT;
    heap.review_in = REVIEW_PERIOD;
}

/* ---- Allocating ---- */

/* The heap is about to grow by `size`. This first takes back what is worth the work. Everything is,
 * if the growth is larger than the caches may be, or if the frees since last time have paid for it
 * many times over. */
static inline void reclaim(size_t size) {
    const bool paid_for = heap.freed > 512 * ONE_OBJECT + 16 * cached();
    if (paid_for || size > max(cache_allowance(), 2 * SPAN_BYTES)) {
        heap.taken -= heap.freed; /* starts the count of frees again */
        heap.freed = 0;
        flush(0);
        /* The tables may be all that keeps two long holes apart. */
        if (size > 4 * used_size(tables_block()) && find_room(size) == NULL)
            rebuild_tables(cache_max() != 0, false);
    } else if (cached_bytes() > heap.flush_above) {
        flush(1 + share_of(heap.size, KEEP_DIVISOR));
    } else {
        finish_pending_frees(); /* no span may dissolve under one */
    }
}

/* Like find_room, but dissolves up to `effort` sparse spans, and then compares as many holes. */
static block_t *look_harder(size_t size, size_t effort) {
    block_t *room = find_room(size);
    for (size_t n = 0; n < effort && !room && heap.mapped != 0 && sparse_spans()->first; n++) {
        dissolve(owner_of(sparse_spans()->first));
        room = find_room(size);
    }
    return room != NULL ? room : search_bin(size, effort);
}

/* No room was found at first sight. Looks harder, in proportion to what is at stake, and only then
 * grows the heap. If even that fails, everything is worth trying. */
RARE static block_t *make_room(size_t size) {
    reclaim(size);
    block_t *room = look_harder(size, min(16 + size / 32, 1024));
    if (room != NULL || ensure_spare_room(size))
        return room != NULL ? room : heap.epilogue;
    flush(0); /* the last resort */
    return look_harder(size, SIZE_MAX);
}

COMMON static inline block_t *room_for(size_t size) {
    block_t *room = find_room(size);
    heap.crowded = true;
    return room != NULL ? room : make_room(size);
}

static inline void *new_block(size_t size) {
    block_t *room = room_for(size);
    return room != NULL ? payload_of(carve(room, size)) : NULL;
}

/* A request that is too large for any cache is worth a closer look at the holes. */
RARE static void *allocate_uncached(size_t request) {
    if (request == 0 || request > MAX_REQUEST || (heap.start == NULL && !mm_init()))
        return NULL;
    if (--heap.review_in < 0)
        review(request);
    const size_t size = block_size_for(request);
    finish_pending_frees(); /* one may leave the best fit */
    make_way_for(request);
    block_t *hole = request > cache_max() ? search_bin(size, MM_FIT_DEPTH) : NULL;
    return hole != NULL ? payload_of(carve(hole, size)) : new_block(size);
}

/* A cached object that is a little too large is far cheaper than a new block. */
static inline void *allocate_medium(size_t capacity) {
    const size_t limit = min(capacity + min(capacity / 32, 4 * UNIT), heap.open_max);
    for (size_t near = capacity + UNIT; near <= limit; near += UNIT)
        if (cache_of(near)->first != NULL)
            return cache_pop(near);
    return new_block(capacity + WORD);
}

/* Returns the first of a batch of new objects, and caches the rest to come out in order. */
COMMON static inline void *cache_batch(block_t *block, size_t capacity, size_t stride,
                                       size_t count) {
    char *first = payload_of(block);
    list_t cache = *cache_of(capacity);
    for (char *object = first + (count - 1) * stride; object > first; object -= stride) {
        if (stride != capacity)
            block_of(object)->header = block->header;
        stack_push(&cache, (node_t *)object);
    }
    *cache_of(capacity) = cache;
    heap.taken -= (count - 1) * tally_of(capacity);
    return first;
}

/* Carves a block for the caller and, if the room has more, a step's worth for its cache. */
static inline void *new_batch(size_t capacity) {
    const size_t size = capacity + WORD;
    block_t *room = room_for(size);
    if (room == NULL)
        return NULL;
    const size_t bytes = min(room_size(room), min(step_size(), MM_BATCH_BYTES));
    const size_t count = cached() < heap.cached_limit ? min(max(bytes / size, 1), 64) : 1;
    carve(room, count * size)->header = capacity | ALLOCATED;
    return cache_batch(room, capacity, size, count);
}

/* A rare capacity gets no span. And holes that are too small for one had better be filled with
 * blocks, once they waste more of the heap than the headers would. */
static inline bool earns_span(size_t capacity) {
    uint8_t *requests = &span_table()->requests[capacity / UNIT];
    if (*requests < min(MM_SPAN_AFTER, UINT8_MAX)) {
        ++*requests;
        return false;
    }
    return heap.free_bytes * 2 * capacity < heap.size || find_fit(span_size(capacity)) != NULL ||
           find_fit(capacity + UNIT) == NULL;
}

RARE static void *new_span(size_t capacity) {
    if (tables_are_outgrown())
        rebuild_tables(true, heap.crowded);
    block_t *room = room_for(span_size(capacity));
    if (room == NULL || !is_mapped(block_at(room, SPAN_BYTES)))
        return NULL;
    carve(room, span_size(capacity))->header = capacity | ALLOCATED | SPAN;
    span_of(room)->free_slots = 0;
    *map_entry(room) = (uint8_t)word_in_kib(room);
    return cache_batch(room, capacity, capacity, slots_per_span(capacity));
}

/* The node of a span with free slots of this capacity, or NULL. A sparse span is second choice. */
static inline node_t *find_span(size_t capacity) {
    node_t *node = partial_spans(partial_spans(capacity)->first != NULL ? capacity : 0)->first;
    return node != NULL && capacity_of(owner_of(node)) == capacity ? node : NULL;
}

/* Moves all the free slots of a partial span to a cache, and returns the first. */
static inline void *reuse_span(size_t capacity, node_t *bottom) {
    block_t *block = owner_of(bottom);
    span_t *span = span_of(block);
    list_remove(bottom);
    bottom->next = *cache_of(capacity);
    cache_of(capacity)->first = slot_at(block, span->top);
    heap.taken -= span->free_slots * tally_of(capacity);
    span->free_slots = 0;
    return cache_pop(capacity);
}

/* A request's cache is empty. Free slots come first, and a request for 24 bytes may take those of
 * 32, since its block would be no smaller. */
RARE static void *refill(size_t capacity) {
    if (--heap.review_in < 0)
        review(capacity);
    if (capacity > min(heap.open_max, max(SMALL_MAX, MM_BATCH_BYTES / 2)))
        return allocate_medium(capacity);
    node_t *partial = capacity <= SLOT_MAX ? find_span(round_up(capacity, UNIT)) : NULL;
    if (partial != NULL)
        return reuse_span(capacity, partial);
    if (!may_get_slot(capacity))
        return new_batch(capacity);
    void *object = earns_span(capacity) ? new_span(capacity) : NULL;
    if (object == NULL && (object = new_block(capacity + UNIT)) != NULL)
        stand_in_for_slot(block_of(object));
    return object;
}

static inline void *allocate(size_t request) {
    if (MM_CACHE_MAX == 0 || !usually(request - 1 < heap.open_max)) /* 0 wraps around */
        return allocate_uncached(request);
    const size_t capacity = capacity_for(request);
    if (usually(cache_of(capacity)->first != NULL))
        return cache_pop(capacity);
    return refill(capacity);
}

/* ---- Resizing ----
 *
 * Whenever a growing block is copied, it gains room in proportion to its size. So however small the
 * steps, growing costs amortized O(1) a byte. */

/* Copies between ranges that may overlap, in pieces that do not: the lab has no memmove. */
static void copy_overlapping(char *to, const char *from, size_t length) {
    const size_t piece = to < from ? distance(to, from) : distance(from, to);
    for (size_t done = 0; done < length; done += piece) {
        const size_t count = min(piece, length - done);
        const size_t offset = to < from ? done : length - done - count;
        memcpy(to + offset, from + offset, count);
    }
}

/* Makes a block `size` bytes long: it gives its tail back, or takes from the room that follows. */
static void *set_size(block_t *block, size_t size) {
    if (size > used_size(block)) {
        carve(block_at(block, used_size(block)), size - used_size(block));
        set_used_size(block, size);
    }
    trim(block, size);
    return payload_of(block);
}

/* Moves a block down or up until the hole below it is `gap` bytes long. It may come out longer.
 *
 *     |   hole   | block |  ->  | gap | block      |  */
static block_t *slide(block_t *block, size_t gap) {
    const size_t size = used_size(block);
    const size_t below = hole_before(block);
    block_t *start = below != 0 ? carve(block_back(block, below), below) : block;
    set_used_size(start, below + size);
    set_size(start, max(below, gap) + size);
    copy_overlapping(payload_of(block_at(start, gap)), payload_of(block), size - WORD);
    if (gap == 0)
        return start;
    block_t *moved = split(start, gap);
    release(start);
    return moved;
}

static inline size_t with_headroom(size_t bytes) {
    return bytes + bytes / 8 / UNIT * UNIT;
}

/* The last block can grow without end, unless another is put behind it; then it has to move, and
 * leaves a hole of its own size. So while it creeps and others allocate, it keeps a gap below for
 * them. Rather than grow the heap, it slides down a hole that is much longer than that. */
static void *grow_last_block(block_t *block, size_t size) {
    const size_t have = used_size(block);
    const bool creeps = heap.crowded && have >= 4 * SPAN_BYTES && size < with_headroom(have);
    const size_t gap = creeps ? block_size_for(have / 16 + 2 * SPAN_BYTES) : 0;
    const size_t below = hole_before(block);
    const bool down = have + spare_room() < size && below > gap + have / 4;
    const bool up = gap > 2 * below && find_fit(block_size_for(gap / 4 + SPAN_BYTES)) == NULL;
    heap.crowded = false;
    if ((down || up) && ensure_spare_room(gap + size - min(gap + size, below + have)))
        return set_size(slide(block, gap), size);
    return ensure_spare_room(size - have) ? set_size(block, size) : NULL;
}

/* Makes a block `size` bytes long out of what lies beside it, or returns NULL. */
static void *grow_in_place(block_t *block, size_t size) {
    const size_t have = used_size(block);
    const block_t *next = block_at(block, have);
    if (next == heap.epilogue)
        return grow_last_block(block, size);
    const size_t ahead = have + (next->header & ALLOCATED ? 0 : hole_size(next));
    const size_t reach = ahead + (ahead < size ? hole_before(block) : 0);
    if (reach < size)
        return NULL;
    if (ahead >= size)
        return set_size(block, size);
    size = min(reach, max(size, with_headroom(have)));
    return hole_before(block) >= have / 16 ? set_size(slide(block, 0), size) : NULL;
}

static void *move_object(void *ptr, size_t request, size_t length) {
    void *moved = allocate(request);
    if (moved != NULL) {
        memcpy(moved, ptr, length);
        cache_or_release(owner_of(ptr), ptr);
    }
    return moved;
}

/* A small object has no tail that is of use, and what is left of a halved one would pin the space
 * around it. So these move, if that is cheap. A request that is near what a larger object has may
 * be a step into headroom, and keeps some. */
static void *shrink(void *ptr, size_t have, size_t request) {
    const size_t size = block_size_for(request);
    const bool small = have <= min(max(heap.open_max, UNIT), SMALL_MAX);
    const bool moves = small ? capacity_for(request) + UNIT <= have : request <= have / 2;
    void *moved = NULL;
    if (moves && (request <= SMALL_MAX || find_fit(size) != NULL))
        moved = move_object(ptr, request, request);
    if (moved == NULL && !(owner_of(ptr)->header & SPAN))
        trim(block_of(ptr), request > have / 4 * 3 ? with_headroom(size) : size);
    return moved != NULL ? moved : ptr;
}

static void *reallocate(void *ptr, size_t request) {
    finish_pending_frees();
    block_t *owner = owner_of(ptr);
    const size_t have = owner->header & SPAN ? capacity_of(owner) : used_size(owner) - WORD;
    if (request <= have)
        return shrink(ptr, have, request);
    const size_t size = block_size_for(request);
    void *grown = NULL;
    if (!(owner->header & SPAN)) {
        grown = grow_in_place(owner, size);
        if (grown == NULL && find_room(size) == NULL) {
            reclaim(size); /* its neighbour may be cached */
            grown = grow_in_place(owner, size);
        }
    }
    if (grown == NULL && request < with_headroom(have))
        grown = move_object(ptr, with_headroom(have), have);
    return grown != NULL ? grown : move_object(ptr, request, have);
}

/* ---- Catching bad pointers, in a DEBUG build ---- */

#ifdef DEBUG
typedef enum { NEVER_GIVEN, GIVEN, RETURNED } history_t;

/* What became of each address in the heap's first GiB. Beyond it, the header has to do. */
static uint8_t history[1 << 26];

static void note_given(void *ptr) {
    if (ptr != NULL && distance(heap.start, ptr) / UNIT < sizeof history)
        history[distance(heap.start, ptr) / UNIT] = GIVEN;
}

static void note_returned(void *ptr, const char *caller) {
    const size_t offset = distance(heap.start, ptr);
    history_t was = NEVER_GIVEN;
    if (offset % UNIT == 0 && offset < min(heap.size, sizeof history * UNIT)) {
        was = (history_t)history[offset / UNIT];
        history[offset / UNIT] = RETURNED;
    } else if (offset % UNIT == 0 && offset < heap.size) {
        finish_pending_frees();
        was = block_of(ptr)->header & ALLOCATED ? GIVEN : RETURNED;
    }
    if (was == GIVEN || ptr == NULL)
        return;
    fprintf(stderr, "%s(%p): %s\n", caller, ptr,
            was == RETURNED ? "double free: this pointer was already freed"
                            : "invalid pointer: the allocator never gave it out");
    abort();
}
#endif

/* ---- The interface ---- */

bool mm_init(void) {
    dbg_only(memset(history, NEVER_GIVEN, min(heap.size / UNIT, sizeof history)));
    heap = (heap_t){.review_in = REVIEW_PERIOD / 8};
    const plan_t plan = plan_tables(32 << 10, false);
    const size_t size = UNIT + block_size_for(plan.end);
    char *start = mem_sbrk((intptr_t)size);
    if (start == (void *)-1)
        return false;
    heap.start = start;
    heap.size = size;
    *(word_t *)start = ALLOCATED; /* the prologue; it also puts the payloads on 16-byte lines */
    move_epilogue(block_at(start, WORD));
    lay_out_tables(heap.epilogue, &plan);
    return true;
}

ENTRY void *malloc(size_t size) {
    void *ptr = allocate(size);
    dbg_only(note_given(ptr));
    return ptr;
}

ENTRY void free(void *ptr) {
    dbg_only(note_returned(ptr, "free"));
    __builtin_prefetch((void *)((uintptr_t)ptr - WORD), 1); /* safe at any address */
    void *fetched = heap.newer;
    heap.newer = ptr;
    if (!usually(is_mapped(fetched)) && fetched == NULL) { /* one test does for most */
        heap.settled = false;
        return;
    }
    void *located = heap.older;
    block_t *owner = heap.older_owner;
    heap.older = fetched;
    heap.older_owner = owner_of(fetched);
    if (usually(located != NULL))
        cache_or_release(owner, located);
}

void *realloc(void *ptr, size_t size) {
    if (ptr == NULL)
        return malloc(size);
    if (size == 0) {
        free(ptr);
        return NULL;
    }
    dbg_only(note_returned(ptr, "realloc"));
    void *resized = size <= MAX_REQUEST ? reallocate(ptr, size) : NULL;
    dbg_only(note_given(resized != NULL ? resized : ptr));
    return resized;
}

void *calloc(size_t count, size_t size) {
    if (size != 0 && count > SIZE_MAX / size)
        return NULL;
    void *ptr = allocate(count * size);
    dbg_only(note_given(ptr));
    return ptr != NULL ? memset(ptr, 0, count * size) : NULL;
}

/* ---- The checker ----
 *
 * It trusts the heap's bounds but no byte within them: each pointer is tested before it is
 * followed, and no list is walked further than its counts or its links allow. */

enum { START_WORDS = 512 };

typedef struct {
    int line;
    size_t holes, free_bytes, spans, partial_spans;
    uint64_t starts[START_WORDS]; /* a bit for each unit; in a heap above 512 KiB, they share */
} audit_t;

static bool holds(const audit_t *audit, bool condition, const char *invariant, const void *where) {
    if (!condition)
        fprintf(stderr, "mm_checkheap (line %d): %s, at block %p (heap + %zu)\n", audit->line,
                invariant, where, distance(heap.start, where));
    return condition;
}

static void note_start(audit_t *audit, const block_t *block) {
    const size_t unit = distance(heap.start, block) / UNIT;
    audit->starts[unit / 64 % START_WORDS] |= (uint64_t)1 << unit % 64;
}

/* An allocated block has no footer, so nothing else shows if its size swallows a neighbour. */
static bool check_start(const audit_t *audit, const block_t *block) {
    const size_t unit = distance(heap.start, block) / UNIT;
    return holds(audit, (audit->starts[unit / 64 % START_WORDS] >> unit % 64 & 1) != 0,
                 "a block lies inside another", block);
}

/* The size of any kind of block, or 0 if its header makes no sense. */
static size_t block_size(const block_t *block) {
    if (!(block->header & ALLOCATED))
        return hole_size(block);
    if (capacity_of(block) == 0 || (block->header & SPAN && !may_get_slot(capacity_of(block))))
        return 0;
    return block->header & SPAN ? span_size(capacity_of(block)) : used_size(block);
}

static bool check_extent(const audit_t *audit, block_t *block) {
    return holds(audit, block_size(block) >= UNIT, "a block has no valid size", block) &&
           holds(audit, block_size(block) <= distance(block, heap.epilogue),
                 "a block runs out of the heap's bounds", block);
}

/* Whether a list's pointer can be followed, given the payload that it stands for. */
static bool check_pointer(const audit_t *audit, uintptr_t payload, const void *from) {
    const size_t offset = payload - (uintptr_t)heap.start;
    return holds(audit, offset > WORD && offset < distance(heap.start, heap.epilogue),
                 "a list link points outside the heap", from) &&
           holds(audit, offset % UNIT == 0, "a list link is not aligned", from);
}

/* It goes first, because every other test reads the tables. */
static bool check_tables(const audit_t *audit) {
    if (!check_pointer(audit, (uintptr_t)heap.bins, heap.start))
        return false;
    const plan_t plan = plan_tables(heap.planned, cache_max() != 0);
    const bool is_as_planned = distance(heap.bins, heap.caches) == plan.caches &&
                               distance(heap.bins, heap.span_map) == plan.span_map &&
                               heap.last_bin == plan.last_bin && heap.bin_bits == plan.bin_bits &&
                               heap.mapped == plan.mapped && heap.open_max <= plan.cache_max;
    return holds(audit, is_as_planned, "the tables are not laid out as planned", tables_block()) &&
           holds(audit, used_size(tables_block()) >= plan.end + WORD,
                 "the tables do not fit their block", tables_block());
}

static bool is_mapped_span(block_t *block) {
    return is_mapped(block) && *map_entry(block) == word_in_kib(block);
}

static bool is_slot_of(block_t *block, const void *slot) {
    const size_t offset = distance(payload_of(block), slot);
    return is_mapped_span(block) && offset < SPAN_BYTES && offset % capacity_of(block) == 0;
}

static bool check_span(audit_t *audit, block_t *block) {
    const span_t *span = span_of(block);
    const node_t *slot = slot_at(block, span->top);
    audit->spans++;
    audit->partial_spans += span->free_slots != 0;
    if (!holds(audit, is_mapped_span(block), "a span is missing from the span map", block))
        return false;
    for (size_t left = span->free_slots; left > 0; left--, slot = slot->next.first)
        if (!holds(audit, is_slot_of(block, slot), "a span's free list leaves its slots", block) ||
            !holds(audit, (distance(block, slot) == span->bottom) == (left == 1),
                   "a span's free slots and their count disagree", block))
            return false;
    return holds(audit, span->free_slots < slots_per_span(capacity_of(block)),
                 "an empty span was not returned", block);
}

static bool check_hole(audit_t *audit, block_t *hole, bool after_hole) {
    const size_t size = hole_size(hole);
    audit->holes++;
    audit->free_bytes += size;
    return holds(audit, !after_hole, "two adjacent blocks are free", hole) &&
           holds(audit, size_from_tag(*word_before(block_at(hole, size))) == size,
                 "a free block's size and footer disagree", hole);
}

static bool check_by_address(audit_t *audit) {
    bool after_hole = false;
    block_t *block = block_at(heap.start, WORD);
    for (; block != heap.epilogue; block = block_at(block, block_size(block))) {
        const bool is_hole = !(block->header & ALLOCATED);
        if (!check_extent(audit, block) || (is_hole && !check_hole(audit, block, after_hole)) ||
            !holds(audit, (bool)(block->header & PREV_FREE) == after_hole,
                   "the previous-free bit is wrong", block) ||
            (!is_hole && block->header & SPAN && !check_span(audit, block)))
            return false;
        note_start(audit, block);
        after_hole = is_hole;
    }
    return holds(audit, block->header == ALLOCATED && !after_hole,
                 "the epilogue is damaged, or follows a free block", block) &&
           holds(audit, audit->free_bytes == heap.free_bytes, "the count of free bytes is wrong",
                 block);
}

static bool check_bins(const audit_t *audit) {
    size_t listed = 0;
    for (size_t bin = 0; bin < round_up(heap.last_bin + 2U, 64); bin++) {
        const list_t *link = bin <= heap.last_bin ? &heap.bins[bin] : &(list_t){NULL};
        const block_t *from = tables_block();
        if (!holds(audit, (occupied()[bin / 64] >> bin % 64 & 1) == (link->first != NULL),
                   "the map of occupied bins is wrong", from))
            return false;
        for (block_t *hole; (hole = (block_t *)link->first) != NULL; from = hole, listed++) {
            if (!check_pointer(audit, (uintptr_t)hole + WORD, from) ||
                !holds(audit, !(hole->header & ALLOCATED), "a block in a bin is not free", hole) ||
                !holds(audit, bin_for(hole_size(hole)) == bin, "a hole is in the wrong bin",
                       hole) ||
                !holds(audit, hole->node.link == link, "list links are inconsistent", hole))
                return false;
            link = &hole->node.next;
        }
    }
    return holds(audit, listed == audit->holes, "a free block is in no bin", tables_block());
}

static bool check_partial_spans(audit_t *audit, size_t capacity) {
    const list_t *link = partial_spans(capacity);
    const block_t *from = tables_block();
    for (node_t *node; (node = link->first) != NULL; link = &node->next, audit->partial_spans--) {
        if (!check_pointer(audit, (uintptr_t)node, from))
            return false;
        block_t *block = owner_of(node);
        if (!holds(audit, is_mapped_span(block), "a list of spans points at no span", from) ||
            !holds(audit, capacity == 0 || capacity_of(block) == capacity,
                   "a span is in the wrong list", block) ||
            !holds(audit, span_of(block)->free_slots != 0, "a full span is listed", block) ||
            !holds(audit, node == slot_at(block, span_of(block)->bottom) && node->link == link,
                   "span links are inconsistent", block))
            return false;
        from = block;
    }
    return true;
}

static bool check_span_tables(audit_t *audit) {
    size_t entries = 0;
    for (size_t kib = 0; kib <= heap.mapped / SPAN_BYTES; kib++)
        entries += heap.span_map[kib] != NO_SPAN;
    if (!holds(audit, entries == audit->spans, "the span map has a stray entry", tables_block()))
        return false;
    for (size_t capacity = 0; capacity <= SLOT_MAX; capacity += UNIT)
        if (!check_partial_spans(audit, capacity))
            return false;
    return holds(audit, audit->partial_spans == 0, "a partial span is in no list", tables_block());
}

/* A cached or pending object must still look allocated to its span or to the heap. */
static bool check_still_allocated(const audit_t *audit, void *object) {
    block_t *owner = owner_of(object);
    if (!(owner->header & SPAN))
        return check_extent(audit, owner) && check_start(audit, owner);
    if (!holds(audit, is_slot_of(owner, object), "a freed slot is not one of its span's", owner) ||
        !check_start(audit, owner))
        return false;
    const node_t *slot = slot_at(owner, span_of(owner)->top);
    size_t left = span_of(owner)->free_slots;
    for (; left > 0 && slot != object; left--)
        slot = slot->next.first;
    return holds(audit, left == 0, "a cached or pending slot is also free in its span", owner);
}

static bool check_cached(const audit_t *audit, node_t *object, size_t capacity) {
    block_t *owner = owner_of(object);
    const bool is_lendable = may_get_slot(capacity_of(owner));
    return holds(audit, owner->header & ALLOCATED, "a cached block is free", owner) &&
           holds(audit, capacity_of(owner) == (is_lendable ? round_up(capacity, UNIT) : capacity),
                 "an object is in the wrong cache", owner) &&
           holds(audit, capacity <= heap.open_max, "a closed cache is not empty", owner) &&
           holds(audit, object != heap.newer && object != heap.older, "an object was freed twice",
                 owner) &&
           check_still_allocated(audit, object);
}

static bool check_caches(const audit_t *audit) {
    tally_t found = 0;
    for (size_t capacity = WORD; capacity <= cache_max(); capacity += WORD) {
        const block_t *from = tables_block();
        for (node_t *node = cache_of(capacity)->first; node != NULL; node = node->next.first) {
            found += tally_of(capacity);
            if (!check_pointer(audit, (uintptr_t)node, from) ||
                !check_cached(audit, node, capacity) ||
                !holds(audit, found / ONE_OBJECT <= cached() / ONE_OBJECT,
                       "the caches hold more than their count: a cycle, or a double free",
                       owner_of(node)))
                return false;
            from = owner_of(node);
        }
    }
    return holds(audit, found == cached(), "the tally of cached objects is wrong", tables_block());
}

static bool check_pending_object(const audit_t *audit, void *object) {
    if (object == NULL)
        return true;
    return check_pointer(audit, (uintptr_t)object, heap.start) &&
           holds(audit, !heap.settled, "a finished free is still pending", block_of(object)) &&
           holds(audit, owner_of(object)->header & ALLOCATED, "a pending block is free already",
                 owner_of(object)) &&
           check_still_allocated(audit, object);
}

static bool check_pending_frees(const audit_t *audit) {
    if (!check_pending_object(audit, heap.newer) || !check_pending_object(audit, heap.older))
        return false;
    if (heap.older == NULL)
        return true;
    block_t *owner = owner_of(heap.older);
    return holds(audit, heap.older != heap.newer, "an object was freed twice", owner) &&
           holds(audit, heap.older_owner == owner, "a pending free has the wrong owner", owner);
}

bool mm_checkheap(int line) {
    audit_t audit = {.line = line};
    if (heap.start == NULL)
        return true;
    return holds(&audit, heap.start + heap.size - 1 == mem_heap_hi(),
                 "the heap's bounds are not memlib's", heap.epilogue) &&
           holds(&audit, *(word_t *)heap.start == ALLOCATED, "the prologue is damaged",
                 heap.start) &&
           check_tables(&audit) && check_by_address(&audit) && check_bins(&audit) &&
           (heap.mapped == 0 || check_span_tables(&audit)) && check_caches(&audit) &&
           check_pending_frees(&audit);
}
