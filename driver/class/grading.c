#include "driver/class/grading.h"

#include "driver/check/confine.h"
#include "driver/load/course_rules.h"
#include "driver/measure/stages.h"
#include "support/temporary.h"

/* Every grade depends on the reference, so it gets this many rounds at least. */
enum { REFERENCE_ROUNDS = 5 };

static const double USUAL_SECONDS = 300;

#ifdef DEBUG /* the sanitizers' own memory would count */
static const caps_t RUN_CAPS = {.file_size = 1 << 20};
#else
static const caps_t RUN_CAPS = {.memory = 384 << 20, .file_size = 1 << 20};
#endif

grading_t grading_prepare(recipe_t rules, suite_t suite, plan_t plan, double seconds) {
    if (suite.missing != NULL)
        die("the handout is broken, so nobody is graded: %s", suite.missing);
    plan.settings.cold |= rules.edition->cold;
    plan_t careful = plan;
    careful.rounds = plan.rounds > 0 ? (int)max_u64((uint64_t)plan.rounds, REFERENCE_ROUNDS) : 0;
    const reference_t reference =
        time_with_reference(NULL, 0, suite, rules.edition, &careful, NULL);
    plan.settings.quiet = plan.settings.brief = true;
    plan.settings.limits.caps = RUN_CAPS;
    plan.settings.limits.folder = temporary_folder();
    if (!(plan.settings.limits.confined = can_confine()))
        notice("this kernel refuses the seccomp filter, so nothing stops a submission from "
               "changing files or starting processes");
    return (grading_t){rules, suite, plan, seconds > 0 ? seconds : USUAL_SECONDS, reference};
}

entry_t grading_run(const grading_t *grading, const allocator_t *allocator, listener_t *listener,
                    void (*pause)(entry_t *entry, const plan_t *plan)) {
    plan_t plan = grading->plan;
    run_t *run = allocate(1, sizeof *run);
    *run = run_create(allocator, grading->suite);
    entry_t entry = {.run = run};
    plan.settings.limits.deadline = seconds_now() + grading->seconds;
    check_runs(run, 1, &plan, listener);
    const double paused_at = seconds_now();
    if (pause != NULL && summarize_as_course(run).errors == 0)
        pause(&entry, &grading->plan);
    plan.settings.limits.deadline += seconds_now() - paused_at;
    if (summarize_as_course(run).errors == 0)
        time_runs(run, 1, NULL, &plan, listener);
    entry.card = score_run(run, grading->reference, plan.checkpoint, deduction_for(run->allocator));
    return entry;
}
