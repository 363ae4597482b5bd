#include "driver/why/rules/tag_rules.h"

/* Where tags take 8 bytes, the smallest block may have no room for a footer. */
enum { MINI_BLOCK = 16, TAG_WIDTH_WITH_MINI_BLOCKS = 8 };

static bool may_have_mini_blocks(const layout_t *layout) {
    return layout->tag_width == TAG_WIDTH_WITH_MINI_BLOCKS && layout->previous_bit != 0;
}

/* ---- Live blocks ---- */

static uintptr_t header_of(const survey_t *survey, const live_block_t *live) {
    return live->address - survey->layout.payload_offset;
}

/* The live block whose header is the first at or above this address, or NULL. */
static const live_block_t *next_live(const survey_t *survey, uintptr_t address) {
    const uintptr_t lowest_payload = address + survey->layout.payload_offset;
    const live_block_t *found = NULL;
    for (size_t slot = 0; slot < survey->recording->trace->slot_count; slot++) {
        const live_block_t *live = &survey->live[slot];
        if (live->address >= lowest_payload && (found == NULL || live->address < found->address))
            found = live;
    }
    return found;
}

/* The live block with this header, or NULL. */
static const live_block_t *live_at(const survey_t *survey, uintptr_t header) {
    const live_block_t *live = next_live(survey, header);
    return live != NULL && header_of(survey, live) == header ? live : NULL;
}

static uintptr_t epilogue_of(const survey_t *survey) {
    return survey->heap_end - survey->layout.tag_width;
}

/* The largest size that a block which starts here could have. */
static uint64_t room_from(const survey_t *survey, uintptr_t header) {
    const live_block_t *next = next_live(survey, header + 1);
    const uintptr_t end = next != NULL ? header_of(survey, next) : epilogue_of(survey);
    return end - header;
}

/* ---- One header ---- */

static suspect_t header_suspect(fault_t fault, const block_t *block) {
    return (suspect_t){
        .fault = fault, .address = block->header, .role = "header", .block = block->header};
}

/* The guess is that the block takes all the room that there is. */
static suspect_t size_suspect(const survey_t *survey, fault_t fault, const block_t *block) {
    suspect_t suspect = header_suspect(fault, block);
    add_guess(&suspect, room_from(survey, block->header) | (block->tag & TAG_FLAGS));
    return suspect;
}

static void report_wrong_size(survey_t *survey, const block_t *block) {
    suspect_t suspect = size_suspect(survey, FAULT_WRONG_SIZE, block);
    suspect.other = block->header + block->size;
    /* Or a tag or two were counted wrongly. */
    add_guess(&suspect, block->tag + 8);
    add_guess(&suspect, block->tag + 16);
    add_guess(&suspect, block->tag - 8);
    add_guess(&suspect, block->tag - 16);
    survey_report(survey, suspect);
}

/* Either the header was never written, or the size that leads to it is wrong. `before` is the block
 * with that size, or NULL. */
static void report_missing_header(survey_t *survey, uintptr_t header, const block_t *before) {
    const bool follows_allocated = before != NULL && !is_free(before);
    const uint64_t flags = follows_allocated ? survey->layout.previous_bit : 0;
    const bool is_epilogue = header == epilogue_of(survey);
    suspect_t suspect = {.address = header, .other = before != NULL ? before->header : 0};
    if (is_epilogue) {
        suspect.fault = FAULT_NO_EPILOGUE;
        suspect.role = "epilogue";
        add_guess(&suspect, TAG_ALLOCATED | flags);
    } else {
        suspect.fault = FAULT_NO_HEADER;
        add_guess(&suspect, room_from(survey, header) | flags);
    }
    add_guess(&suspect, TAG_ALLOCATED);
    survey_report(survey, suspect);
    if (before != NULL && !is_epilogue)
        report_wrong_size(survey, before);
}

/* False if the size cannot be followed. */
static bool check_size(survey_t *survey, const block_t *block) {
    const recording_t *recording = survey->recording;
    const live_block_t *live = block->live;
    const live_block_t *next = next_live(survey, block->header + 1);
    suspect_t suspect;
    if (next != NULL && block->header + block->size > header_of(survey, next)) {
        suspect = size_suspect(survey, FAULT_COVERS_LIVE, block);
        suspect.other = header_of(survey, next);
    } else if (block->size == 0 || block->size > survey->heap_end - block->header) {
        suspect = size_suspect(survey, FAULT_IMPOSSIBLE_SIZE, block);
    } else if (live != NULL && block->size < survey->layout.payload_offset + live->size) {
        suspect = size_suspect(survey, FAULT_TOO_SMALL, block);
        suspect.number = live->size;
    } else if (live != NULL && recording->failure.kind == FAIL_MISALIGNED &&
               block->size % alignment_of(recording) != 0) {
        suspect = header_suspect(FAULT_UNALIGNED_SIZE, block);
    } else {
        return true;
    }
    survey_report(survey, suspect);
    return false;
}

static void check_allocated_bit(survey_t *survey, const block_t *block) {
    if (block->live == NULL || !is_free(block))
        return;
    suspect_t suspect = header_suspect(FAULT_MARKED_FREE, block);
    add_guess(&suspect, block->tag | TAG_ALLOCATED);
    survey_report(survey, suspect);
}

/* ---- Its footer ---- */

static bool needs_footer(const layout_t *layout, const block_t *block) {
    if (may_have_mini_blocks(layout) && block->size == MINI_BLOCK)
        return false;
    return is_free(block) || layout->previous_bit == 0;
}

static void check_footer(survey_t *survey, const block_t *block) {
    if (!needs_footer(&survey->layout, block))
        return;
    const uintptr_t address = block->header + block->size - survey->layout.tag_width;
    const word_state_t footer = tag_at(survey, address);
    if (footer.known && tag_size(footer.value) == block->size &&
        tag_is_allocated(footer.value) == tag_is_allocated(block->tag))
        return;
    suspect_t suspect = {
        .fault = FAULT_FOOTER,
        .address = address,
        .role = "footer",
        .block = block->header,
        .other = block->header,
    };
    add_guess(&suspect, block->tag);
    survey_report(survey, suspect);
}

/* ---- What a tag says about the block before it ---- */

static suspect_t neighbour_suspect(fault_t fault, const block_t *before, uint64_t tag) {
    const uintptr_t header = before->header + before->size;
    const bool is_epilogue = tag_size(tag) == 0;
    return (suspect_t){
        .fault = fault,
        .address = header,
        .role = is_epilogue ? "epilogue" : "header",
        .block = is_epilogue ? 0 : header,
        .other = before->header,
    };
}

static suspect_t bit_suspect(fault_t fault, const block_t *before, uint64_t tag, uint64_t bit) {
    suspect_t suspect = neighbour_suspect(fault, before, tag);
    suspect.number = bit;
    add_guess(&suspect, tag ^ bit);
    return suspect;
}

static void check_previous_bit(survey_t *survey, const block_t *before, uint64_t tag) {
    const uint64_t bit = survey->layout.previous_bit;
    const bool says_free = (tag & bit) == 0;
    if (bit != 0 && says_free != is_free(before))
        survey_report(survey, bit_suspect(FAULT_PREVIOUS_BIT, before, tag, bit));
}

/* If the other spare bit is never set, only an experiment can show that it should be. */
static void check_mini_bit(survey_t *survey, const block_t *before, uint64_t tag) {
    const uint64_t bit = TAG_FLAGS & ~(TAG_ALLOCATED | survey->layout.previous_bit);
    const bool says_mini = (tag & bit) != 0;
    const bool is_mini = before->size == MINI_BLOCK;
    if (!may_have_mini_blocks(&survey->layout) || says_mini == is_mini)
        return;
    suspect_t suspect = bit_suspect(FAULT_MINI_BIT, before, tag, bit);
    suspect.doubtful = !survey->layout.sets_third_bit;
    survey_report(survey, suspect);
}

/* Only a heap checker and a test of reuse can fail because of that. */
static void check_merged(survey_t *survey, const block_t *before, uint64_t tag) {
    const failure_t *failure = &survey->recording->failure;
    const bool matters = failure->call == CALL_CHECKER || failure->kind == FAIL_NONE;
    if (matters && is_free(before) && !tag_is_allocated(tag))
        survey_report(survey, neighbour_suspect(FAULT_NOT_MERGED, before, tag));
}

/* ---- The walk ---- */

static bool is_plausible(word_state_t tag, bool is_last) {
    if (!tag.known)
        return false;
    if (is_last)
        return tag_size(tag.value) == 0 && tag_is_allocated(tag.value);
    return tag.value != 0;
}

static const block_t *add_block(survey_t *survey, uintptr_t header, uint64_t tag) {
    block_t *block = &survey->blocks[survey->block_count++];
    *block = (block_t){
        .header = header, .tag = tag, .size = tag_size(tag), .live = live_at(survey, header)};
    return block;
}

bool check_tags(survey_t *survey) {
    survey->block_count = 0;
    const block_t *before = NULL;
    uintptr_t header = survey->layout.first_header;
    while (header + survey->layout.tag_width <= survey->heap_end) {
        const word_state_t tag = tag_at(survey, header);
        const bool is_last = header + survey->layout.payload_offset >= survey->heap_end;
        if (!is_plausible(tag, is_last)) {
            report_missing_header(survey, header, before);
            return is_last;
        }
        if (before != NULL) {
            check_previous_bit(survey, before, tag.value);
            check_mini_bit(survey, before, tag.value);
            check_merged(survey, before, tag.value);
        }
        if (is_last || survey->block_count == MAX_BLOCKS)
            return is_last;
        const block_t *block = add_block(survey, header, tag.value);
        if (!check_size(survey, block))
            return false;
        check_allocated_bit(survey, block);
        check_footer(survey, block);
        before = block;
        header += block->size;
    }
    return true;
}
