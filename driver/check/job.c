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
    return min_u64(wanted_heap_limit(job), allocator_bits(job->allocator) == 32
                                               ? LOW_STACK - LOW_HEAP - (2 << 20)
                                               : UINT64_MAX);
}

static bool reserve_heap(const job_t *job) {
    const bool narrow = allocator_bits(job->allocator) == 32;
    return job->allocator->backing != ON_MEMLIB ||
           (mem_reserve(job_heap_limit(job),
                        narrow ? LOW_HEAP : job->allocator->edition->heap_address) &&
            (!narrow || (uintptr_t)mem_heap_lo() == LOW_HEAP));
}

static bool has_reallocs(const trace_t *trace) {
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++)
        if (op->kind == OP_REALLOC || op->kind == OP_REALLOC_NULL)
            return true;
    return false;
}

char *job_obstacle(const job_t *job) {
    const bool on_memlib = job->allocator->backing == ON_MEMLIB;
    const uint64_t peak = job->trace->peak;
    const uint64_t limit = job_heap_limit(job);
    const uint64_t memory = (uint64_t)sysconf(_SC_PHYS_PAGES) * mem_pagesize();
    /* Penn State's limit is itself far beyond memory: its traces touch little of their blocks. */
    const bool sparse = job->settings->emulate || job->settings->heap_limit != 0 ||
                        peak < job->allocator->edition->heap_limit;
    if (job->allocator->lacks_realloc && has_reallocs(job->trace))
        return format("it calls realloc, and the allocator has no mm_realloc");
    if (peak > memory / 2 && !(on_memlib && sparse))
        return format("its peak of %s is too big for this machine%s", as_bytes(peak).text,
                      on_memlib ? "; mdriver-emulate can run it" : "");
    if (on_memlib && peak > limit)
        return format("its peak of %s is above the heap limit of %s", as_bytes(peak).text,
                      as_bytes(limit).text);
    const bool reserved = reserve_heap(job);
    mem_deinit();
    return reserved ? NULL
                    : format("this machine refuses a heap of %s (try a smaller --heap-limit)",
                             as_bytes(limit).text);
}

char *job_excuse(const job_t *job, const failure_t *failure) {
    const uint64_t peak = job->trace->peak;
    const uint64_t limit = job_heap_limit(job);
    /* Each block needs a header and padding, and a heap grows by more than a byte at a time. */
    const uint64_t least = peak + limit / 16 + 16 * failure->live_count;
    if (failure->refused <= 0 || least <= limit || failure->heap_size > least ||
        is_on_default_list(job))
        return NULL;
    return format(
        "its peak of %s leaves too little room under the heap limit of %s (--heap-limit raises it)",
        as_bytes(peak).text, as_bytes(limit).text);
}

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
        die("cannot reserve the heap");
    failure->call = CALL_CONSTRUCTORS;
    sandbox_mute(true);
    const connection_t connection = allocator_connect(job->allocator);
    sandbox_mute(job->settings->quiet);
    failure->call = CALL_INIT;
    failure->module = connection.module;
    request->task(job, &connection, request->argument, failure);
    sandbox_mute(false);
}

failure_t job_run(const job_t *job, job_task_t *task, void *argument) {
    limits_t limits = job->settings->limits;
    limits.low_stack = allocator_bits(job->allocator) == 32;
    if (limits.caps.memory != 0 && job->trace != NULL)
        limits.caps.memory += job_heap_limit(job);
    failure_t failure = sandbox_run(connect_and_run, &(request_t){job, task, argument}, limits);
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
    char *shared = shared_allocate(TEAM_BYTES);
    job_run(&(job_t){allocator, NULL,
                     &(settings_t){.limits = {1, .confined = allocator->recipe.home != NULL},
                                   .quiet = true}},
            copy_team, shared);
    char *name = *shared != '\0' ? format("%.*s", TEAM_BYTES, shared) : NULL;
    shared_free(shared, TEAM_BYTES);
    return name;
}
