#include "driver/why/survey.h"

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

/* A list's head starts out empty, but a pointer to the first block is set once, by mm_init. */
static bool is_set_once(const survey_t *survey, const link_t *link) {
    const recording_t *recording = survey->recording;
    const size_t written = word_at(survey, link->address, link->length).writer;
    const size_t earlier = word_before(recording, link->address, link->length, written).writer;
    return step_of(recording, written)->call == CALL_INIT &&
           (earlier == NO_EVENT ||
            recording->events[earlier].step != recording->events[written].step);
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
    survey_report(survey, back_is_older ? missing : stale);
    survey_report(survey, back_is_older ? stale : missing);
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
        if (!in_free_block && (survey->link_width == 0 || !once_led_to(survey, &link, true) ||
                               is_set_once(survey, &link)))
            return; /* such as next fit's rover, or a pointer to the first block */
    } else if (link.block != link.home) {
        if (in_free_block && link_count(survey, link.home) == 2 &&
            link_count(survey, link.block) == 2)
            check_link_back(survey, &link);
        return;
    } else {
        suspect.doubtful = !survey->null_ended; /* a ring of one */
    }
    survey_report(survey, suspect);
}

void check_links(survey_t *survey) {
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
    survey_report(survey, suspect);
}

void check_all_listed(survey_t *survey) {
    mark_listed(survey);
    for (const block_t *block = survey->blocks; block < survey->blocks + survey->block_count;
         block++)
        if (survey->lists_understood && is_free(block) && !block->listed &&
            link_count(survey, block) > 0)
            report_unlisted(survey, block);
}
