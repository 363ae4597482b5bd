#include "driver/why/rules/layout.h"

#include "driver/why/recording/history.h"
#include "driver/why/recording/tag.h"

enum {
    MOST_SLACK = 128, /* by which a block can be larger than its request */
    MOST_BLOCKS_BEFORE_FIRST = 64,
};

/* ---- Headers, from the first block that was handed out ---- */

static const struct {
    uint64_t payload_offset, tag_width;
} HEADER_SHAPES[] = {
    {.payload_offset = 8, .tag_width = 8},
    {.payload_offset = 4, .tag_width = 4},
    {.payload_offset = 8, .tag_width = 4},
    {.payload_offset = 16, .tag_width = 8},
};

static bool could_be_tag_of(uint64_t tag, uint64_t request) {
    if (tag_size(tag) < request)
        return false;
    return tag_is_allocated(tag) || tag_size(tag) <= request + MOST_SLACK;
}

/* Nothing before the first block is free, so the bit that says so is set in its header. */
static uint64_t previous_bit_in(uint64_t first_tag) {
    for (uint64_t bit = TAG_ALLOCATED << 1; bit <= TAG_FLAGS; bit <<= 1)
        if ((first_tag & bit) != 0)
            return bit;
    return 0;
}

static bool find_header(const recording_t *recording, size_t filling, layout_t *layout) {
    const event_t *payload = &recording->events[filling];
    for (size_t i = 0; i < COUNT_OF(HEADER_SHAPES); i++) {
        const uint64_t width = HEADER_SHAPES[i].tag_width;
        const uintptr_t header = payload->address - HEADER_SHAPES[i].payload_offset;
        const word_state_t word = word_before(recording, header, width, filling);
        const bool written_alone = word.known && recording->events[word.writer].length == width;
        if (!written_alone || !could_be_tag_of(word.value, payload->length))
            continue;
        layout->tag_width = width;
        layout->payload_offset = HEADER_SHAPES[i].payload_offset;
        layout->previous_bit = previous_bit_in(word.value);
        layout->first_header = header;
        return true;
    }
    return false;
}

/* If no block was ever handed out, the first epilogue shows where one would have started. Returns
 * the moment after its write, or NO_EVENT. */
static size_t find_epilogue(const recording_t *recording, layout_t *layout) {
    for (size_t i = 0; i < recording->event_count; i++) {
        const event_t *event = &recording->events[i];
        const uintptr_t heap_end = recording->failure.heap_start + event->heap_size;
        const bool is_last_word = event->kind == EVENT_WRITE && is_link_width(event->length) &&
                                  event->address + event->length == heap_end;
        if (!is_last_word || tag_size(event->value) != 0 || !tag_is_allocated(event->value))
            continue;
        layout->tag_width = event->length;
        layout->payload_offset = event->length;
        layout->previous_bit = previous_bit_in(event->value);
        layout->first_header = event->address;
        return i + 1;
    }
    return NO_EVENT;
}

/* The header whose size leads to the lowest one that is known, or 0. */
static uintptr_t header_before_first(const recording_t *recording, const layout_t *layout,
                                     size_t moment) {
    for (size_t i = moment; i-- > 0;) {
        const uintptr_t address = recording->events[i].address;
        const word_state_t word = word_before(recording, address, layout->tag_width, moment);
        const uint64_t size = tag_size(word.value);
        if (word.known && word.writer == i && is_in_heap(recording, address) &&
            address < layout->first_header && size == layout->first_header - address)
            return address;
    }
    return 0;
}

/* The first block need not be the lowest: a prologue or a free block may lead up to it. */
static void find_first_header(const recording_t *recording, size_t moment, layout_t *layout) {
    layout->first_usable = layout->first_header;
    uintptr_t lower = header_before_first(recording, layout, moment);
    for (size_t blocks = 0; lower != 0 && blocks < MOST_BLOCKS_BEFORE_FIRST; blocks++) {
        layout->first_header = lower;
        if (!tag_is_allocated(word_before(recording, lower, layout->tag_width, moment).value))
            layout->first_usable = lower;
        lower = header_before_first(recording, layout, moment);
    }
}

/* ---- Links: what an allocator writes at the start of a payload that is not the program's ---- */

static bool could_write_link(const recording_t *recording, const layout_t *layout,
                             const event_t *event) {
    if (event->kind != EVENT_WRITE || !is_link_width(event->length))
        return false;
    if (event->address < layout->first_header || !is_in_heap(recording, event->address))
        return false;
    return event->value == 0 || is_in_heap(recording, event->value) ||
           event->length == OFFSET_WIDTH;
}

/* Whether the word that was written is this field of a payload, counting from 0. */
static bool is_field_of_block(const recording_t *recording, const layout_t *layout, size_t write,
                              uint64_t field) {
    const event_t *event = &recording->events[write];
    const uintptr_t payload = event->address - field * event->length;
    if (payload % alignment_of(recording) != 0)
        return false;
    const word_state_t header =
        word_before(recording, payload - layout->payload_offset, layout->tag_width, write);
    if (!header.known || event->value == header.value) /* a copy of the header is a footer */
        return false;
    const uint64_t end_of_field = layout->payload_offset + (field + 1) * event->length;
    const uint64_t size = tag_size(header.value);
    return size > end_of_field && size <= step_of(recording, write)->heap_size;
}

static void find_links(const recording_t *recording, layout_t *layout) {
    for (size_t i = 0; i < end_of_progress(recording); i++) {
        const event_t *event = &recording->events[i];
        if (!could_write_link(recording, layout, event))
            continue;
        const bool is_first = is_field_of_block(recording, layout, i, 0);
        const bool is_second = is_field_of_block(recording, layout, i, 1);
        if (!is_first && !is_second)
            continue;
        layout->link_width = event->length;
        if (is_second)
            layout->doubly_linked = true;
        if (event->value == 0)
            layout->null_ended = true;
    }
}

static bool sets_third_bit(const recording_t *recording, const layout_t *layout) {
    const uint64_t bit = TAG_FLAGS & ~(TAG_ALLOCATED | layout->previous_bit);
    for (size_t i = 0; i < end_of_progress(recording); i++) {
        const event_t *event = &recording->events[i];
        const bool is_tag = event->kind == EVENT_WRITE && !event->in_bulk &&
                            is_in_heap(recording, event->address) &&
                            event->value <= event->heap_size;
        if (is_tag && (event->value & bit) != 0)
            return true;
    }
    return false;
}

/* ---- The whole ---- */

static size_t first_filling(const recording_t *recording) {
    for (size_t i = 0; i < recording->event_count; i++)
        if (recording->events[i].kind == EVENT_PAYLOAD)
            return i;
    return NO_EVENT;
}

bool find_layout(const recording_t *recording, layout_t *layout) {
    *layout = (layout_t){0};
    size_t moment = first_filling(recording);
    if (moment == NO_EVENT || !find_header(recording, moment, layout))
        moment = find_epilogue(recording, layout);
    if (moment == NO_EVENT)
        return false;
    find_first_header(recording, moment, layout);
    find_links(recording, layout);
    layout->sets_third_bit = sets_third_bit(recording, layout);
    return true;
}
