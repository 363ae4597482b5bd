#include "driver/why/rules/listing.h"

#include "driver/why/recording/history.h"
#include "driver/why/recording/tag.h"

/* A function that puts a block at the head of a list sets its links within this many events. */
enum { INSERTION_EVENTS = 8, MINI_BLOCK = 16 };

/* ---- Blocks and their links ---- */

static word_state_t header_of(const lists_t *lists, uintptr_t block, size_t moment) {
    const layout_t *layout = &lists->layout;
    return word_before(lists->recording, block - layout->payload_offset, layout->tag_width, moment);
}

/* A link may point at the header or at the payload. 0 if it leads to no block. */
static uintptr_t block_led_to(const lists_t *lists, uint64_t link) {
    const recording_t *recording = lists->recording;
    const bool is_offset =
        lists->layout.link_width == OFFSET_WIDTH && link != 0 && !is_in_heap(recording, link);
    const uintptr_t target = is_offset ? recording->failure.heap_start + link : link;
    if (!is_in_heap(recording, target) || target < lists->layout.first_header)
        return 0;
    return round_up(target, alignment_of(recording));
}

uint64_t links_in(const lists_t *lists, uintptr_t block, size_t moment) {
    const layout_t *layout = &lists->layout;
    const bool mini_is_short = layout->payload_offset + 2 * layout->link_width > MINI_BLOCK;
    const bool is_mini = tag_size(header_of(lists, block, moment).value) <= MINI_BLOCK;
    return layout->doubly_linked && !(is_mini && mini_is_short) ? 2 : 1;
}

/* Whether a tag with this value repeats the header that its size leads back to. */
static bool is_footer(const lists_t *lists, uintptr_t address, uint64_t tag, size_t moment) {
    const uint64_t width = lists->layout.tag_width;
    const word_state_t header =
        word_before(lists->recording, address + width - tag_size(tag), width, moment);
    return tag_size(tag) >= MINI_BLOCK && tag_size(header.value) == tag_size(tag);
}

static bool is_payload(const lists_t *lists, uintptr_t block, size_t moment) {
    const recording_t *recording = lists->recording;
    const word_state_t header = header_of(lists, block, moment);
    if (block % alignment_of(recording) != 0 || !header.known ||
        recording->events[header.writer].length != lists->layout.tag_width)
        return false;
    const uint64_t size = tag_size(header.value);
    return size >= MINI_BLOCK && size <= recording->events[moment].heap_size &&
           !is_footer(lists, block - lists->layout.payload_offset, header.value, header.writer);
}

uintptr_t owner_of_link(const lists_t *lists, size_t event) {
    const event_t *access = &lists->recording->events[event];
    if (access->kind == EVENT_PAYLOAD || access->in_bulk ||
        access->length != lists->layout.link_width)
        return 0;
    if (!is_in_heap(lists->recording, access->address) ||
        is_footer(lists, access->address, access->value, event))
        return 0;
    const uintptr_t if_second = access->address - access->length;
    if (is_payload(lists, if_second, event) && links_in(lists, if_second, event) == 2)
        return if_second;
    return is_payload(lists, access->address, event) ? access->address : 0;
}

/* ---- Heads ---- */

/* They are globals, or lie in the part of the heap that is set up before the first block. */
static bool may_be_head(const lists_t *lists, uintptr_t address) {
    return is_global(lists->recording, address) ||
           (is_in_heap(lists->recording, address) && address < lists->layout.first_usable);
}

/* That tells a list's head from a pointer to the first or the last block. */
static bool sets_links_nearby(const lists_t *lists, size_t write, uintptr_t block) {
    const recording_t *recording = lists->recording;
    const size_t end = min_u64(write + INSERTION_EVENTS, recording->event_count);
    for (size_t i = write - min_u64(write, INSERTION_EVENTS); i < end; i++) {
        const event_t *event = &recording->events[i];
        if (event->kind == EVENT_WRITE && event->length == lists->layout.link_width &&
            lies_within(event->address, block, 2 * event->length) &&
            event->stack[1] == recording->events[write].stack[1])
            return true;
    }
    return false;
}

static bool is_known_head(const lists_t *lists, uintptr_t address) {
    for (size_t i = 0; i < lists->head_count; i++)
        if (lists->heads[i] == address)
            return true;
    return false;
}

lists_t find_lists(const recording_t *recording, const layout_t *layout) {
    lists_t lists = {.recording = recording, .layout = *layout};
    for (size_t i = 0; i < recording->event_count && lists.head_count < MOST_HEADS; i++) {
        const event_t *event = &recording->events[i];
        if (event->kind != EVENT_WRITE || !is_link_width(event->length) ||
            !may_be_head(&lists, event->address) || is_known_head(&lists, event->address))
            continue;
        const uintptr_t block = block_led_to(&lists, event->value);
        if (block >= layout->first_usable && sets_links_nearby(&lists, i, block))
            lists.heads[lists.head_count++] = event->address;
    }
    return lists;
}

bool touches_lists(const lists_t *lists, size_t event) {
    return is_known_head(lists, lists->recording->events[event].address) ||
           owner_of_link(lists, event) != 0;
}

/* ---- The walk ---- */

bool is_listed(const listing_t *listing, uintptr_t block) {
    for (size_t i = 0; i < listing->count; i++)
        if (listing->links[i].block == block)
            return true;
    return false;
}

static void follow(const lists_t *lists, listing_t *listing, uintptr_t word, size_t moment) {
    const word_state_t link = word_before(lists->recording, word, lists->layout.link_width, moment);
    const uintptr_t block = link.known ? block_led_to(lists, link.value) : 0;
    if (block != 0 && listing->count < MOST_LISTED)
        listing->links[listing->count++] = (list_link_t){.word = word, .block = block};
}

static bool is_first_link_to_its_block(const listing_t *listing, size_t index) {
    for (size_t i = 0; i < index; i++)
        if (listing->links[i].block == listing->links[index].block)
            return false;
    return true;
}

listing_t listing_at(const lists_t *lists, size_t moment) {
    listing_t listing = {0};
    for (size_t i = 0; i < lists->head_count; i++)
        follow(lists, &listing, lists->heads[i], moment);
    for (size_t i = 0; i < listing.count; i++) {
        if (!is_first_link_to_its_block(&listing, i))
            continue;
        const uintptr_t block = listing.links[i].block;
        for (uint64_t field = 0; field < links_in(lists, block, moment); field++)
            follow(lists, &listing, block + field * lists->layout.link_width, moment);
    }
    return listing;
}
