#include "driver/why/cause/list_calls.h"

#include "driver/why/recording/history.h"
#include "driver/why/recording/tag.h"

/* A longer run of accesses is a search, of which only the start is looked at. */
enum { MOST_CALL_EVENTS = 64 };

/* The accesses that one function made in a row. */
typedef struct {
    const lists_t *lists;
    size_t start, end;
} list_call_t;

/* ---- What a call did ---- */

/* Its first access to the word, or NO_EVENT. */
static size_t first_touch(const list_call_t *call, uintptr_t address) {
    const recording_t *recording = call->lists->recording;
    for (size_t i = call->start; i < call->end; i++)
        if (recording->events[i].address == address && !recording->events[i].in_bulk)
            return i;
    return NO_EVENT;
}

/* Whether its first access to each of the block's links is of this kind. */
static bool starts_all_links_with(const list_call_t *call, uintptr_t block, event_kind_t kind) {
    const lists_t *lists = call->lists;
    for (uint64_t field = 0; field < links_in(lists, block, call->start); field++) {
        const size_t touch = first_touch(call, block + field * lists->layout.link_width);
        if (!event_is(lists->recording, touch, kind))
            return false;
    }
    return true;
}

static bool has_crashed(const list_call_t *call) {
    const recording_t *recording = call->lists->recording;
    return call->end == recording->event_count && recording->failure.kind == FAIL_CRASH;
}

/* To add a block is to set all its links, without caring what they held. */
static bool adds(const list_call_t *call, uintptr_t block) {
    return starts_all_links_with(call, block, EVENT_WRITE);
}

/* A search reads only one link of each block. */
static bool removes(const list_call_t *call, uintptr_t block) {
    return links_in(call->lists, block, call->start) == 2 &&
           starts_all_links_with(call, block, EVENT_READ);
}

/* ---- The block's past and future ---- */

/* The last write before the call that made one of these links lead to the block. */
static size_t when_listed(const list_call_t *call, const listing_t *listing, uintptr_t block) {
    const lists_t *lists = call->lists;
    size_t latest = NO_EVENT;
    for (size_t i = 0; i < listing->count; i++) {
        const list_link_t *link = &listing->links[i];
        const size_t write =
            word_before(lists->recording, link->word, lists->layout.link_width, call->start).writer;
        if (link->block == block && is_earlier(latest, write))
            latest = write;
    }
    return latest;
}

/* The write that gave the block another size since it was listed, if the call goes by that size. */
static size_t when_resized(const list_call_t *call, uintptr_t block, size_t listed) {
    const lists_t *lists = call->lists;
    const uintptr_t header = block - lists->layout.payload_offset;
    const uint64_t width = lists->layout.tag_width;

    const word_state_t then = word_before(lists->recording, header, width, listed);
    const word_state_t now = word_before(lists->recording, header, width, call->start);
    const bool goes_by_size = event_is(lists->recording, first_touch(call, header), EVENT_READ);
    const bool changed = then.known && now.known && tag_size(then.value) != tag_size(now.value);
    return goes_by_size && changed ? now.writer : NO_EVENT;
}

/* A stale link that is never read again does no harm, and may be the design. */
static bool is_still_followed(const list_call_t *call, uintptr_t block) {
    const lists_t *lists = call->lists;
    const listing_t after = listing_at(lists, call->end);
    for (size_t i = 0; i < after.count; i++) {
        const list_link_t *link = &after.links[i];
        if (link->block == block && next_read(lists->recording, link->word,
                                              lists->layout.link_width, call->end) != NO_EVENT)
            return true;
    }
    return false;
}

/* ---- The contracts ---- */

static breach_t check_addition(const list_call_t *call, breach_t breach) {
    const listing_t before = listing_at(call->lists, call->start);
    breach.listed = when_listed(call, &before, breach.block);
    if (is_listed(&before, breach.block))
        breach.kind = BREACH_ADDED_TWICE;
    return breach;
}

static bool was_listed_in_use(const list_call_t *call, const breach_t *breach) {
    const lists_t *lists = call->lists;
    const uintptr_t header = breach->block - lists->layout.payload_offset;
    const word_state_t now =
        word_before(lists->recording, header, lists->layout.tag_width, call->start);
    return now.known && tag_is_allocated(now.value) && is_earlier(now.writer, breach->listed);
}

/* If one of its links holds what the allocator did not write, this gives that word's writer. */
static bool has_foreign_link(const list_call_t *call, uintptr_t block, size_t *writer) {
    const uint64_t width = call->lists->layout.link_width;
    for (uint64_t field = 0; field < links_in(call->lists, block, call->start); field++) {
        const word_state_t link =
            word_before(call->lists->recording, block + field * width, width, call->start);
        *writer = link.writer;
        if (!link.known)
            return true;
    }
    return false;
}

/* The removal of a listed block has failed, but the fault may be older. */
static breach_kind_t why_removal_failed(const list_call_t *call, const breach_t *breach) {
    size_t writer = NO_EVENT;
    if (was_listed_in_use(call, breach))
        return BREACH_ADDED_IN_USE;
    if (has_foreign_link(call, breach->block, &writer))
        return is_earlier(writer, breach->listed) ? BREACH_LINK_UNSET : BREACH_NONE;
    return breach->resized != NO_EVENT ? BREACH_RESIZED : BREACH_LEFT_LISTED;
}

static breach_t check_removal(const list_call_t *call, breach_t breach) {
    const listing_t before = listing_at(call->lists, call->start);
    if (!is_listed(&before, breach.block)) {
        breach.kind = BREACH_REMOVED_UNLISTED;
    } else if (has_crashed(call) || is_still_followed(call, breach.block)) {
        breach.listed = when_listed(call, &before, breach.block);
        breach.resized = when_resized(call, breach.block, breach.listed);
        breach.kind = why_removal_failed(call, &breach);
    }
    return breach;
}

static breach_t check_call(const list_call_t *call) {
    breach_t removal = {.kind = BREACH_NONE};
    const size_t end = min_u64(call->end, call->start + MOST_CALL_EVENTS);
    for (size_t i = call->start; i < end; i++) {
        const uintptr_t block = owner_of_link(call->lists, i);
        const breach_t breach = {
            .block = block, .event = i, .listed = NO_EVENT, .resized = NO_EVENT};
        if (block == 0)
            continue;
        if (removal.block == 0 && removes(call, block))
            removal = breach;
        /* A function that does both has the list's code inline, and no caller to share the blame.
         */
        if (adds(call, block))
            return removal.block == 0 ? check_addition(call, breach) : (breach_t){0};
    }
    return removal.block != 0 ? check_removal(call, removal) : removal;
}

/* ---- The calls ---- */

static size_t end_of_call(code_map_t *code, const frames_t *first, size_t start) {
    const step_t *step = step_of(code->recording, start);
    size_t end = start + 1;
    for (; end < step->end_event; end++) {
        const frames_t frames = frames_of(code, end);
        if (!have_same_doer(first, &frames))
            break;
    }
    return end;
}

breach_t find_breach(const lists_t *lists, code_map_t *code, size_t latest) {
    const recording_t *recording = lists->recording;
    list_call_t call = {.lists = lists};
    while (call.end < latest && lists->head_count > 0 && !search_is_late(&recording->search)) {
        call.start = call.end;
        const frames_t frames = frames_of(code, call.start);
        call.end = end_of_call(code, &frames, call.start);
        if (frames.count == 0 || frames.in_checker || !is_in_failing_pass(recording, call.start))
            continue;
        const breach_t breach = check_call(&call);
        if (breach.kind != BREACH_NONE)
            return breach;
    }
    return (breach_t){.kind = BREACH_NONE};
}
