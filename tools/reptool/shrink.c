#include "tools/reptool/shrink.h"

#include "driver/check/validate.h"
#include "driver/measure/suite.h"
#include "driver/why/shrinking/fuzz.h"
#include "driver/why/shrinking/reduce.h"
#include "tools/reptool/search_options.h"

static const char SHRINK_USAGE[] =
    "Usage: reptool shrink [OPTION]... TRACE\n"
    "Cuts a trace down to a few simple operations on which the allocator fails in the same way.\n"
    "  --budget SECONDS   settle for the best so far after this long (default 20)\n" SEARCH_USAGE;

static const search_command_t SHRINK = {
    .usage = SHRINK_USAGE, .takes_trace = true, .default_budget = 20};

enum { SHORT_ENOUGH = 5 };

static const double FUZZ_SECONDS = 1;

/* Finds how the whole trace fails. False if it does not. */
static bool find_failure(search_t *search, const trace_t *trace) {
    const job_t job = search_job(search, trace);
    const obstacle_t obstacle = job_obstacle(&job);
    if (obstacle != OBSTACLE_NONE)
        die("cannot run %s: %s", trace->path, describe_obstacle(&job, obstacle));
    search->wanted = search_replay(search, trace, (spectator_t){0});
    if (search->wanted.kind == FAIL_NONE && search->allocator->has_calloc) {
        search->mode = REPLAY_CALLOC;
        search->wanted = search_replay(search, trace, (spectator_t){0});
    }
    return search->wanted.kind != FAIL_NONE;
}

static void mention_32_bits(const search_t *search, const trace_t *trace) {
    const job_t job = search_job(search, trace);
    if (search->allocator->recipe.makefile.path == NULL && passes_with_32_bits(&job) != NULL)
        notice(
            "%s passes this trace with --bits 32, which is right if your course builds with -m32",
            search->allocator->name);
}

/* What is left of a long trace often needs each operation, though a far shorter one fails. */
static void mention_shorter_failure(const search_options_t *options, size_t ops) {
    search_t search = options->search;
    if (ops <= SHORT_ENOUGH || search.mode != REPLAY_TWICE)
        return;
    search.likeness = ANY_FAILURE;
    search.deadline = seconds_now() + FUZZ_SECONDS;
    fuzz_tally_t tally;
    trace_t *found = fuzz(&search, options->seed, "-", &tally);
    if (found != NULL && found->op_count < ops)
        notice("the fuzzer finds a shorter failure, of %zu operation%s: `reptool fuzz` with the "
               "same options and no trace writes it",
               found->op_count, plural(found->op_count));
    trace_destroy(found);
}

int shrink_main(int argc, char **argv) {
    search_options_t options = parse_search_options(argc, argv, &SHRINK);
    search_t *search = &options.search;
    SCOPED_LIST strings_t files = {0};
    strings_add(&files, options.trace);
    const strings_t no_folders = {0};
    const suite_t suite =
        suite_open(&files, &no_folders, search->allocator->edition, search->settings.emulate);
    const trace_t *trace = suite.traces[0];
    if (!find_failure(search, trace))
        die("%s does not fail on %s, so there is nothing to shrink", search->allocator->name,
            options.trace);
    mention_32_bits(search, trace);

    search->likeness = SAME_PLACE;
    search->deadline = seconds_now() + options.budget;
    trace_t *best = reduce(search, trace, output_name(&options));
    if (best == NULL)
        die("%s does not fail in the same way every time, so the trace cannot be cut down",
            search->allocator->name);
    notice("%s operations cut down to %s%s", with_commas(trace->op_count).text,
           with_commas(best->op_count).text,
           seconds_now() > search->deadline ? ", when the time ran out (--budget gives more)" : "");
    mention_shorter_failure(&options, best->op_count);
    deliver(&options, best);
    trace_destroy(best);
    return EXIT_SUCCESS;
}
