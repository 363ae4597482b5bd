#include "driver/why/recording/origins.h"

#include "driver/why/recording/history.h"
#include "driver/why/recording/tag.h"

enum {
    NARROWEST_POINTER = 4,
    SMALLEST_BLOCK = 16,
    POINTER_REACH = 40, /* from where a pointer points to the fields of its block */
    SIZE_REACH = 16,    /* from where a size leads to the tags and links that are there */
    JUNK_FACTOR = 4,    /* a number that is this many times the heap's size is no size */
};

/* ---- Addresses ---- */

/* Sums wrap around at the width of the allocator's pointers. */
static uint64_t as_pointer(const recording_t *recording, uint64_t sum) {
    return allocator_bits(recording->search.allocator) == 32 ? (uint32_t)sum : sum;
}

static bool leads_as_pointer(const recording_t *recording, const event_t *read, uintptr_t address) {
    const uintptr_t lowest = address - POINTER_REACH;
    return as_pointer(recording, read->value - lowest) <= 2 * POINTER_REACH;
}

/* A header's size leads forwards, and a footer's backwards. */
static bool leads_as_size(const recording_t *recording, const event_t *read, uintptr_t address) {
    const uint64_t size = tag_size(read->value);
    if (size < SMALLEST_BLOCK || !is_in_heap(recording, read->address))
        return false;
    return is_near(as_pointer(recording, read->address + size), address, SIZE_REACH) ||
           is_near(as_pointer(recording, read->address - size), address, SIZE_REACH);
}

size_t source_of_address(const recording_t *recording, uintptr_t address, size_t moment) {
    if (moment == 0)
        return NO_EVENT;
    for (size_t i = moment; i-- > step_of(recording, moment - 1)->first_event;) {
        const event_t *read = &recording->events[i];
        if (!is_word_read(read) || read->length < NARROWEST_POINTER)
            continue;
        if (leads_as_pointer(recording, read, address) || leads_as_size(recording, read, address))
            return i;
    }
    return NO_EVENT;
}

/* ---- Values ---- */

static bool could_come_from(const recording_t *recording, const event_t *write, uint64_t value) {
    const uint64_t heap_size = recording->steps[write->step].heap_size;
    const bool wrote_junk =
        write->value > JUNK_FACTOR * heap_size && !is_in_heap(recording, write->value);
    if (!wrote_junk)
        return value == write->value && value != 0;
    /* Junk stays recognisable when a size is added to it, or when it is taken from a size. */
    const uint64_t negated = write->length == sizeof(uint32_t) ? (uint32_t)-value : -value;
    return value > heap_size &&
           (is_near(value, write->value, heap_size) || is_near(negated, write->value, heap_size));
}

/* The latest read in the same call whose value is like that of this write, or NO_EVENT. */
static size_t source_of_value(const recording_t *recording, size_t write) {
    for (size_t i = write; i-- > step_of(recording, write)->first_event;) {
        const event_t *read = &recording->events[i];
        if (is_word_read(read) &&
            could_come_from(recording, &recording->events[write], read->value))
            return i;
    }
    return NO_EVENT;
}

size_t origin_of_value(const recording_t *recording, size_t read) {
    for (;;) {
        const word_state_t word = word_before_event(recording, read);
        if (!word.known)
            return read;
        const size_t earlier = source_of_value(recording, word.writer);
        if (earlier == NO_EVENT)
            return read;
        read = earlier;
    }
}
