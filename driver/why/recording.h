/* Every access that an allocator made to its heap and its globals on one short trace. */
#pragma once

#include "driver/why/reduce.h"

enum { STACK_DEPTH = 5, WIDEST_WORD = 8 };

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
    uint64_t value, before;      /* for a word, but not for a longer copy */
    uint32_t stack[STACK_DEPTH]; /* offsets in the build's file, innermost first; 0 ends it */
} event_t;

/* One call into the allocator. */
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
    hunt_t hunt; /* its allocator is the watched build */
    const trace_t *trace;
    failure_t failure;
    event_t *events;
    step_t *steps;
    size_t event_count, step_count;
    bool overflowed; /* the trace was too long for all its events to be kept */
} recording_t;

/* Replays the trace in a watched build. The recording lasts as long as the process. */
const recording_t *record(const hunt_t *hunt, const trace_t *trace);

/* A change to one word, made just before an event. */
typedef struct {
    size_t event;
    uintptr_t address;
    uint64_t length, value;
    bool for_one_call; /* undone afterwards, because the word is the program's */
} repair_t;

/* Whether the recorded trace passes with that one change. */
bool passes_if_repaired(const recording_t *recording, repair_t repair);

/* Whether other code runs next if the read finds another value. */
bool decides_a_branch(const recording_t *recording, size_t read);

static inline uint64_t low_bytes(uint64_t value, uint64_t length) {
    return length < WIDEST_WORD ? value & (((uint64_t)1 << 8 * length) - 1) : value;
}

/* Whether the allocator read one word, to use its value. */
static inline bool is_word_read(const event_t *event) {
    return event->kind == EVENT_READ && !event->in_bulk;
}

static inline bool is_in_heap(const recording_t *recording, uintptr_t address) {
    return address - recording->failure.heap_start < recording->failure.heap_limit;
}

static inline bool is_global(const recording_t *recording, uintptr_t address) {
    return address >= recording->failure.module.data_start &&
           address < recording->failure.module.end;
}

static inline const step_t *step_of(const recording_t *recording, size_t event) {
    return &recording->steps[recording->events[event].step];
}
