#include "driver/why/edits/runner.h"

#include <setjmp.h>
#include <signal.h>

#include "driver/check/break_guard.h"

/* A replay that runs more sites than these allow is in an endless loop. */
enum { HITS_PER_REPLAY = 20000, HITS_PER_OP = 2000 };

/* The driver's own share of a replay, in runs of a site. */
enum { WORK_OF_REPLAY = 2000, WORK_OF_OPERATION = 100 };

/* The hook of an edited build is given no context. */
static struct {
    const edit_t *edit;
    const connection_t *allocator;
    uint32_t *hits; /* by site */
    size_t site_count;
    uint64_t hits_left, work;
    sigjmp_buf escape;
    const global_t *globals;
    char **first_values; /* of each global */
    size_t global_count;
} runner;

/* ---- The hooks ---- */

static int count_and_choose(int site) {
    if (runner.hits_left == 0)
        siglongjmp(runner.escape, 1);
    runner.hits_left--;
    runner.hits[site]++;
    runner.work++;
    return choice_at(runner.edit, site);
}

static void on_crash(int signal) {
    (void)signal;
    siglongjmp(runner.escape, 1);
}

static void catch_crashes(void) {
    static const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP};
    const struct sigaction action = {.sa_handler = on_crash, .sa_flags = SA_ONSTACK | SA_NODEFER};
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        sigaction(signals[i], &action, NULL);
}

/* ---- The allocator's globals ---- */

static void *address_of(const global_t *global) {
    return (void *)(runner.allocator->module.bias + global->offset);
}

static void save_globals(void) {
    runner.first_values = allocate(runner.global_count, sizeof(char *));
    for (size_t i = 0; i < runner.global_count; i++) {
        const global_t *global = &runner.globals[i];
        runner.first_values[i] = allocate(global->size, 1);
        memcpy(runner.first_values[i], address_of(global), global->size);
    }
}

static void restore_globals(void) {
    for (size_t i = 0; i < runner.global_count; i++)
        memcpy(address_of(&runner.globals[i]), runner.first_values[i], runner.globals[i].size);
}

/* ---- Many replays in one process ---- */

void runner_start(const connection_t *allocator, size_t site_count, const global_t *globals,
                  size_t global_count) {
    runner.allocator = allocator;
    runner.hits = allocate(site_count, sizeof *runner.hits);
    runner.site_count = site_count;
    runner.globals = globals;
    runner.global_count = global_count;
    save_globals();
    catch_crashes();
    allocator->watcher->choose = count_and_choose;
}

void runner_choose(const edit_t *edit) {
    runner.edit = edit;
}

bool runner_passes(const replay_t *replay, failure_t *failure) {
    restore_globals();
    memset(runner.hits, 0, runner.site_count * sizeof *runner.hits);
    runner.hits_left = HITS_PER_REPLAY + HITS_PER_OP * replay->job.trace->op_count;
    runner.work += WORK_OF_REPLAY + WORK_OF_OPERATION * replay->job.trace->op_count;
    sandbox_heartbeat();
    if (sigsetjmp(runner.escape, 0) == 0)
        return replay_here(replay, runner.allocator, failure);
    /* The replay had no chance to take its guard down. */
    if (!replay->unguarded || replay->job.allocator->edition->cold)
        guard_lower();
    return false;
}

uint32_t runner_hits(size_t site) {
    return runner.hits[site];
}

uint64_t runner_work(void) {
    return runner.work;
}
