/*
 * segregated.c: the allocator that the lab teaches. It earns full marks in the current edition.
 *
 *     ./mdriver -V --allocator examples/segregated.c
 *
 * malloc cuts a block from a free one that fits it well, and grows the heap if there is none.
 * free merges the block with its free neighbours, so two free blocks never touch. Four ideas make
 * that quick and tight: SEGREGATED LISTS, a BETTER FIT, NO FOOTERS in use, and MINI-BLOCKS.
 *
 * The heap is a row of blocks. Each is a multiple of 16 bytes long and starts with an 8-byte
 * header. The padding puts every payload on a multiple of 16. The epilogue is a lone header that
 * looks allocated, so the last block has a neighbour like any other.
 *
 *     | padding | block | block | ... | block | epilogue |
 *
 *                 0        8        16
 *     allocated   | header | payload ...                    |
 *     free        | header | next   | prev   | ... | footer |
 *     free mini   | header | next   |
 *
 * A header holds the block's size. The low four bits of a size are zero, so they carry flags.
 *
 *       63 ... 4       3           2           1           0
 *     |   size   | FREE_MINI | PREV_MINI | PREV_FREE | ALLOCATED |
 *
 * NO FOOTERS in use. A footer repeats the size, so that the following block can find where this
 * one starts. That is needed only to merge with it, so only free blocks have footers. PREV_FREE
 * tells the following block whether there is one to read.
 *
 * MINI-BLOCKS are 16 bytes long, and serve requests of up to 8. A free one has no room for a footer
 * or a prev link, so two flags stand for its size: PREV_MINI in the following header, and FREE_MINI
 * in its own. That leaves its size field spare, and the prev link goes there.
 *
 * SEGREGATED LISTS. Each free block is in the doubly linked list for its size, the newest first.
 * A search starts at the list for the size it needs, and never meets the smaller lists' blocks.
 *
 *     free_lists[0]   16 bytes     -> [16] <-> [16] <-> [16]
 *     free_lists[1]   32           -> [32]
 *     ...
 *     free_lists[7]   144 to 256   -> [208] <-> [144] <-> [256] <-> [160]
 *     ...
 *
 * A BETTER FIT is the tightest of the first few blocks in a list. The first that fits would often
 * break up a large block for nothing, and reading a whole list takes longer and saves little.
 *
 * The file builds upward: blocks, lists, splitting and merging, finding room, resizing, the
 * interface, and the checker. The blocks "before" and "after" one are its neighbours in the heap.
 * Its "prev" and "next" links lead to its neighbours in a list.
 */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "memlib.h"
#include "mm.h"

/* ---- Policy. mtune can try other values of the macros. ---- */

/* The least that the heap grows by. More saves calls to mem_sbrk, but may never be used. */
#ifndef MIN_GROWTH
#define MIN_GROWTH 1024
#endif

/* How many blocks of one list a search looks at. */
#ifndef SEARCH_DEPTH
#define SEARCH_DEPTH 16
#endif

/* A block that realloc has to enlarge grows by at least its capacity divided by this. */
#ifndef HEADROOM_DIVISOR
#define HEADROOM_DIVISOR 4
#endif

/* The largest block in each list. Small blocks are the most common, so their lists are narrow. */
static const size_t list_limits[] = {
    16, 32, 48, 64, 80, 96, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, SIZE_MAX,
};

/* ---- Types and state ---- */

/* The same bytes are a footer at one time and a link at another. C lets the compiler assume that
 * different types never share memory, unless they are marked like this. */
#define MAY_ALIAS __attribute__((may_alias))

typedef uint64_t MAY_ALIAS word_t;

typedef struct MAY_ALIAS block {
    word_t header;
    struct block *next; /* only while it is free: the payload starts here */
    struct block *prev; /* only while it is free, and not in a mini-block */
} block_t;

enum {
    WORD_SIZE = sizeof(word_t),
    ALIGNMENT = 16,
    MINI_SIZE = 16,
    LIST_COUNT = sizeof list_limits / sizeof list_limits[0],
};

enum {
    ALLOCATED = 1 << 0,
    PREV_FREE = 1 << 1, /* the block before is free */
    PREV_MINI = 1 << 2, /* the block before is free, and is a mini-block */
    FREE_MINI = 1 << 3, /* this is a free mini-block, and its size field holds its prev link */
    PREV_FLAGS = PREV_FREE | PREV_MINI,
    ALL_FLAGS = ALLOCATED | PREV_FLAGS | FREE_MINI,
};

/* No heap is this large, and below it no sum of sizes can overflow. */
static const size_t max_request = SIZE_MAX / 4;

/* These two fill the 128 bytes that the lab allows for globals. */
static block_t *free_lists[LIST_COUNT];
static uintptr_t allocated_sum; /* of the allocated blocks' addresses; only the checker needs it */

/* ---- Arithmetic ---- */

static size_t min(size_t a, size_t b) {
    return a < b ? a : b;
}

static size_t max(size_t a, size_t b) {
    return a > b ? a : b;
}

static size_t align_up(size_t size) {
    return (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

/* ---- Blocks ---- */

static bool has_flag(const block_t *block, word_t flag) {
    return (block->header & flag) != 0;
}

static bool is_free(const block_t *block) {
    return !has_flag(block, ALLOCATED);
}

static word_t size_field(const block_t *block) {
    return block->header & ~(word_t)ALL_FLAGS;
}

/* The whole block's size, with its header. */
static size_t size_of(const block_t *block) {
    return has_flag(block, FREE_MINI) ? MINI_SIZE : size_field(block);
}

static void *payload_of(block_t *block) {
    return (char *)block + WORD_SIZE;
}

static block_t *block_of(void *payload) {
    return (block_t *)((char *)payload - WORD_SIZE);
}

static block_t *block_after(block_t *block) {
    return (block_t *)((char *)block + size_of(block));
}

static word_t *footer_of(block_t *block) {
    return (word_t *)block_after(block) - 1;
}

/* Only for a block with PREV_FREE: an allocated block leaves no record of where it starts. */
static block_t *block_before(block_t *block) {
    const word_t *footer = (word_t *)block - 1;
    const size_t size = has_flag(block, PREV_MINI) ? MINI_SIZE : *footer;
    return (block_t *)((char *)block - size);
}

/* The PREV_FLAGS that belong in the header after this block. */
static word_t flags_describing(const block_t *block) {
    if (!is_free(block))
        return 0;
    return has_flag(block, FREE_MINI) ? PREV_FREE | PREV_MINI : PREV_FREE;
}

/* Has to follow each change of a block's size or state. */
static void update_block_after(block_t *block) {
    block_t *after = block_after(block);
    after->header = (after->header & ~(word_t)PREV_FLAGS) | flags_describing(block);
}

static block_t *first_block(void) {
    return (block_t *)((char *)mem_heap_lo() + WORD_SIZE);
}

static block_t *epilogue(void) {
    return block_of((char *)mem_heap_lo() + mem_heapsize());
}

/* ---- The free lists ---- */

static size_t list_for(size_t size) {
    size_t list = 0;
    while (size > list_limits[list])
        list++;
    return list;
}

/* A mini-block could do without a prev link, but then each merge would have to search for it in a
 * list that may hold thousands. The link is kept as a payload's address, because that is a multiple
 * of 16, and so stays clear of the flags. */
static void set_prev_link(block_t *block, block_t *prev) {
    if (!has_flag(block, FREE_MINI))
        block->prev = prev;
    else if (prev == NULL)
        block->header = FREE_MINI;
    else
        block->header = (uintptr_t)payload_of(prev) | FREE_MINI;
}

static block_t *prev_link(const block_t *block) {
    if (!has_flag(block, FREE_MINI))
        return block->prev;
    void *payload = (void *)(uintptr_t)size_field(block);
    return payload == NULL ? NULL : block_of(payload);
}

static void list_insert(block_t *block) {
    block_t **head = &free_lists[list_for(size_of(block))];
    block->next = *head;
    set_prev_link(block, NULL);
    if (*head != NULL)
        set_prev_link(*head, block);
    *head = block;
}

static void list_remove(block_t *block) {
    block_t *prev = prev_link(block);
    block_t *next = block->next;
    if (prev != NULL)
        prev->next = next;
    else
        free_lists[list_for(size_of(block))] = next;
    if (next != NULL)
        set_prev_link(next, prev);
}

/* ---- Splitting and merging ----
 * The block before a free block is never free. So a free block has no PREV_FLAGS, and neither has
 * a block that was just cut from the front of one. */

/* Turns `size` bytes into a listed free block. Neither of its neighbours may be free. */
static void make_free(block_t *block, size_t size) {
    if (size == MINI_SIZE) {
        block->header = FREE_MINI;
    } else {
        block->header = size;
        *footer_of(block) = size;
    }
    update_block_after(block);
    list_insert(block);
}

/* Allocates the front of a free block. Any rest is at least a mini-block, so it can stay free. */
static void allocate(block_t *block, size_t size) {
    const size_t rest = size_of(block) - size;
    list_remove(block);
    block->header = size | ALLOCATED;
    if (rest > 0)
        make_free(block_after(block), rest);
    else
        update_block_after(block);
}

/* Frees an allocated block, and returns the free block that it becomes a part of. */
static block_t *release(block_t *block) {
    block_t *start = block;
    size_t size = size_of(block);

    block_t *after = block_after(block);
    if (is_free(after)) {
        list_remove(after);
        size += size_of(after);
    }
    if (has_flag(block, PREV_FREE)) {
        start = block_before(block);
        list_remove(start);
        size += size_of(start);
    }
    make_free(start, size);
    return start;
}

/* ---- Finding room ---- */

/* The smallest block of at least `size` bytes among the first few of a list, or NULL. */
static block_t *better_fit(block_t *head, size_t size) {
    block_t *best = NULL;
    size_t best_size = SIZE_MAX;
    block_t *block = head;
    for (int seen = 0; block != NULL && seen < SEARCH_DEPTH; seen++) {
        const size_t block_size = size_of(block);
        if (block_size == size)
            return block;
        if (block_size > size && block_size < best_size) {
            best = block;
            best_size = block_size;
        }
        block = block->next;
    }
    return best;
}

/* The lists go up in size, so a later list cannot have a tighter fit than an earlier one. */
static block_t *find_free_block(size_t size) {
    for (size_t list = list_for(size); list < LIST_COUNT; list++) {
        block_t *block = better_fit(free_lists[list], size);
        if (block != NULL)
            return block;
    }
    return NULL;
}

/* Returns a free block of at least `size` bytes at the end of the heap, or NULL.
 *
 *     | ... | block | epilogue |
 *     | ... | block | new block ...    | epilogue |
 */
static block_t *grow_heap(size_t size) {
    const size_t growth = align_up(max(size, MIN_GROWTH));
    block_t *block = epilogue();
    if (mem_sbrk((intptr_t)growth) == (void *)-1)
        return NULL;
    block->header |= growth; /* the old epilogue had no size, and its flags are still right */
    epilogue()->header = ALLOCATED;
    return release(block);
}

/* ---- Resizing. A block's capacity is the size of its payload. ---- */

/* A block that would be more than half empty moves, so that its space can be used again. */
static bool can_stay(size_t capacity, size_t size) {
    return size <= capacity && size >= capacity / 2;
}

/* A growing block takes room to grow again. Without it, a buffer that grows by small steps would be
 * copied at each one, and leave a trail of free blocks that are all just too small for it. */
static size_t size_after_move(size_t capacity, size_t size) {
    if (size < capacity)
        return size;
    return max(size, capacity + capacity / HEADROOM_DIVISOR);
}

/* ---- The interface ----
 * It copies and clears with mem_memcpy and mem_memset, which the lab's emulator can follow. */

/* The driver calls this again and again, each time on an empty heap, so it sets every global. */
bool mm_init(void) {
    if (mem_sbrk(2 * WORD_SIZE) == (void *)-1) /* the padding and the epilogue */
        return false;
    epilogue()->header = ALLOCATED;
    for (size_t list = 0; list < LIST_COUNT; list++)
        free_lists[list] = NULL;
    allocated_sum = 0;
    return true;
}

void *mm_malloc(size_t size) {
    if (size == 0 || size > max_request)
        return NULL;
    const size_t block_size = align_up(WORD_SIZE + size);
    block_t *block = find_free_block(block_size);
    if (block == NULL)
        block = grow_heap(block_size);
    if (block == NULL)
        return NULL;
    allocate(block, block_size);
    allocated_sum += (uintptr_t)block;
    return payload_of(block);
}

void mm_free(void *ptr) {
    if (ptr == NULL)
        return;
    block_t *block = block_of(ptr);
    allocated_sum -= (uintptr_t)block;
    release(block);
}

void *mm_realloc(void *ptr, size_t size) {
    if (ptr == NULL)
        return mm_malloc(size);
    if (size == 0) {
        mm_free(ptr);
        return NULL;
    }
    const size_t capacity = size_of(block_of(ptr)) - WORD_SIZE;
    if (can_stay(capacity, size))
        return ptr;
    void *moved = mm_malloc(size_after_move(capacity, size));
    if (moved == NULL)
        return NULL; /* the caller keeps the old block */
    mem_memcpy(moved, ptr, min(capacity, size));
    mm_free(ptr);
    return moved;
}

void *mm_calloc(size_t count, size_t size) {
    if (size != 0 && count > SIZE_MAX / size)
        return NULL; /* the product would wrap around, and the block be too small */
    void *ptr = mm_malloc(count * size);
    if (ptr != NULL)
        mem_memset(ptr, 0, count * size);
    return ptr;
}

/* ---- The checker ----
 * It runs when something may be broken, so it tests each size and link before it follows them.
 *
 * It walks the heap by address and then by list, and adds up the addresses of the blocks that it
 * meets. Two walks that meet the same blocks get the same sum. That is stricter than counting them,
 * because an old header that is left inside a block can pass for a real one. */

typedef struct {
    int line;                /* of the call to mm_checkheap */
    uintptr_t allocated_sum; /* of the allocated blocks, found by address */
    uintptr_t free_sum;      /* of the free blocks, found by address */
    uintptr_t listed_sum;    /* of the blocks in the lists */
} check_t;

/* Always false, so that a failed test can return it. */
static bool report(const check_t *check, const void *where, const char *problem) {
    fprintf(stderr, "mm_checkheap (line %d): at %p: %s\n", check->line, where, problem);
    return false;
}

/* Whether a block could start here. If so, all three fields of a block_t lie inside the heap. */
static bool is_block_address(const block_t *block) {
    const uintptr_t address = (uintptr_t)block;
    const bool in_heap = address >= (uintptr_t)first_block() && address < (uintptr_t)epilogue();
    return in_heap && (address + WORD_SIZE) % ALIGNMENT == 0;
}

/* If this passes, block_after moves forward and stays inside the heap. */
static bool check_block(const check_t *check, block_t *block, word_t prev_flags) {
    const size_t size = size_of(block);
    const size_t room = (size_t)((char *)epilogue() - (char *)block);
    const bool is_free_mini = is_free(block) && size == MINI_SIZE;

    if (size < MINI_SIZE || size > room)
        return report(check, block, "the size is zero, or runs past the end of the heap");
    if (has_flag(block, FREE_MINI) != is_free_mini)
        return report(check, block, "FREE_MINI does not match the block");
    if ((block->header & PREV_FLAGS) != prev_flags)
        return report(check, block, "PREV_FREE or PREV_MINI does not match the block before");
    if (is_free(block) && has_flag(block, PREV_FREE))
        return report(check, block, "two free blocks touch");
    if (is_free(block) && !is_free_mini && *footer_of(block) != size)
        return report(check, block, "the footer does not match the header");
    return true;
}

static bool check_blocks(check_t *check) {
    block_t *end = epilogue();
    word_t prev_flags = 0;
    for (block_t *block = first_block(); block != end; block = block_after(block)) {
        if (!check_block(check, block, prev_flags))
            return false;
        if (is_free(block))
            check->free_sum += (uintptr_t)block;
        else
            check->allocated_sum += (uintptr_t)block;
        prev_flags = flags_describing(block);
    }
    if (end->header != (ALLOCATED | prev_flags))
        return report(check, end, "the epilogue has a size, or the wrong flags");
    return true;
}

/* A cycle cannot hang this: a block that is met twice has the wrong prev link the second time. */
static bool check_list(check_t *check, size_t list) {
    block_t *prev = NULL;
    for (block_t *block = free_lists[list]; block != NULL; block = block->next) {
        if (!is_block_address(block))
            return report(check, block, "a list leads here, where no block can start");
        if (!is_free(block))
            return report(check, block, "an allocated block is in a list");
        if (list_for(size_of(block)) != list)
            return report(check, block, "the block is in the wrong list for its size");
        if (prev_link(block) != prev)
            return report(check, block, "the prev link does not lead back");
        check->listed_sum += (uintptr_t)block;
        prev = block;
    }
    return true;
}

bool mm_checkheap(int line) {
    check_t check = {.line = line};
    if (!check_blocks(&check))
        return false;
    for (size_t list = 0; list < LIST_COUNT; list++)
        if (!check_list(&check, list))
            return false;
    if (check.listed_sum != check.free_sum)
        return report(&check, free_lists, "the lists do not hold exactly the free blocks");
    /* An allocated block has no footer, so nothing else shows if its size swallows a neighbour. */
    if (check.allocated_sum != allocated_sum)
        return report(&check, first_block(), "the allocated blocks are not those that malloc gave");
    return true;
}
