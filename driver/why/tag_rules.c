#include "driver/why/survey.h"

/* The live block whose header is the first at or above this address, or NULL. */
static const live_block_t *next_live(const survey_t *survey, uintptr_t address) {
    const live_block_t *found = NULL;
    for (const live_block_t *live = survey->live;
         live < survey->live + survey->recording->trace->slot_count; live++)
        if (live->address >= address + survey->offset &&
            (found == NULL || live->address < found->address))
            found = live;
    return found;
}

/* Where a block that starts here has to end at the latest. */
static uint64_t room_from(const survey_t *survey, uintptr_t header) {
    const live_block_t *live = next_live(survey, header + 1);
    return (live != NULL ? live->address - survey->offset : survey->heap_end - survey->width) -
           header;
}

static void report_missing_header(survey_t *survey, uintptr_t header, const block_t *before) {
    const bool at_end = header + survey->width == survey->heap_end;
    const uint64_t flags = before != NULL && !is_free(before) ? survey->previous_bit : 0;
    survey_report(
        survey,
        (suspect_t){at_end ? FAULT_NO_EPILOGUE : FAULT_NO_HEADER, header,
                    .role = at_end ? "epilogue" : NULL,
                    .other = before != NULL ? before->header : 0,
                    .cures = {(at_end ? ALLOCATED : room_from(survey, header)) | flags, ALLOCATED},
                    .cure_count = 2});
    if (before != NULL && !at_end)
        survey_report(survey, (suspect_t){FAULT_WRONG_SIZE, before->header, .role = "header",
                                          .block = before->header, .other = header,
                                          .cures = {room_from(survey, before->header) |
                                                        (before->tag & TAG_BITS),
                                                    before->tag + 8, before->tag + 16,
                                                    before->tag - 8, before->tag - 16},
                                          .cure_count = 5});
}

/* False if its size cannot be followed. */
static bool check_header(survey_t *survey, const block_t *block) {
    const live_block_t *next = next_live(survey, block->header + 1);
    suspect_t suspect = {.address = block->header,
                         .role = "header",
                         .block = block->header,
                         .cures = {room_from(survey, block->header) | (block->tag & TAG_BITS)},
                         .cure_count = 1};
    if (next != NULL && block->header + block->size > next->address - survey->offset) {
        suspect.fault = FAULT_COVERS_LIVE;
        suspect.other = next->address - survey->offset;
    } else if (block->size == 0 || block->size > survey->heap_end - block->header) {
        suspect.fault = FAULT_IMPOSSIBLE_SIZE;
    } else if (block->live != NULL && block->size < survey->offset + block->live->size) {
        suspect.fault = FAULT_TOO_SMALL;
        suspect.number = block->live->size;
    } else if (survey->recording->failure.kind == FAIL_MISALIGNED && block->live != NULL &&
               block->size % survey->recording->hunt.allocator->edition->alignment != 0) {
        suspect.fault = FAULT_UNALIGNED_SIZE;
        suspect.cure_count = 0;
    } else {
        suspect.fault = FAULT_MARKED_FREE;
        suspect.cures[0] = block->tag | ALLOCATED;
        if (block->live != NULL && is_free(block))
            survey_report(survey, suspect);
        return true;
    }
    survey_report(survey, suspect);
    return false;
}

static void check_footer(survey_t *survey, const block_t *block) {
    const uintptr_t address = block->header + block->size - survey->width;
    const bool needed =
        (is_free(block) || survey->previous_bit == 0) &&
        !(survey->width == 8 && block->size == MINI_BLOCK && survey->previous_bit != 0);
    const word_state_t footer = word_at(survey, address, survey->width);
    if (needed && (!footer.known || size_in(footer.value) != block->size ||
                   (footer.value ^ block->tag) & ALLOCATED))
        survey_report(survey,
                      (suspect_t){FAULT_FOOTER, address, .role = "footer", .block = block->header,
                                  .other = block->header, .cures = {block->tag}, .cure_count = 1});
}

static void check_neighbours(survey_t *survey, const block_t *before, uintptr_t header,
                             uint64_t tag) {
    suspect_t suspect = {FAULT_PREVIOUS_BIT,
                         header,
                         .role = size_in(tag) != 0 ? "header" : "epilogue",
                         .block = size_in(tag) != 0 ? header : 0,
                         .other = before->header,
                         .number = survey->previous_bit,
                         .cures = {tag ^ survey->previous_bit},
                         .cure_count = 1};
    if (survey->previous_bit != 0 && is_free(before) == ((tag & survey->previous_bit) != 0))
        survey_report(survey, suspect);
    /* The other spare bit may mean anything, so only an experiment can blame it. */
    suspect_t mini = suspect;
    mini.fault = FAULT_MINI_BIT;
    mini.number = survey->previous_bit ^ (TAG_BITS - ALLOCATED);
    mini.cures[0] = tag ^ mini.number;
    mini.doubtful = true;
    if (survey->previous_bit != 0 && survey->width == 8 &&
        (before->size == MINI_BLOCK) != ((tag & mini.number) != 0))
        survey_report(survey, mini);
    suspect.fault = FAULT_NOT_MERGED;
    suspect.cure_count = 0;
    const failure_t *failure = &survey->recording->failure;
    if ((failure->call == CALL_CHECKER || failure->kind == FAIL_NONE) && is_free(before) &&
        !(tag & ALLOCATED))
        survey_report(survey, suspect);
}

bool check_tags(survey_t *survey) {
    survey->block_count = 0;
    const block_t *before = NULL;
    for (uintptr_t header = survey->first_header; header + survey->width <= survey->heap_end;
         header += before->size) {
        const word_state_t word = word_at(survey, header, survey->width);
        const bool at_end = header + survey->offset >= survey->heap_end;
        if (!word.known || (at_end && (size_in(word.value) != 0 || !(word.value & ALLOCATED))) ||
            (!at_end && word.value == 0)) {
            report_missing_header(survey, header, before);
            return at_end;
        }
        if (before != NULL)
            check_neighbours(survey, before, header, word.value);
        if (at_end || survey->block_count == MAX_BLOCKS)
            return at_end;
        const live_block_t *live = next_live(survey, header);
        block_t *block = &survey->blocks[survey->block_count++];
        *block = (block_t){header, word.value, size_in(word.value),
                           .live = live != NULL && live->address == header + survey->offset ? live
                                                                                            : NULL};
        if (!check_header(survey, block))
            return false;
        check_footer(survey, block);
        before = block;
    }
    return true;
}
