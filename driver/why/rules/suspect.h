/* A suspect is a word that may have misled the allocator, and its fault is what is wrong with it.
 */
#pragma once

#include "driver/why/recording/recording.h"

typedef enum {
    /* Tags */
    FAULT_NO_HEADER, /* `other` is the header whose size leads here */
    FAULT_NO_EPILOGUE,
    FAULT_WRONG_SIZE, /* it leads to `other`, where no header is */
    FAULT_IMPOSSIBLE_SIZE,
    FAULT_COVERS_LIVE, /* `other` is the live block's header */
    FAULT_TOO_SMALL,   /* `number` is the size that was asked for */
    FAULT_UNALIGNED_SIZE,
    FAULT_MARKED_FREE,
    FAULT_FOOTER,       /* `other` is the header */
    FAULT_PREVIOUS_BIT, /* `other` is the previous header, and `number` the bit */
    FAULT_MINI_BIT,     /* the same, for the bit that says the previous block is a mini-block */
    /* Waste */
    FAULT_UNLISTED,   /* the word last led to the free block at `other`, or is its header */
    FAULT_NOT_MERGED, /* `other` is the previous header */
    /* Links */
    FAULT_LINK_TO_USED,   /* `other` is the target's header */
    FAULT_LINK_TO_INSIDE, /* `other` is the header of the block around the target */
    FAULT_LINK_TO_ITSELF,
    FAULT_NO_LINK_BACK, /* `other` is the link that leads to this block */
    FAULT_ONE_WAY_LINK, /* `other` is the target's link that should lead back */
    /* Foreign words */
    FAULT_UNWRITTEN,
    FAULT_PAYLOAD,
    FAULT_LEFT_OVER, /* a global, from before the last mm_init */
    /* Damage */
    FAULT_OVERWRITTEN,
    FAULT_NULL_FOLLOWED,
    FAULT_TAKEN_TWICE, /* it is the header of a live block that was handed out again */
    /* Leads */
    FAULT_LED_TO_ADDRESS, /* `other` is that address */
    FAULT_IN_LOOP,
    FAULT_READ_LAST,

    FAULT_COUNT
} fault_t;

typedef enum {
    FAULTS_OF_TAGS,
    FAULTS_OF_WASTE, /* space is lost, which may be the design and seldom makes an allocator fail */
    FAULTS_OF_LINKS,
    FAULTS_OF_FOREIGN_WORDS, /* the word was never the allocator's to read */
    FAULTS_OF_DAMAGE,        /* the word shows the failure itself */
    FAULTS_OF_LEADS,         /* the word is only the last thing that led to the failure */
} fault_group_t;

fault_group_t group_of(fault_t fault);

static inline bool is_wasteful(fault_t fault) {
    return group_of(fault) == FAULTS_OF_WASTE;
}

/* The word breaks a rule that textbook heaps keep between calls. */
static inline bool breaks_heap_rule(fault_t fault) {
    const fault_group_t group = group_of(fault);
    return group == FAULTS_OF_TAGS || group == FAULTS_OF_WASTE || group == FAULTS_OF_LINKS;
}

/* The word is a tag that is wrong about the block before it. */
static inline bool is_stale_bit(fault_t fault) {
    return fault == FAULT_PREVIOUS_BIT || fault == FAULT_MINI_BIT;
}

/* The word leads to a block that should not be in a list. */
static inline bool is_stale_link(fault_t fault) {
    return fault == FAULT_LINK_TO_USED || fault == FAULT_LINK_TO_INSIDE;
}

/* The word is in the heap, and holds nothing that the allocator put there. */
static inline bool is_foreign_heap_word(fault_t fault) {
    return fault == FAULT_UNWRITTEN || fault == FAULT_PAYLOAD;
}

/* The header's size cannot serve the block's request, whatever the allocator's other rules are. */
static inline bool is_unfit_size(fault_t fault) {
    return fault == FAULT_TOO_SMALL || fault == FAULT_UNALIGNED_SIZE;
}

enum { MOST_GUESSES = 8 };

typedef struct {
    fault_t fault;
    bool doubtful;  /* correct allocators do this too, so it counts only if it is confirmed */
    bool decisive;  /* a branch went by it, though it is not the allocator's */
    bool confirmed; /* the trace passes if it has `right_value` */
    uintptr_t address;
    uint64_t length;
    const char *role; /* such as "header", or NULL */
    uintptr_t block;  /* the header of the block that it belongs to, or 0 */
    uintptr_t other;
    uint64_t number;
    size_t step;                    /* the call that left it so */
    size_t write, read;             /* events, or NO_EVENT */
    uint64_t guesses[MOST_GUESSES]; /* at the value that it should have had */
    size_t guess_count;
    uint64_t right_value;
} suspect_t;

/* The word that this event read. */
suspect_t suspect_of_read(const recording_t *recording, fault_t fault, size_t read);

/* The word that this event had no business writing. Its `read` is what led to its address. */
suspect_t suspect_of_stray_write(const recording_t *recording, size_t write);

/* Guesses that there is no room for are dropped. */
void add_guess(suspect_t *suspect, uint64_t value);

typedef struct {
    suspect_t *items;
    size_t count;
} suspects_t;

void suspects_add(suspects_t *suspects, suspect_t suspect);
