/* reptool shrink. */

#include "driver/check/validate.h"
#include "driver/measure/suite.h"
#include "tools/reptool/reptool.h"

static const char SHRINK_USAGE[] =
    "Usage: reptool shrink [OPTION]... TRACE\n"
    "Cuts a trace down to a few simple operations on which the allocator fails in the same way.\n"
    "  --budget SECONDS   settle for the best so far after this long (default 20)\n" HUNT_USAGE;

enum { SHORT_ENOUGH = 5 };

static const double FUZZ_SECONDS = 1;

/* Finds how the whole trace fails. False if it does not. */
static bool find_failure(hunt_t *hunt, const trace_t *trace) {
    const job_t job = {hunt->allocator, trace, &hunt->settings};
    const char *obstacle = job_obstacle(&job);
    if (obstacle != NULL)
        die("cannot run %s: %s", trace->path, obstacle);
    hunt->wanted = replay_run(&(replay_t){job, hunt->mode, .quiet = true});
    if (hunt->wanted.kind == FAIL_NONE && hunt->allocator->has_calloc) {
        hunt->mode = REPLAY_CALLOC;
        hunt->wanted = replay_run(&(replay_t){job, hunt->mode, .quiet = true});
    }
    return hunt->wanted.kind != FAIL_NONE;
}

/* What is left of a long trace often needs each operation, though a far shorter one fails. */
static void mention_shorter_failure(const hunt_options_t *options, size_t ops) {
    hunt_t hunt = options->hunt;
    hunt.likeness = ANY_FAILURE;
    hunt.deadline = seconds_now() + FUZZ_SECONDS;
    fuzz_tally_t tally;
    trace_t *found = ops > SHORT_ENOUGH && hunt.mode == REPLAY_TWICE
                         ? fuzz(&hunt, options->seed, "-", &tally)
                         : NULL;
    if (found != NULL && found->op_count < ops)
        notice("the fuzzer finds a shorter failure, of %zu operation%s: `reptool fuzz` with the "
               "same options and no trace writes it",
               found->op_count, plural(found->op_count));
    trace_destroy(found);
}

int shrink_main(int argc, char **argv) {
    hunt_options_t options = parse_hunt_options(argc, argv, SHRINK_USAGE, true, 20);
    hunt_t *hunt = &options.hunt;
    SCOPED_LIST strings_t files = {0};
    strings_add(&files, options.trace);
    const trace_t *trace =
        suite_open(&files, &(strings_t){0}, hunt->allocator->edition, hunt->settings.emulate)
            .traces[0];
    if (!find_failure(hunt, trace))
        die("%s does not fail on %s, so there is nothing to shrink", hunt->allocator->name,
            options.trace);
    if (hunt->allocator->recipe.makefile.path == NULL &&
        passes_with_32_bits(&(job_t){hunt->allocator, trace, &hunt->settings}))
        notice(
            "%s passes this trace with --bits 32, which is right if your course builds with -m32",
            hunt->allocator->name);

    hunt->likeness = SAME_PLACE;
    hunt->deadline = seconds_now() + options.budget;
    trace_t *best = reduce(hunt, trace, options.output != NULL ? options.output : "-");
    if (best == NULL)
        die("%s does not fail in the same way every time, so the trace cannot be cut down",
            hunt->allocator->name);
    notice("%s operations cut down to %s%s", with_commas(trace->op_count).text,
           with_commas(best->op_count).text,
           seconds_now() > hunt->deadline ? ", when the time ran out (--budget gives more)" : "");
    mention_shorter_failure(&options, best->op_count);
    deliver(&options, best);
    trace_destroy(best);
    return EXIT_SUCCESS;
}
