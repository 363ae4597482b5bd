/* A recorded heap after one call, as the textbook rules see it. */
#pragma once

#include "driver/why/suspect.h"

enum {
    ALLOCATED = 1,
    MOST_SLACK = 128, /* by which a block can be larger than its request */
    MINI_BLOCK = 16,  /* which has no footer, where headers take 8 bytes */
    MAX_BLOCKS = 512,
};

typedef struct {
    uintptr_t header;
    uint64_t tag, size;
    const live_block_t *live; /* or NULL */
    bool listed;
} block_t;

typedef struct {
    const recording_t *recording;
    suspects_t *suspects;

    /* The layout, from the first block that was handed out. */
    uint64_t width, offset; /* of a header, and from it to the payload */
    uint64_t previous_bit;  /* "the block before is allocated"; 0 if all have footers */
    uintptr_t first_header;
    uint64_t link_width; /* 0 if free blocks hold no links */
    bool doubly_linked;
    bool null_ended;       /* so its lists are not rings */
    bool lists_understood; /* a link to a free block has been seen */

    /* The heap after one step. */
    size_t step, moment;
    uintptr_t heap_end;
    live_block_t *live;
    block_t blocks[MAX_BLOCKS];
    size_t block_count;
    size_t faults;
} survey_t;

static inline uint64_t size_in(uint64_t tag) {
    return tag & ~(uint64_t)TAG_BITS;
}

static inline bool is_free(const block_t *block) {
    return !(block->tag & ALLOCATED);
}

static inline word_state_t word_at(const survey_t *survey, uintptr_t address, uint64_t length) {
    return word_before(survey->recording, address, length, survey->moment);
}

/* Works out where headers and links are. False if the heap does not look like a textbook one. */
bool find_layout(survey_t *survey);

/* Adds a word that breaks a rule, if that is news and the allocator went on to read it. */
void survey_report(survey_t *survey, suspect_t suspect);

/* tag_rules.c: lists the blocks by following their sizes from the first header. False if that does
 * not lead to the end of the heap. */
bool check_tags(survey_t *survey);

/* link_rules.c, on those blocks: each link leads to the start of a free block, which leads back if
 * the list is doubly linked. */
void check_links(survey_t *survey);

/* Each free block is in some list. */
void check_all_listed(survey_t *survey);
