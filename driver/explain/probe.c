#include "driver/explain/probe.h"

#include "driver/measure/timing.h"
#include "memlib.h"

enum {
    SPACED_BLOCKS = 4,
    /* Tags are measured on requests that are too large for a headerless class of small blocks. Some
     * request between these two fills its block exactly, even if blocks are powers of two. */
    FIRST_TAGGED = 512,
    LAST_TAGGED = 2048,
    FINE_REQUESTS = 1024, /* below this, a size class may be only a word wide */
    FINE_STEP = 4,
    COARSE_STEP_DIVISOR = 16,
    MOST_FILLERS = 1 << 22,
};

static const double PROBE_SECONDS = 3;

/* A probe is no part of the verdict, so it has a deadline of its own and never stops in a debugger.
 * False if the task did not return. */
static bool run_probe(const job_t *job, double extra_seconds, job_task_t *task, void *argument) {
    settings_t settings = *job->settings;
    settings.drops_output = true;
    settings.limits = (limits_t){.deadline = seconds_now() + PROBE_SECONDS + extra_seconds,
                                 .caps = settings.limits.caps,
                                 .confined = settings.limits.confined};
    const job_t probe = {.allocator = job->allocator, .trace = job->trace, .settings = &settings};
    return job_run(&probe, task, argument).kind == FAIL_NONE;
}

static bool start_afresh(const entry_points_t *calls) {
    mem_restart();
    return calls->init();
}

/* ---- Spacing ---- */

typedef struct {
    size_t count;
    spacing_t items[];
} spacings_t;

static uint64_t distance_between(uintptr_t a, uintptr_t b) {
    return a > b ? a - b : b - a;
}

/* The least distance is taken, since a chunk's end or a table may lie between two of the blocks. */
static uint64_t spacing_of(const entry_points_t *calls, uint64_t request) {
    uintptr_t blocks[SPACED_BLOCKS];
    uint64_t least = UINT64_MAX;
    for (size_t i = 0; i < SPACED_BLOCKS; i++) {
        blocks[i] = (uintptr_t)calls->allocate(request);
        if (blocks[i] == 0)
            break;
        for (size_t earlier = 0; earlier < i; earlier++)
            least = min_u64(least, distance_between(blocks[i], blocks[earlier]));
    }
    return least >= request && least <= mem_heapsize() ? least : 0;
}

static void space_blocks(const job_t *job, const connection_t *allocator, void *argument,
                         failure_t *failure) {
    (void)job, (void)failure;
    spacings_t *spacings = argument;
    for (size_t i = 0; i < spacings->count && start_afresh(&allocator->calls); i++)
        spacings->items[i].spacing = spacing_of(&allocator->calls, spacings->items[i].request);
}

void probe_spacings(const job_t *job, spacing_t *spacings, size_t count) {
    const size_t bytes = sizeof(spacings_t) + count * sizeof *spacings;
    spacings_t *shared = shared_allocate(bytes);
    shared->count = count;
    memcpy(shared->items, spacings, count * sizeof *spacings);
    run_probe(job, 0, space_blocks, shared);
    for (size_t i = 0; i < count; i++)
        spacings[i].spacing = shared->items[i].spacing;
    shared_free(shared, bytes);
}

/* ---- Habits ---- */

typedef enum { FORWARDS, BACKWARDS } order_t;

/* Whether a row of freed blocks can serve a request, when nothing else in the heap can. */
static bool row_serves(const entry_points_t *calls, size_t request, order_t freeing) {
    void *row[ROW_BLOCKS];
    if (!start_afresh(calls))
        exit(EXIT_FAILURE);
    for (size_t i = 0; i < ROW_BLOCKS; i++) {
        row[i] = calls->allocate(ROW_REQUEST);
        if (row[i] == NULL)
            exit(EXIT_FAILURE);
    }
    mem_freeze();
    while (calls->allocate(ROW_REQUEST) != NULL || calls->allocate(request) != NULL)
        continue;
    for (size_t i = 0; i < ROW_BLOCKS; i++)
        calls->release(row[freeing == FORWARDS ? i : ROW_BLOCKS - 1 - i]);
    return calls->allocate(request) != NULL;
}

/* Both orders are tried, since an allocator may merge with only one of its neighbours. */
static void test_recycling(const job_t *job, const connection_t *allocator, void *shared,
                           failure_t *failure) {
    (void)job, (void)failure;
    habits_t *habits = shared;
    const entry_points_t *calls = &allocator->calls;
    if (row_serves(calls, MERGED_REQUEST, FORWARDS) && row_serves(calls, MERGED_REQUEST, BACKWARDS))
        habits->recycling = RECYCLING_MERGED;
    else if (row_serves(calls, ROW_REQUEST, FORWARDS))
        habits->recycling = RECYCLING_UNMERGED;
    else
        habits->recycling = RECYCLING_NONE;
}

static void test_splitting(const job_t *job, const connection_t *allocator, void *shared,
                           failure_t *failure) {
    (void)job, (void)failure;
    habits_t *habits = shared;
    const entry_points_t *calls = &allocator->calls;
    if (!start_afresh(calls))
        return;
    void *large = calls->allocate(MERGED_REQUEST);
    calls->allocate(ROW_REQUEST); /* which keeps it from the heap's end */
    calls->release(large);
    const uintptr_t hole = (uintptr_t)large;
    size_t inside = 0;
    for (size_t i = 0; i < ROW_BLOCKS; i++) {
        const uintptr_t block = (uintptr_t)calls->allocate(ROW_REQUEST);
        if (block >= hole && block < hole + MERGED_REQUEST)
            inside++;
    }
    habits->splits = inside > 1;
}

habits_t probe_habits(const job_t *job) {
    spacing_t spacings[1 + LAST_TAGGED - FIRST_TAGGED] = {{.request = 1}};
    for (size_t i = 1; i < COUNT_OF(spacings); i++)
        spacings[i].request = FIRST_TAGGED + i;
    probe_spacings(job, spacings, COUNT_OF(spacings));
    habits_t habits = {.tags = UINT64_MAX, .smallest = spacings[0].spacing};
    for (size_t i = 1; i < COUNT_OF(spacings); i++)
        if (spacings[i].spacing != 0)
            habits.tags = min_u64(habits.tags, spacings[i].spacing - spacings[i].request);
    if (habits.tags == UINT64_MAX || habits.smallest == 0)
        habits = (habits_t){0};

    habits_t *shared = shared_allocate(sizeof *shared);
    *shared = habits;
    run_probe(job, 0, test_recycling, shared);
    run_probe(job, 0, test_splitting, shared);
    habits = *shared;
    shared_free(shared, sizeof *shared);
    return habits;
}

/* ---- Free space ---- */

typedef struct {
    const passed_t *passed;
    bool full;
    size_t count;
    uint64_t offsets[MOST_FILLERS];
} filling_t;

/* False if the blocks do not fall where they fell in the check, so that this is another heap. */
static bool replay_to_peak(const passed_t *passed, const entry_points_t *calls) {
    const trace_t *trace = passed->job.trace;
    SCOPED void **blocks = allocate(trace->slot_count, sizeof *blocks);
    if (!start_afresh(calls))
        return false;
    for (size_t i = 0; i <= trace->peak_op; i++) {
        const op_t *op = &trace->ops[i];
        perform(calls, op, blocks);
        const uint64_t offset = (uintptr_t)blocks[op->slot] - (uintptr_t)mem_heap_lo();
        if (op->size != 0 && offset != passed->placements[i].address - passed->heap_start)
            return false;
    }
    return mem_heapsize() == passed->placements[trace->peak_op].heap_size;
}

static uint64_t next_smaller(uint64_t request) {
    if (request > FINE_REQUESTS)
        return request - request / COARSE_STEP_DIVISOR;
    return request > FINE_STEP ? request - FINE_STEP : request - 1;
}

/* Allocates until the request is refused. False if a block strays, or there are too many. */
static bool fill_with(filling_t *filling, const entry_points_t *calls, uint64_t request) {
    for (;;) {
        void *block = calls->allocate(request);
        if (block == NULL)
            return true;
        const uint64_t offset = (uintptr_t)block - (uintptr_t)mem_heap_lo();
        if (offset >= mem_heapsize() || filling->count == MOST_FILLERS)
            return false;
        filling->offsets[filling->count++] = offset;
    }
}

/* Large requests go first, so that each hole takes only a few. Every size has its turn, because a
 * size class may keep its free blocks to itself. */
static void fill_heap(const job_t *job, const connection_t *allocator, void *argument,
                      failure_t *failure) {
    (void)failure;
    filling_t *filling = argument;
    if (!replay_to_peak(filling->passed, &allocator->calls))
        return;
    mem_freeze();
    const uint64_t largest = mem_heapsize() - job->trace->peak;
    for (uint64_t request = largest; request > 0; request = next_smaller(request))
        if (!fill_with(filling, &allocator->calls, request))
            return;
    filling->full = true;
}

uint64_t *probe_free_space(const passed_t *passed, const habits_t *habits, size_t *count) {
    if (habits->recycling == RECYCLING_UNKNOWN) /* it does not survive a refusal from mem_sbrk */
        return NULL;
    filling_t *filling = shared_allocate(sizeof *filling);
    filling->passed = passed;
    uint64_t *offsets = NULL;
    if (run_probe(&passed->job, passed->seconds, fill_heap, filling) && filling->full) {
        *count = min_u64(filling->count, MOST_FILLERS); /* the allocator could have spoiled it */
        offsets = allocate(*count, sizeof *offsets);
        memcpy(offsets, filling->offsets, *count * sizeof *offsets);
    }
    shared_free(filling, sizeof *filling);
    return offsets;
}
