/* Every access that an allocator made to its heap and its globals on one short trace.
 *
 * An event is one access, and a step is one call. Events are known by their indexes, and moment N
 * is the instant just before event N. */
#pragma once

#include "driver/why/shrinking/search.h"

enum { STACK_DEPTH = 8, WIDEST_WORD = 8 };

static const size_t NO_EVENT = SIZE_MAX;

typedef enum {
    EVENT_READ,
    EVENT_WRITE,
    EVENT_PAYLOAD, /* the program filled the block that it had been given */
} event_kind_t;

typedef struct {
    event_kind_t kind;
    bool in_bulk; /* part of a copy, so its value decided nothing */
    bool past_break;
    uint32_t step;
    uintptr_t address;
    uint64_t length;
    uint64_t value, before; /* for a word, but not for a longer copy */
    size_t heap_size;
    uint32_t stack[STACK_DEPTH]; /* offsets in the build's file, innermost first; 0 ends it */
} event_t;

typedef struct {
    pass_t pass;
    call_t call;
    size_t op;
    size_t first_event, end_event;
    bool returned;
    uintptr_t result;
    size_t heap_size; /* afterwards */
} step_t;

typedef struct {
    search_t search; /* its allocator is the watched build */
    const trace_t *trace;
    failure_t failure;
    event_t *events;
    step_t *steps;
    size_t event_count, step_count;
    size_t step_capacity;
    bool overflowed; /* the trace was too long for all its events to be kept */
} recording_t;

/* ---- Addresses and values ---- */

/* An address below the start wraps around to a huge distance, so one comparison is enough. */
static inline bool lies_within(uintptr_t address, uintptr_t start, uint64_t length) {
    return address - start < length;
}

/* Whether they differ by `reach` at most, in either direction. */
static inline bool is_near(uint64_t a, uint64_t b, uint64_t reach) {
    return lies_within(a, b - reach, 2 * reach + 1);
}

static inline uint64_t low_bytes(uint64_t value, uint64_t length) {
    if (length >= WIDEST_WORD)
        return value;
    return value & (((uint64_t)1 << (8 * length)) - 1);
}

/* The heap is taken to reach as far as it could ever grow. */
static inline bool is_in_heap(const recording_t *recording, uintptr_t address) {
    return lies_within(address, recording->failure.heap_start, recording->failure.heap_limit);
}

static inline bool is_global(const recording_t *recording, uintptr_t address) {
    return address >= recording->failure.module.data_start &&
           address < recording->failure.module.end;
}

static inline size_t alignment_of(const recording_t *recording) {
    return recording->search.allocator->edition->alignment;
}

/* ---- Events and steps ---- */

/* Whether the allocator read one word, to use its value. */
static inline bool is_word_read(const event_t *event) {
    return event->kind == EVENT_READ && !event->in_bulk;
}

/* False for NO_EVENT. */
static inline bool event_is(const recording_t *recording, size_t event, event_kind_t kind) {
    return event != NO_EVENT && recording->events[event].kind == kind;
}

/* False for NO_EVENT. */
static inline bool event_is_in_step(const recording_t *recording, size_t event, size_t step) {
    return event != NO_EVENT && recording->events[event].step == step;
}

/* NO_EVENT stands for a time before the recording began. */
static inline bool is_earlier(size_t event, size_t other) {
    return other != NO_EVENT && (event == NO_EVENT || event < other);
}

static inline size_t moment_after(size_t event) {
    return event == NO_EVENT ? 0 : event + 1;
}

static inline const step_t *step_of(const recording_t *recording, size_t event) {
    return &recording->steps[recording->events[event].step];
}

static inline bool is_in_failing_pass(const recording_t *recording, size_t event) {
    return step_of(recording, event)->pass == recording->failure.pass;
}

/* There must be one. */
static inline const step_t *last_step(const recording_t *recording) {
    return &recording->steps[recording->step_count - 1];
}
