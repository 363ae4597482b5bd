/* What went wrong with an allocator, as plain data that can cross from a dying process to its
 * parent. While a replay runs, the first fields say where it has got to. */
#pragma once

#include "driver/load/connect.h"

typedef enum {
    FAIL_NONE,
    FAIL_INIT,
    FAIL_NULL,         /* for a request that it should have served */
    FAIL_OUT_OF_HEAP,  /* the same, after mem_sbrk refused */
    FAIL_REALLOC_ZERO, /* realloc(p, 0) did not give NULL */
    FAIL_MISALIGNED,
    FAIL_OUTSIDE_HEAP,
    FAIL_OVERLAP,
    FAIL_GARBLED,
    FAIL_NOT_PRESERVED, /* by realloc */
    FAIL_PAST_BREAK,
    FAIL_CHECKER,
    FAIL_CALLOC_DIRTY,
    FAIL_CALLOC_OVERFLOW,
    FAIL_EXIT_LEAKS, /* mm_exit left blocks allocated */
    FAIL_CRASH,
    FAIL_EXIT,
    FAIL_HANG,
    FAIL_TIMEOUT, /* the whole run's time, from -s, is up */
} failure_kind_t;

typedef enum {
    PASS_FIRST,
    PASS_SECOND,
    PASS_CALLOC,
    PASS_TIMING,
    PASS_BARE, /* no payloads, and no checks */
} pass_t;

/* Which of the allocator's functions was called last. */
typedef enum {
    CALL_INIT,
    CALL_OPERATION,
    CALL_CHECKER,
    CALL_OVERFLOW_PROBE,
    CALL_EXIT,
    CALL_CONSTRUCTORS
} call_t;

static const size_t NO_OP = SIZE_MAX;

typedef struct {
    uintptr_t address; /* 0 if the slot holds no block */
    uint64_t size;
    uint32_t slot;
    uint32_t made_by; /* the operation that last allocated or resized it */
} live_block_t;

enum { MAX_FRAMES = 24, SAMPLE_BYTES = 8 };

/* The bytes of a payload that are not what they should be. */
typedef struct {
    uint64_t first, last;
    uint8_t expected[SAMPLE_BYTES], found[SAMPLE_BYTES]; /* from `first` on */
} damage_t;

typedef struct {
    failure_kind_t kind;
    pass_t pass;
    call_t call;
    size_t op;         /* NO_OP before the first, and while timing */
    size_t checked_to; /* the checker has passed the heap after this many operations */
    uint64_t live_bytes, live_count, largest_request;
    uintptr_t heap_start;
    size_t heap_size, heap_limit, high_water;
    intptr_t refused; /* by mem_sbrk */

    uintptr_t address;  /* that was returned, written or faulted on */
    live_block_t block; /* that was overlapped or damaged */
    damage_t damage;
    size_t factors[2];            /* that calloc was probed with */
    int code;                     /* the signal, or the exit status */
    double time_limit;            /* that a hang exceeded */
    uintptr_t frames[MAX_FRAMES]; /* code addresses, innermost first */
    size_t frame_count;
    module_t module;          /* that held the allocator in that process */
    const allocator_t *build; /* that the frames belong to, which may be a watched one */

    size_t noticed_at;      /* the later operation that showed the damage, or NO_OP */
    bool traced;            /* `op` is known to be the one that did it */
    bool needs_zeroed_heap; /* a second-pass failure that a dirty heap alone brings on */
    bool as_course;         /* it came in a replay that did just what the course's driver does */
    bool stricter; /* the trace passes without our guard past the break, as in the course */
} failure_t;

/* A lavish allocator may run out of heap, but only a confused one asks for more than all of it. */
static inline bool heap_ran_out(const failure_t *failure) {
    return failure->refused > 0 && (size_t)failure->refused <= failure->heap_limit;
}
