#include "driver/measure/bits.h"

#include "driver/check/validate.h"

/* The whole suite is tried twice over, so no hang is waited for long. */
static const double TRIAL_HANG_SECONDS = 0.4;

typedef struct {
    size_t passed, cured; /* traces that pass with 32 bits; and of those, that fail with 64 */
} tally_t;

static bool fails_as_built(const job_t *job) {
    const replay_t replay = {.job = *job, .drops_output = true, .unguarded = true};
    return job_obstacle(job) == OBSTACLE_NONE && replay_run(&replay).kind != FAIL_NONE;
}

static tally_t try_32_bits(suite_t suite, const job_t *failed) {
    settings_t settings = *failed->settings;
    settings.limits.hang_seconds = fmin(settings.limits.hang_seconds, TRIAL_HANG_SECONDS);
    tally_t tally = {0};
    for (size_t i = 0; i < suite.count; i++) {
        const job_t job = job_on(job_with(*failed, &settings), suite.traces[i]);
        if (passes_with_32_bits(&job) == NULL)
            continue;
        tally.passed++;
        if (fails_as_built(&job))
            tally.cured++;
    }
    return tally;
}

/* It was written for 32 bits if it passes every trace with them, or if they cure most. */
bool switch_to_32_bits(run_t *run, const job_t *failed) {
    const allocator_t *narrow = passes_with_32_bits(failed);
    if (narrow == NULL)
        return false;
    const tally_t tally = try_32_bits(run->suite, failed);
    const bool passes_all = tally.passed == run->suite.count;
    const char *makefile = run->allocator->recipe.makefile.path;
    if (makefile != NULL) {
        run->needs_32_bits = passes_all;
        if (passes_all)
            notice("%s passes with --bits 32, but %s does not say -m32", narrow->name, makefile);
        return false;
    }
    if (!passes_all && 2 * tally.cured <= run->suite.count)
        return false;
    notice("%s fails with 64-bit pointers and passes%s with 32, so it runs with 32 (--bits 64 "
           "overrides that)",
           narrow->name, passes_all ? "" : " most traces");
    run_destroy(run);
    *run = run_create(narrow, run->suite);
    return true;
}
