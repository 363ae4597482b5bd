#include "driver/check/job.h"

#include "config.h"
#include "memlib.h"

settings_t settings_default(void) {
    settings_t settings = {.limits.hang_seconds = OP_TIME_LIMIT, .clock = seconds_now};
#ifdef DEBUG
    settings.checker = CHECKER_SAMPLED;
#endif
    return settings;
}

static bool is_on_default_list(const job_t *job) {
    SCOPED_LIST strings_t names = edition_traces(job->allocator->edition);
    return strings_contain(&names, base_name(job->trace->path));
}

static uint64_t wanted_heap_limit(const job_t *job) {
    const edition_t *edition = job->allocator->edition;
    const uint64_t peak = job->trace->peak;
    if (job->settings->heap_limit != 0)
        return job->settings->heap_limit;
    if (job->settings->emulate)
        return mem_address_space();
    const bool course_decides =
        !job->trace->stands_in && peak < edition->heap_limit &&
        ((edition->course != NULL && edition->course->sets_heap_limit) || is_on_default_list(job));
    const uint64_t roomy = min_u64(peak, TRACE_MAX_BYTES / HEAP_PER_PEAK) * HEAP_PER_PEAK;
    return course_decides ? edition->heap_limit : max_u64(edition->heap_limit, roomy);
}

uint64_t job_heap_limit(const job_t *job) {
    enum { ROOM_FOR_GUARDS = 2 << 20 };
    const uint64_t wanted = wanted_heap_limit(job);
    if (allocator_bits(job->allocator) == 32)
        return min_u64(wanted, LOW_STACK - LOW_HEAP - ROOM_FOR_GUARDS);
    return wanted;
}

static bool reserve_heap(const job_t *job) {
    if (job->allocator->backing != ON_MEMLIB)
        return true;
    if (allocator_bits(job->allocator) == 64)
        return mem_reserve(job_heap_limit(job), job->allocator->edition->heap_address);
    return mem_reserve(job_heap_limit(job), LOW_HEAP) && (uintptr_t)mem_heap_lo() == LOW_HEAP;
}

/* ---- Traces that cannot be run, or should not count ---- */

static bool has_reallocs(const trace_t *trace) {
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++)
        if (op->kind == OP_REALLOC || op->kind == OP_REALLOC_NULL)
            return true;
    return false;
}

obstacle_t job_obstacle(const job_t *job) {
    const bool on_memlib = job->allocator->backing == ON_MEMLIB;
    const uint64_t peak = job->trace->peak;
    const uint64_t memory = (uint64_t)sysconf(_SC_PHYS_PAGES) * mem_pagesize();
    /* Penn State's limit is itself far beyond memory: its traces touch little of their blocks. */
    const bool sparse = job->settings->emulate || job->settings->heap_limit != 0 ||
                        peak < job->allocator->edition->heap_limit;
    if (job->allocator->lacks_realloc && has_reallocs(job->trace))
        return OBSTACLE_NO_REALLOC;
    if (peak > memory / 2 && !(on_memlib && sparse))
        return OBSTACLE_ABOVE_MEMORY;
    if (on_memlib && peak > job_heap_limit(job))
        return OBSTACLE_ABOVE_LIMIT;
    const bool reserved = reserve_heap(job);
    mem_deinit();
    return reserved ? OBSTACLE_NONE : OBSTACLE_HEAP_REFUSED;
}

char *describe_obstacle(const job_t *job, obstacle_t obstacle) {
    const label_t peak = as_bytes(job->trace->peak);
    const label_t limit = as_bytes(job_heap_limit(job));
    switch (obstacle) {
    case OBSTACLE_NO_REALLOC:
        return copy_text("it calls realloc, and the allocator has no mm_realloc");
    case OBSTACLE_ABOVE_MEMORY:
        return format("its peak of %s is too big for this machine%s", peak.text,
                      job->allocator->backing == ON_MEMLIB ? "; mdriver-emulate can run it" : "");
    case OBSTACLE_ABOVE_LIMIT:
        return format("its peak of %s is above the heap limit of %s", peak.text, limit.text);
    default:
        return format("this machine refuses a heap of %s (try a smaller --heap-limit)", limit.text);
    }
}

/* Each block needs a header and padding, and a heap grows by more than a byte at a time. */
static bool limit_is_too_tight(const job_t *job, const failure_t *failure) {
    enum { BYTES_PER_BLOCK = 16, STEPS_OF_GROWTH = 16 };
    const uint64_t limit = job_heap_limit(job);
    const uint64_t needed =
        job->trace->peak + limit / STEPS_OF_GROWTH + BYTES_PER_BLOCK * failure->live_count;
    return failure->refused > 0 && needed > limit && failure->heap_size <= needed &&
           !is_on_default_list(job);
}

/* A far larger step than any request calls for is a bug, and no sign of a hard trace. */
static bool outgrew_stand_in(const job_t *job, const failure_t *failure) {
    enum { ANY_SENSIBLE_CHUNK = 1 << 20 };
    return job->trace->stands_in && job->settings->heap_limit == 0 && heap_ran_out(failure) &&
           (uint64_t)failure->refused <= 2 * failure->largest_request + ANY_SENSIBLE_CHUNK;
}

unfairness_t job_unfairness(const job_t *job, const failure_t *failure) {
    if (limit_is_too_tight(job, failure))
        return UNFAIR_TIGHT_LIMIT;
    return outgrew_stand_in(job, failure) ? UNFAIR_STAND_IN : FAIR;
}

char *describe_unfairness(const job_t *job, unfairness_t unfairness) {
    const label_t limit = as_bytes(job_heap_limit(job));
    if (unfairness == UNFAIR_STAND_IN)
        return format("the allocator needs more than %s of heap for it, but it is not one of the "
                      "course's traces (--heap-limit gives more)",
                      limit.text);
    return format(
        "its peak of %s leaves too little room under the heap limit of %s (--heap-limit raises it)",
        as_bytes(job->trace->peak).text, limit.text);
}

/* ---- Running ---- */

typedef struct {
    const job_t *job;
    job_task_t *task;
    void *argument;
} request_t;

/* What constructors print would come again with every trace, and could pass for the driver's. */
static void connect_and_run(const void *argument, failure_t *failure) {
    const request_t *request = argument;
    const job_t *job = request->job;
    if (job->trace != NULL && !reserve_heap(job))
        sandbox_give_up("cannot reserve the heap");
    failure->call = CALL_CONSTRUCTORS;
    sandbox_drop_output(true);
    connection_t connection;
    const char *problem = allocator_connect(job->allocator, &connection);
    sandbox_drop_output(job->settings->drops_output);
    if (problem != NULL)
        die("cannot load %s: %s", job->allocator->name, problem);
    failure->call = CALL_INIT;
    failure->module = connection.module;
    request->task(job, &connection, request->argument, failure);
    sandbox_drop_output(false);
}

failure_t job_run(const job_t *job, job_task_t *task, void *argument) {
    limits_t limits = job->settings->limits;
    limits.low_stack = allocator_bits(job->allocator) == 32;
    if (limits.caps.memory != 0 && job->trace != NULL)
        limits.caps.memory += job_heap_limit(job);
    const request_t request = {.job = job, .task = task, .argument = argument};
    failure_t failure = sandbox_run(connect_and_run, &request, limits);
    failure.build = job->allocator;
    return failure;
}

enum { TEAM_BYTES = 256 };

static void copy_team(const job_t *job, const connection_t *allocator, void *name,
                      failure_t *failure) {
    (void)job, (void)failure;
    if (allocator->team != NULL)
        snprintf(name, TEAM_BYTES, "%s", allocator->team);
}

char *allocator_team(const allocator_t *allocator) {
    if (allocator->library == NULL || !allocator->edition->family->of_2002)
        return NULL;
    const settings_t settings = {
        .limits = {.hang_seconds = 1, .confined = allocator->recipe.home != NULL},
        .drops_output = true};
    char *shared = shared_allocate(TEAM_BYTES);
    job_run(&(job_t){.allocator = allocator, .settings = &settings}, copy_team, shared);
    char *name = *shared != '\0' ? format("%.*s", TEAM_BYTES, shared) : NULL;
    shared_free(shared, TEAM_BYTES);
    return name;
}
