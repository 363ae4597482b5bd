/* A recorded heap after one call, as the textbook rules see it. */
#pragma once

#include "driver/why/recording/history.h"
#include "driver/why/recording/tag.h"
#include "driver/why/rules/listing.h"
#include "driver/why/rules/suspect.h"

enum { MAX_BLOCKS = 512 };

typedef struct {
    uintptr_t header;
    uint64_t tag, size;
    const live_block_t *live; /* or NULL */
    bool listed;
} block_t;

typedef struct {
    const recording_t *recording;
    suspects_t *suspects;
    layout_t layout;
    bool lists_understood; /* a link to a free block has been seen, after this step or another */

    /* The heap after one step. */
    size_t step, moment;
    const listing_t *listing; /* NULL, unless the call is still under way */
    uintptr_t heap_end;
    const live_block_t *live; /* by slot */
    block_t blocks[MAX_BLOCKS];
    size_t block_count;
    bool broken; /* a word surely breaks a rule, whether or not that is news */
} survey_t;

static inline bool is_free(const block_t *block) {
    return !tag_is_allocated(block->tag);
}

static inline uintptr_t payload_of(const survey_t *survey, const block_t *block) {
    return block->header + survey->layout.payload_offset;
}

static inline word_state_t word_at(const survey_t *survey, uintptr_t address, uint64_t length) {
    return word_before(survey->recording, address, length, survey->moment);
}

static inline word_state_t tag_at(const survey_t *survey, uintptr_t address) {
    return word_at(survey, address, survey->layout.tag_width);
}

/* NULL if the address is in none. */
const block_t *block_around(const survey_t *survey, uintptr_t address);

/* How many links a free block holds. A mini-block has room for only one. */
uint64_t link_count(const survey_t *survey, const block_t *block);

/* Whether the word that an event wrote still holds what it wrote. */
bool still_stands(const survey_t *survey, size_t write);

/* Adds a word that breaks a rule, if that is news and the allocator went on to read it. The step
 * and the events are filled in, and a length of 0 becomes a tag's. */
void survey_report(survey_t *survey, suspect_t suspect);
