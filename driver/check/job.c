#include "driver/check/job.h"

#include "config.h"
#include "memlib.h"
#include "support/clock.h"
#include "support/memory.h"
#include "support/numbers.h"

settings_t settings_default(void) {
    settings_t settings = {.limits.hang_seconds = OP_TIME_LIMIT, .clock = seconds_now};
#ifdef DEBUG
    settings.checker = CHECKER_SAMPLED;
#endif
    return settings;
}

uint64_t job_heap_limit(const job_t *job) {
    const uint64_t peak = job->trace->peak;
    const uint64_t limit = job->allocator->edition->heap_limit;
    if (job->settings->heap_limit != 0)
        return job->settings->heap_limit;
    if (job->settings->emulate)
        return mem_address_space();
    return peak < limit ? limit : min_u64(peak, TRACE_MAX_BYTES / HEAP_PER_PEAK) * HEAP_PER_PEAK;
}

bool job_reserve_heap(const job_t *job) {
    return job->allocator->backing != ON_MEMLIB ||
           mem_reserve(job_heap_limit(job), job->allocator->edition->heap_address);
}

char *job_too_big(const job_t *job) {
    const bool on_memlib = job->allocator->backing == ON_MEMLIB;
    const uint64_t peak = job->trace->peak;
    const uint64_t limit = job_heap_limit(job);
    const uint64_t memory = (uint64_t)sysconf(_SC_PHYS_PAGES) * mem_pagesize();
    /* Penn State's limit is itself far beyond memory: its traces touch little of their blocks. */
    const bool sparse = job->settings->emulate || job->settings->heap_limit != 0 ||
                        peak < job->allocator->edition->heap_limit;
    if (peak > memory / 2 && !(on_memlib && sparse))
        return format("its peak of %s is too big for this machine%s", as_bytes(peak).text,
                      on_memlib ? "; mdriver-emulate can run it" : "");
    if (on_memlib && peak > limit)
        return format("its peak of %s is above the heap limit of %s", as_bytes(peak).text,
                      as_bytes(limit).text);
    const bool reserved = job_reserve_heap(job);
    mem_deinit();
    return reserved ? NULL
                    : format("this machine refuses a heap of %s (try a smaller --heap-limit)",
                             as_bytes(limit).text);
}
