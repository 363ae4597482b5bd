#include "driver/why/rules/access_rules.h"

#include "driver/why/recording/history.h"
#include "driver/why/recording/tag.h"

enum {
    MOST_FOREIGN_READS = 12,
    MOST_WRITES_PAST_BREAK = 100,
    LARGEST_OPENING = 512, /* bytes of heads, prologue and epilogue */
    MOST_OPENING_EVENTS = 2000,
};

/* What a global held when the program started. */
static uint64_t first_value(const recording_t *recording, const event_t *read) {
    const event_t *event = recording->events;
    while (event->address != read->address || event->length != read->length)
        event++;
    return event->before;
}

static bool read_left_over_global(const recording_t *recording, size_t read, suspect_t *suspect) {
    *suspect = suspect_of_read(recording, FAULT_LEFT_OVER, read);
    if (suspect->write == NO_EVENT || is_in_failing_pass(recording, suspect->write))
        return false;
    const event_t *event = &recording->events[read];
    const uint64_t initial = first_value(recording, event);
    add_guess(suspect, initial);
    suspect->doubtful = event->value == initial;
    return true;
}

static bool read_foreign_heap_word(const recording_t *recording, size_t read, suspect_t *suspect) {
    *suspect = suspect_of_read(recording, FAULT_UNWRITTEN, read);
    if (event_is(recording, suspect->write, EVENT_WRITE))
        return false;
    if (event_is(recording, suspect->write, EVENT_PAYLOAD))
        suspect->fault = FAULT_PAYLOAD;
    add_guess(suspect, 0); /* a link that ends its list */
    add_guess(suspect, TAG_ALLOCATED);
    suspect->doubtful = true; /* a correct allocator may read such a word and ignore it */
    return true;
}

/* Fills in the suspect if it is. */
static bool is_foreign_read(const recording_t *recording, size_t index, suspect_t *suspect) {
    const event_t *event = &recording->events[index];
    if (!is_word_read(event) || !is_in_failing_pass(recording, index))
        return false;
    if (is_global(recording, event->address))
        return read_left_over_global(recording, index, suspect);
    return is_in_heap(recording, event->address) &&
           read_foreign_heap_word(recording, index, suspect);
}

static bool is_repeat(const suspect_t *earlier, size_t count, const suspect_t *suspect) {
    for (size_t i = 0; i < count; i++)
        if (earlier[i].address == suspect->address && earlier[i].write == suspect->write)
            return true;
    return false;
}

void find_foreign_reads(const recording_t *recording, size_t from, suspects_t *suspects) {
    suspect_t found[MOST_FOREIGN_READS];
    size_t count = 0;
    for (size_t i = from; i < recording->event_count && count < MOST_FOREIGN_READS; i++) {
        if (search_is_late(&recording->search))
            break;
        suspect_t suspect;
        if (is_foreign_read(recording, i, &suspect) && !is_repeat(found, count, &suspect))
            found[count++] = suspect;
    }
    for (size_t i = 0; i < count; i++)
        suspects_add(suspects, found[i]);
}

/* Such a write does no harm until the allocator counts on it. */
static bool does_harm(const recording_t *recording, size_t write) {
    const event_t *event = &recording->events[write];
    return !recording->search.unguarded || recording->failure.kind == FAIL_NONE ||
           next_read(recording, event->address, event->length, write + 1) != NO_EVENT;
}

void find_write_past_break(const recording_t *recording, suspects_t *suspects) {
    size_t tested = 0;
    for (size_t i = 0; i < recording->event_count && tested < MOST_WRITES_PAST_BREAK; i++) {
        const event_t *event = &recording->events[i];
        if (event->kind != EVENT_WRITE || !event->past_break || !is_in_failing_pass(recording, i))
            continue;
        if (does_harm(recording, i)) {
            suspects_add(suspects, suspect_of_stray_write(recording, i));
            return;
        }
        tested++;
    }
}

size_t read_of_unset_opening(const recording_t *recording) {
    size_t opening = 0;
    size_t end_of_init = 0;
    for (size_t i = 0; i < min_u64(recording->event_count, MOST_OPENING_EVENTS); i++) {
        const event_t *event = &recording->events[i];
        if (step_of(recording, i)->call == CALL_INIT) {
            end_of_init = step_of(recording, i)->end_event;
            opening = opening != 0 ? opening : event->heap_size;
        }
        if (opening > LARGEST_OPENING || !is_word_read(event) ||
            !lies_within(event->address, recording->failure.heap_start, opening))
            continue;
        if (word_before(recording, event->address, event->length, max_u64(i, end_of_init)).writer ==
            NO_EVENT)
            return i;
    }
    return NO_EVENT;
}
