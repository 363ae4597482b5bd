#include "driver/why/rules/link_rules.h"

/* A word that points into the heap, directly or as an offset from its start. */
typedef struct {
    uintptr_t address;
    uint64_t length, value;
    size_t writer;
    uintptr_t target;
    const block_t *home;  /* that it is in, or NULL */
    const block_t *block; /* that it points into, or NULL */
} link_t;

/* ---- Reading a link ---- */

static bool is_offset(const recording_t *recording, const link_t *link) {
    return link->length == OFFSET_WIDTH && link->value % OFFSET_WIDTH == 0 &&
           !is_in_heap(recording, link->value) && !is_global(recording, link->address);
}

static link_t link_at(const survey_t *survey, uintptr_t address, uint64_t length) {
    const word_state_t word = word_at(survey, address, length);
    link_t link = {
        .address = address,
        .length = length,
        .value = word.value,
        .writer = word.writer,
        .target = word.value,
        .home = block_around(survey, address),
    };
    if (is_offset(survey->recording, &link))
        link.target += survey->recording->failure.heap_start;
    if (word.known && word.value != 0)
        link.block = block_around(survey, link.target);
    return link;
}

static bool is_in_free_block(const link_t *link) {
    return link->home != NULL && is_free(link->home);
}

/* A link may point at the header, at the payload, or at a free block's second link. */
static bool leads_to_start(const survey_t *survey, const link_t *link) {
    uintptr_t furthest = payload_of(survey, link->block);
    if (is_free(link->block))
        furthest += link->length;
    return link->target <= furthest;
}

/* How far past a header the link points. Only a payload is aligned. */
static uint64_t aim_of(const survey_t *survey, const link_t *link) {
    const bool to_payload = link->target % alignment_of(survey->recording) == 0;
    return to_payload ? survey->layout.payload_offset : 0;
}

/* The value that would make a link like this one point at the block. */
static uint64_t aimed_at(const survey_t *survey, const link_t *link, const block_t *block) {
    const uintptr_t base = link->target - link->value;
    return block->header + aim_of(survey, link) - base;
}

/* ---- Its past ---- */

static bool is_free_tag(uint64_t tag) {
    return !tag_is_allocated(tag);
}

static bool is_any_tag(uint64_t tag) {
    return tag_size(tag) != 0;
}

/* Whether the link led to such a header when it was written, or by the end of that call. */
static bool once_led_to(const survey_t *survey, const link_t *link, bool (*is_wanted)(uint64_t)) {
    const recording_t *recording = survey->recording;
    const uintptr_t header = link->target - aim_of(survey, link);
    const size_t moments[] = {link->writer, step_of(recording, link->writer)->end_event};
    for (size_t i = 0; i < COUNT_OF(moments); i++) {
        const word_state_t tag =
            word_before(recording, header, survey->layout.tag_width, moments[i]);
        if (tag.known && is_wanted(tag.value))
            return true;
    }
    return false;
}

/* A list's head starts out empty, but a pointer to the first block is set once, by mm_init. */
static bool is_set_once(const survey_t *survey, const link_t *link) {
    const recording_t *recording = survey->recording;
    const size_t step = recording->events[link->writer].step;
    const size_t earlier = word_before(recording, link->address, link->length, link->writer).writer;
    return recording->steps[step].call == CALL_INIT && !event_is_in_step(recording, earlier, step);
}

/* A pointer to a block that was not free then and is not the program's now, such as a prologue. */
static bool is_landmark(const survey_t *survey, const link_t *link) {
    const bool is_pointer = link->target == link->value;
    const bool may_be_sentinel =
        !is_in_free_block(link) || link->block->header < survey->layout.first_usable;
    return is_pointer && may_be_sentinel && link->block->live == NULL &&
           leads_to_start(survey, link) && !once_led_to(survey, link, is_free_tag);
}

/* Next fit's rover is not, and neither is a pointer to the first block. */
static bool is_part_of_list(const survey_t *survey, const link_t *link) {
    if (is_in_free_block(link))
        return true;
    return survey->layout.link_width != 0 && once_led_to(survey, link, is_free_tag) &&
           !is_set_once(survey, link);
}

/* ---- Checking one link ---- */

static suspect_t link_suspect(fault_t fault, const link_t *link, uintptr_t other) {
    suspect_t suspect = {
        .fault = fault, .address = link->address, .length = link->length, .other = other};
    if (is_in_free_block(link)) {
        suspect.role = "link";
        suspect.block = link->home->header;
    }
    return suspect;
}

/* The guesses are that it should end its list, or lead to any other free block. */
static suspect_t misdirected(const survey_t *survey, fault_t fault, const link_t *link,
                             uintptr_t other) {
    suspect_t suspect = link_suspect(fault, link, other);
    add_guess(&suspect, 0);
    for (size_t i = 0; i < survey->block_count; i++) {
        const block_t *block = &survey->blocks[i];
        if (is_free(block) && block != link->home)
            add_guess(&suspect, aimed_at(survey, link, block));
    }
    return suspect;
}

static void check_link_back(survey_t *survey, const link_t *link) {
    if (!is_in_free_block(link) || link_count(survey, link->home) < 2 ||
        link_count(survey, link->block) < 2)
        return;
    uintptr_t opposite = payload_of(survey, link->block);
    if (link->address == payload_of(survey, link->home))
        opposite += link->length;
    const link_t back = link_at(survey, opposite, link->length);
    if (back.block == link->home)
        return;

    suspect_t missing = link_suspect(FAULT_NO_LINK_BACK, &back, link->address);
    add_guess(&missing, aimed_at(survey, link, link->home));
    const suspect_t one_way = misdirected(survey, FAULT_ONE_WAY_LINK, link, back.address);
    /* The one that was written longer ago is the one that a call forgot, so it goes first. */
    if (is_earlier(back.writer, link->writer)) {
        survey_report(survey, missing);
        survey_report(survey, one_way);
    } else {
        survey_report(survey, one_way);
        survey_report(survey, missing);
    }
}

static void check_link(survey_t *survey, uintptr_t address, uint64_t length) {
    const link_t link = link_at(survey, address, length);
    if (link.block == NULL || is_landmark(survey, &link))
        return;
    const uintptr_t header = link.block->header;
    if (!leads_to_start(survey, &link)) {
        suspect_t suspect = misdirected(survey, FAULT_LINK_TO_INSIDE, &link, header);
        suspect.doubtful = !once_led_to(survey, &link, is_any_tag);
        survey_report(survey, suspect);
    } else if (!is_free(link.block)) {
        if (is_part_of_list(survey, &link))
            survey_report(survey, misdirected(survey, FAULT_LINK_TO_USED, &link, header));
    } else if (link.block == link.home) {
        suspect_t suspect = misdirected(survey, FAULT_LINK_TO_ITSELF, &link, header);
        suspect.doubtful = !survey->layout.null_ended; /* it may be a ring of one */
        survey_report(survey, suspect);
    } else {
        check_link_back(survey, &link);
    }
}

/* ---- Finding the links ---- */

/* The lists' heads are globals, or lie before the first block, or lie between the tags of a block
 * that the allocator keeps for itself. */
static bool is_place_for_heads(const survey_t *survey, uintptr_t address) {
    const block_t *home = block_around(survey, address);
    if (home == NULL)
        return is_global(survey->recording, address) || address < survey->layout.first_header;
    const uintptr_t footer = home->header + home->size - survey->layout.tag_width;
    return home->header < survey->layout.first_usable && address > home->header && address < footer;
}

static bool sets_head(const survey_t *survey, size_t index) {
    const recording_t *recording = survey->recording;
    const event_t *event = &recording->events[index];
    if (event->kind != EVENT_WRITE || !is_link_width(event->length))
        return false;
    const bool could_be_link =
        is_in_heap(recording, event->value) || event->length == survey->layout.link_width;
    return could_be_link && is_in_failing_pass(recording, index) &&
           is_place_for_heads(survey, event->address) && still_stands(survey, index);
}

void check_links(survey_t *survey) {
    const uint64_t width = survey->layout.link_width;
    for (size_t i = 0; i < survey->block_count; i++) {
        const block_t *block = &survey->blocks[i];
        /* In mid-call, a block that is out of its list still has its old links. */
        const bool is_in_transit =
            survey->listing != NULL && !is_listed(survey->listing, payload_of(survey, block));
        if (!is_free(block) || is_in_transit)
            continue;
        for (uint64_t field = 0; field < link_count(survey, block); field++)
            check_link(survey, payload_of(survey, block) + field * width, width);
    }
    for (size_t i = 0; i < survey->moment; i++) {
        const event_t *event = &survey->recording->events[i];
        if (sets_head(survey, i))
            check_link(survey, event->address, event->length);
    }
}
