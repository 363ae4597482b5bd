/* A word that may have misled the allocator. */
#pragma once

#include "driver/why/hindsight.h"

enum { MAX_CURES = 8 };

typedef enum {
    /* The word breaks a rule that textbook heaps keep. */
    FAULT_NO_HEADER, /* `other` is the header whose size leads here */
    FAULT_NO_EPILOGUE,
    FAULT_WRONG_SIZE, /* it leads to `other`, where no header is */
    FAULT_IMPOSSIBLE_SIZE,
    FAULT_COVERS_LIVE, /* `other` is the live block's header */
    FAULT_TOO_SMALL,   /* `number` is the size that was asked for */
    FAULT_UNALIGNED_SIZE,
    FAULT_MARKED_FREE,
    FAULT_FOOTER,         /* `other` is the header */
    FAULT_PREVIOUS_BIT,   /* `other` is the previous header, and `number` the bit */
    FAULT_MINI_BIT,       /* the same, for the bit that says the previous block is a mini-block */
    FAULT_UNLISTED,       /* the word last led to the free block at `other`, or is its header */
    FAULT_NOT_MERGED,     /* `other` is the previous header */
    FAULT_LINK_TO_USED,   /* `other` is the target's header */
    FAULT_LINK_TO_INSIDE, /* `other` is the header of the block around the target */
    FAULT_LINK_TO_ITSELF,
    FAULT_NO_LINK_BACK, /* `other` is the link that leads to this block */
    FAULT_ONE_WAY_LINK, /* `other` is the target's link that should lead back */
    /* The word was never the allocator's to read. */
    FAULT_UNWRITTEN,
    FAULT_PAYLOAD,
    FAULT_LEFT_OVER, /* a global, from before the last mm_init */
    /* The word shows the failure itself. */
    FAULT_OVERWRITTEN,
    FAULT_NULL_FOLLOWED,
    FAULT_TAKEN_TWICE, /* it is the header of a live block that was handed out again */
    /* The word is only the last thing that led to the failure. */
    FAULT_LED_TO_ADDRESS, /* `other` is that address */
    FAULT_IN_LOOP,
    FAULT_READ_LAST,
} fault_t;

typedef struct {
    fault_t fault;
    uintptr_t address;
    uint64_t length;
    const char *role; /* such as "header", or NULL */
    uintptr_t block;  /* the header of the block that it belongs to, or 0 */
    uintptr_t other;
    uint64_t number;
    size_t step;               /* the call that left it so */
    size_t write, read;        /* events, or NO_EVENT */
    uint64_t cures[MAX_CURES]; /* values that it might rightly have had */
    size_t cure_count;
    bool doubtful;  /* correct allocators do this too, so it counts only if it is confirmed */
    bool decisive;  /* a branch went by it, though it is not the allocator's */
    bool confirmed; /* the trace passes if it has the first of the cures */
} suspect_t;

typedef struct {
    suspect_t *items;
    size_t count;
} suspects_t;

/* These lose space, and may be the allocator's design. They seldom make it fail. */
static inline bool is_wasteful(fault_t fault) {
    return fault == FAULT_UNLISTED || fault == FAULT_NOT_MERGED;
}

static inline void suspects_add(suspects_t *suspects, suspect_t suspect) {
    APPEND(suspects->items, suspects->count, suspect);
}
