#include "driver/why/recording/history.h"

enum { LONGEST_LOOP = 2000, EVENTS_BEFORE_LOOP = 200 }; /* events, at most */

static bool overlaps(const event_t *event, uintptr_t address, uint64_t length) {
    return event->address < address + length && address < event->address + event->length;
}

static word_state_t word_left_by(const recording_t *recording, size_t writer, uintptr_t address,
                                 uint64_t length) {
    const event_t *event = &recording->events[writer];
    const bool covers_it =
        event->address <= address && address + length <= event->address + event->length;
    if (event->kind != EVENT_WRITE || event->length > WIDEST_WORD || !covers_it)
        return (word_state_t){.writer = writer};
    const uint64_t bits_below = 8 * (address - event->address);
    return (word_state_t){
        .writer = writer,
        .known = true,
        .value = low_bytes(event->value >> bits_below, length),
    };
}

word_state_t word_before(const recording_t *recording, uintptr_t address, uint64_t length,
                         size_t moment) {
    const pass_t pass = moment > 0 ? step_of(recording, moment - 1)->pass : PASS_FIRST;
    const bool outlives_pass = is_global(recording, address);
    for (size_t i = moment; i-- > 0;) {
        const event_t *event = &recording->events[i];
        if (step_of(recording, i)->pass != pass && !outlives_pass)
            break;
        if (event->kind != EVENT_READ && overlaps(event, address, length))
            return word_left_by(recording, i, address, length);
    }
    return (word_state_t){.writer = NO_EVENT};
}

word_state_t word_before_event(const recording_t *recording, size_t event) {
    const event_t *access = &recording->events[event];
    return word_before(recording, access->address, access->length, event);
}

static bool starts_later_pass(const recording_t *recording, size_t event) {
    return event > 0 && step_of(recording, event)->pass != step_of(recording, event - 1)->pass;
}

size_t next_read(const recording_t *recording, uintptr_t address, uint64_t length, size_t moment) {
    const bool outlives_pass = is_global(recording, address);
    for (size_t i = moment; i < recording->event_count; i++) {
        const event_t *event = &recording->events[i];
        if (starts_later_pass(recording, i) && !outlives_pass)
            break;
        if (!overlaps(event, address, length))
            continue;
        if (event->kind != EVENT_READ)
            break;
        if (is_word_read(event))
            return i;
    }
    return NO_EVENT;
}

size_t last_touch(const recording_t *recording, size_t step, event_kind_t kind, uintptr_t address,
                  uint64_t length) {
    for (size_t i = recording->steps[step].end_event; i-- > recording->steps[step].first_event;)
        if (recording->events[i].kind == kind && overlaps(&recording->events[i], address, length))
            return i;
    return NO_EVENT;
}

/* Whether each of the last `count` events is the same as the one `period` before it. */
static bool ends_with_period(const recording_t *recording, size_t period, size_t count) {
    for (size_t back = 1; back <= count; back++) {
        const event_t *event = &recording->events[recording->event_count - back];
        const event_t *earlier = event - period;
        if (event->address != earlier->address || event->stack[0] != earlier->stack[0])
            return false;
    }
    return true;
}

size_t loop_length(const recording_t *recording) {
    if (recording->event_count == 0)
        return 0;
    const step_t *call = step_of(recording, recording->event_count - 1);
    const size_t events_in_call = recording->event_count - call->first_event;
    const size_t compared = min_u64(events_in_call / 2, LONGEST_LOOP);
    for (size_t period = 1; period <= compared; period++)
        if (ends_with_period(recording, period, compared))
            return period;
    return 0;
}

size_t end_of_progress(const recording_t *recording) {
    if (recording->event_count == 0 || recording->failure.kind != FAIL_HANG)
        return recording->event_count;
    const step_t *call = step_of(recording, recording->event_count - 1);
    return min_u64(recording->event_count, call->first_event + EVENTS_BEFORE_LOOP);
}
