#include "driver/why/textbook.h"

#include <stdlib.h>

#include "support/memory.h"
#include "support/numbers.h"

enum {
    ALLOCATED = 1,
    TAG_BITS = 7,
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
    uint64_t
        previous_bit; /* that says the block before is allocated; 0 if all blocks have footers */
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

static uint64_t size_in(uint64_t tag) {
    return tag & ~(uint64_t)TAG_BITS;
}

static bool is_free(const block_t *block) {
    return !(block->tag & ALLOCATED);
}

static word_state_t word_at(const survey_t *survey, uintptr_t address, uint64_t length) {
    return word_before(survey->recording, address, length, survey->moment);
}

static void report(survey_t *survey, suspect_t suspect) {
    survey->faults += !suspect.doubtful && !is_wasteful(suspect.fault);
    suspect.length = suspect.length != 0 ? suspect.length : survey->width;
    suspect.step = survey->step;
    suspect.write = word_at(survey, suspect.address, suspect.length).writer;
    suspect.read = next_read(survey->recording, suspect.address, suspect.length, survey->moment);
    /* The same word with the same writer has been wrong since an earlier step. */
    for (const suspect_t *old = survey->suspects->items;
         old < survey->suspects->items + survey->suspects->count; old++)
        if (old->address == suspect.address && old->write == suspect.write &&
            old->fault == suspect.fault)
            return;
    if (suspect.read != NO_EVENT || is_wasteful(suspect.fault) ||
        suspect.fault == FAULT_TOO_SMALL || suspect.fault == FAULT_UNALIGNED_SIZE)
        suspects_add(survey->suspects, suspect);
}

/* ---- The layout ---- */

static bool find_header(survey_t *survey, const event_t *payload) {
    static const uint64_t places[][2] = {{8, 8}, {4, 4}, {8, 4}, {16, 8}}; /* offset and width */
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        const word_state_t word = word_at(survey, payload->address - places[i][0], places[i][1]);
        if (!word.known || survey->recording->events[word.writer].length != places[i][1] ||
            size_in(word.value) < payload->length ||
            (size_in(word.value) > payload->length + MOST_SLACK && !(word.value & ALLOCATED)))
            continue;
        survey->offset = places[i][0];
        survey->width = places[i][1];
        survey->first_header = payload->address - survey->offset;
        survey->previous_bit = word.value & 2 ? 2 : word.value & 4;
        return true;
    }
    return false;
}

/* The first block need not be the lowest: a prologue or a free block may lead up to it. */
static void find_first_header(survey_t *survey) {
    for (size_t i = survey->moment; i-- > 0;) {
        const event_t *event = &survey->recording->events[i];
        const word_state_t word = word_at(survey, event->address, survey->width);
        if (word.writer == i && word.known && size_in(word.value) != 0 &&
            is_in_heap(survey->recording, event->address) &&
            event->address + size_in(word.value) == survey->first_header) {
            survey->first_header = event->address;
            i = survey->moment;
        }
    }
}

/* Links are what an allocator writes at the start of a payload that is not the program's. */
static void find_links(survey_t *survey) {
    const recording_t *recording = survey->recording;
    for (size_t i = 0; i < recording->event_count; i++) {
        const event_t *event = &recording->events[i];
        if (event->kind != EVENT_WRITE || (event->length != 4 && event->length != 8) ||
            event->address < survey->first_header || !is_in_heap(recording, event->address) ||
            (event->value != 0 && !is_in_heap(recording, event->value) && event->length != 4))
            continue;
        for (uint64_t field = 0; field < 2; field++) {
            const word_state_t header =
                word_before(recording, event->address - field * event->length - survey->offset,
                            survey->width, i);
            if (!header.known ||
                size_in(header.value) <= survey->offset + (field + 1) * event->length ||
                size_in(header.value) > step_of(recording, i)->heap_size ||
                event->value == header.value ||
                (event->address - field * event->length) %
                        recording->hunt.allocator->edition->alignment !=
                    0)
                continue;
            survey->link_width = event->length;
            survey->doubly_linked |= field == 1;
            survey->null_ended |= event->value == 0;
        }
    }
}

static bool find_layout(survey_t *survey) {
    const recording_t *recording = survey->recording;
    for (size_t i = 0; i < recording->event_count; i++) {
        if (recording->events[i].kind != EVENT_PAYLOAD)
            continue;
        survey->moment = i;
        if (!find_header(survey, &recording->events[i]))
            return false;
        find_first_header(survey);
        find_links(survey);
        return true;
    }
    return false;
}

/* ---- Tags ---- */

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
    report(survey,
           (suspect_t){
               at_end ? FAULT_NO_EPILOGUE : FAULT_NO_HEADER, header,
               .role = at_end ? "epilogue" : NULL, .other = before != NULL ? before->header : 0,
               .cures = {(at_end ? ALLOCATED : room_from(survey, header)) | flags, ALLOCATED},
               .cure_count = 2});
    if (before != NULL && !at_end)
        report(survey,
               (suspect_t){FAULT_WRONG_SIZE, before->header, .role = "header",
                           .block = before->header, .other = header,
                           .cures = {room_from(survey, before->header) | (before->tag & TAG_BITS),
                                     before->tag + 8, before->tag + 16, before->tag - 8,
                                     before->tag - 16},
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
            report(survey, suspect);
        return true;
    }
    report(survey, suspect);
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
        report(survey, (suspect_t){FAULT_FOOTER, address, .role = "footer", .block = block->header,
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
        report(survey, suspect);
    /* The other spare bit may mean anything, so only an experiment can blame it. */
    suspect_t mini = suspect;
    mini.fault = FAULT_MINI_BIT;
    mini.number = survey->previous_bit ^ (TAG_BITS - ALLOCATED);
    mini.cures[0] = tag ^ mini.number;
    mini.doubtful = true;
    if (survey->previous_bit != 0 && survey->width == 8 &&
        (before->size == MINI_BLOCK) != ((tag & mini.number) != 0))
        report(survey, mini);
    suspect.fault = FAULT_NOT_MERGED;
    suspect.cure_count = 0;
    const failure_t *failure = &survey->recording->failure;
    if ((failure->call == CALL_CHECKER || failure->kind == FAIL_NONE) && is_free(before) &&
        !(tag & ALLOCATED))
        report(survey, suspect);
}

/* Follows the sizes from the first header. False if that does not lead to the end of the heap. */
static bool walk(survey_t *survey) {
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

/* ---- Links ---- */

/* A word that points into the heap, directly or as an offset from its start. */
typedef struct {
    uintptr_t address;
    uint64_t length, value;
    uintptr_t target;
    const block_t *home, *block; /* that it is in, or NULL; and that it points into */
} link_t;

static const block_t *block_around(const survey_t *survey, uintptr_t address) {
    for (const block_t *block = survey->blocks; block < survey->blocks + survey->block_count;
         block++)
        if (address - block->header < block->size)
            return block;
    return NULL;
}

static link_t link_at(const survey_t *survey, uintptr_t address, uint64_t length) {
    const word_state_t word = word_at(survey, address, length);
    link_t link = {address, length, word.value, word.value, block_around(survey, address), NULL};
    if (length == 4 && word.value % 4 == 0 && !is_in_heap(survey->recording, word.value) &&
        !is_global(survey->recording, address))
        link.target += survey->recording->failure.heap_start;
    link.block = word.known && word.value != 0 ? block_around(survey, link.target) : NULL;
    return link;
}

/* That a free block holds. A mini-block has room for one. */
static uint64_t link_count(const survey_t *survey, const block_t *block) {
    return survey->link_width == 0
               ? 0
               : min_u64(1 + survey->doubly_linked,
                         (block->size - min_u64(survey->offset, block->size)) / survey->link_width);
}

static bool leads_to_start(const survey_t *survey, const link_t *link) {
    return link->target - link->block->header <=
           survey->offset + (is_free(link->block) ? link->length : 0);
}

/* The value that would make this link point at a block. */
static uint64_t aimed_at(const survey_t *survey, const link_t *link, uintptr_t header) {
    const bool to_payload =
        link->target % survey->recording->hunt.allocator->edition->alignment == 0;
    return link->value - link->target + header + (to_payload ? survey->offset : 0);
}

static suspect_t link_suspect(const survey_t *survey, fault_t fault, const link_t *link,
                              uintptr_t other) {
    const bool in_free_block = link->home != NULL && is_free(link->home);
    suspect_t suspect = {fault,
                         link->address,
                         link->length,
                         in_free_block ? "link" : NULL,
                         in_free_block ? link->home->header : 0,
                         other,
                         .cure_count = 1};
    for (const block_t *block = survey->blocks; block < survey->blocks + survey->block_count;
         block++)
        if (is_free(block) && suspect.cure_count < MAX_CURES && block != link->home)
            suspect.cures[suspect.cure_count++] = aimed_at(survey, link, block->header);
    return suspect;
}

static bool is_header_of(word_state_t word, bool free_only) {
    return word.known && (free_only ? !(word.value & ALLOCATED) : size_in(word.value) != 0);
}

/* Whether the link led to a block when it was written. A list's links lead to free ones, but a
 * pointer to the first or the last block need not. */
static bool once_led_to(const survey_t *survey, const link_t *link, bool free_only) {
    const recording_t *recording = survey->recording;
    const size_t written = word_at(survey, link->address, link->length).writer;
    const uintptr_t header =
        link->target -
        (link->target % recording->hunt.allocator->edition->alignment == 0 ? survey->offset : 0);
    const word_state_t then = word_before(recording, header, survey->width, written);
    const word_state_t later =
        word_before(recording, header, survey->width, step_of(recording, written)->end_event);
    return is_header_of(then, free_only) || is_header_of(later, free_only);
}

static void check_link_back(survey_t *survey, const link_t *link) {
    const uintptr_t field = link->address - link->home->header - survey->offset;
    const link_t back =
        link_at(survey, link->block->header + survey->offset + (field == 0 ? link->length : 0),
                link->length);
    if (back.block == link->home)
        return;
    suspect_t missing = link_suspect(survey, FAULT_NO_LINK_BACK, &back, link->address);
    missing.cures[0] = aimed_at(survey, link, link->home->header);
    missing.cure_count = 1;
    const suspect_t stale = link_suspect(survey, FAULT_ONE_WAY_LINK, link, back.address);
    /* The one that was written longer ago is the one that a call forgot. */
    const bool back_is_older = word_at(survey, back.address, back.length).writer + 1 <
                               word_at(survey, link->address, link->length).writer + 1;
    report(survey, back_is_older ? missing : stale);
    report(survey, back_is_older ? stale : missing);
}

static void check_link(survey_t *survey, uintptr_t address, uint64_t length) {
    const link_t link = link_at(survey, address, length);
    const bool in_free_block = link.home != NULL && is_free(link.home);
    if (link.block == NULL || (!once_led_to(survey, &link, true) && link.block->live == NULL &&
                               link.target == link.value && leads_to_start(survey, &link)))
        return;
    suspect_t suspect = link_suspect(survey, FAULT_LINK_TO_ITSELF, &link, link.block->header);
    if (!leads_to_start(survey, &link)) {
        suspect.fault = FAULT_LINK_TO_INSIDE;
        suspect.doubtful = !once_led_to(survey, &link, false);
    } else if (!is_free(link.block)) {
        suspect.fault = FAULT_LINK_TO_USED;
        if (!in_free_block && (survey->link_width == 0 || !once_led_to(survey, &link, true)))
            return; /* such as next fit's rover */
    } else if (link.block != link.home) {
        if (in_free_block && link_count(survey, link.home) == 2 &&
            link_count(survey, link.block) == 2)
            check_link_back(survey, &link);
        return;
    } else {
        suspect.doubtful = !survey->null_ended; /* a ring of one */
    }
    report(survey, suspect);
}

static void check_links(survey_t *survey) {
    const recording_t *recording = survey->recording;
    for (const block_t *block = survey->blocks; block < survey->blocks + survey->block_count;
         block++)
        for (uint64_t field = 0; is_free(block) && field < link_count(survey, block); field++)
            check_link(survey, block->header + survey->offset + field * survey->link_width,
                       survey->link_width);
    /* The lists' heads are globals, or lie before the first block, or in one that the allocator
     * keeps. */
    for (size_t i = 0; i < survey->moment; i++) {
        const event_t *event = &recording->events[i];
        const block_t *home = block_around(survey, event->address);
        const bool is_root =
            home != NULL
                ? !is_free(home) && home->live == NULL && event->address > home->header &&
                      event->address + survey->width < home->header + home->size
                : is_global(recording, event->address) || event->address < survey->first_header;
        if (event->kind == EVENT_WRITE && is_root && (event->length == 4 || event->length == 8) &&
            (is_in_heap(recording, event->value) || event->length == survey->link_width) &&
            step_of(recording, i)->pass == recording->steps[survey->step].pass &&
            word_at(survey, event->address, event->length).writer == i)
            check_link(survey, event->address, event->length);
    }
}

/* The free block that a write made its word lead to, or NULL. */
static const block_t *linked_by(const survey_t *survey, size_t write) {
    const recording_t *recording = survey->recording;
    const event_t *event = &recording->events[write];
    const uintptr_t target =
        event->value + (is_in_heap(recording, event->value) ? 0 : recording->failure.heap_start);
    if (event->kind != EVENT_WRITE || event->length != survey->link_width ||
        step_of(recording, write)->pass != recording->steps[survey->step].pass)
        return NULL;
    const block_t *block = block_around(survey, target);
    return block != NULL && is_free(block) && target - block->header <= survey->offset ? block
                                                                                       : NULL;
}

/* A pointer that outlasted the program's use of its block is no list's link. */
static bool was_in_use_since(const survey_t *survey, const block_t *block, size_t write) {
    const event_t *events = survey->recording->events;
    for (size_t i = write; i < survey->moment; i++)
        if (events[i].kind == EVENT_PAYLOAD && events[i].address == block->header + survey->offset)
            return true;
    return false;
}

/* Marks the free blocks that can be reached from a list's head. */
static void mark_listed(survey_t *survey) {
    for (bool marked_more = true; marked_more;) {
        marked_more = false;
        for (size_t i = 0; i < survey->moment; i++) {
            const event_t *event = &survey->recording->events[i];
            const block_t *block = linked_by(survey, i);
            if (block == NULL || block->listed || was_in_use_since(survey, block, i) ||
                word_at(survey, event->address, event->length).writer != i)
                continue;
            const block_t *home = block_around(survey, event->address);
            if (home == NULL || (is_free(home) ? home->listed : home->live == NULL))
                survey->blocks[block - survey->blocks].listed = survey->lists_understood =
                    marked_more = true;
        }
    }
}

/* For a free block that no list leads to, the word to blame is the last one that was turned away
 * from it. */
static void report_unlisted(survey_t *survey, const block_t *block) {
    const event_t *events = survey->recording->events;
    const size_t made = word_at(survey, block->header, survey->width).writer;
    for (size_t i = 0; i < survey->suspects->count; i++)
        if (survey->suspects->items[i].fault == FAULT_UNLISTED &&
            survey->suspects->items[i].step >= events[made].step)
            return;
    suspect_t suspect = {FAULT_UNLISTED, block->header, .role = "header", .block = block->header,
                         .other = block->header};
    size_t latest = made;
    for (size_t i = step_of(survey->recording, made)->first_event; i < survey->moment; i++) {
        const size_t changed = linked_by(survey, i) == block
                                   ? word_at(survey, events[i].address, events[i].length).writer
                                   : i;
        if (changed != i && changed > latest && events[changed].kind == EVENT_WRITE) {
            latest = changed;
            suspect = (suspect_t){FAULT_UNLISTED, events[i].address, events[i].length,
                                  .other = block->header};
        }
    }
    report(survey, suspect);
}

static void check_all_listed(survey_t *survey) {
    mark_listed(survey);
    for (const block_t *block = survey->blocks; block < survey->blocks + survey->block_count;
         block++)
        if (survey->lists_understood && is_free(block) && !block->listed &&
            link_count(survey, block) > 0)
            report_unlisted(survey, block);
}

layout_t find_broken_rules(const recording_t *recording, suspects_t *suspects) {
    survey_t *survey = allocate(1, sizeof *survey);
    *survey = (survey_t){.recording = recording, .suspects = suspects};
    const size_t before = suspects->count;
    bool ever_sound = false;
    for (size_t step = 0; (step > 0 || find_layout(survey)) && step < recording->step_count;
         step++) {
        if (!recording->steps[step].returned ||
            recording->steps[step].pass != recording->failure.pass)
            continue;
        survey->step = step;
        survey->moment = recording->steps[step].end_event;
        survey->heap_end = recording->failure.heap_start + recording->steps[step].heap_size;
        survey->live = live_after(recording, step);
        survey->faults = 0;
        if (walk(survey)) {
            check_links(survey);
            check_all_listed(survey);
        }
        ever_sound |= survey->faults == 0 && survey->block_count > 0;
        free(survey->live);
    }
    /* A heap that never kept these rules may well have others of its own. */
    for (size_t i = before; i < suspects->count; i++)
        suspects->items[i].doubtful |= !ever_sound && suspects->items[i].fault != FAULT_TOO_SMALL &&
                                       suspects->items[i].fault != FAULT_UNALIGNED_SIZE;
    const layout_t layout = {ever_sound, survey->link_width != 0};
    free(survey);
    return layout;
}
