/* Delta debugging: drop ever smaller runs of blocks, then of single operations, and keep each cut
 * after which the allocator still fails in the same way. */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "driver/check/validate.h"
#include "driver/load/loader.h"
#include "driver/measure/suite.h"
#include "driver/why/failure_message.h"
#include "support/clock.h"
#include "support/memory.h"
#include "support/messages.h"
#include "support/numbers.h"
#include "support/output.h"
#include "support/string_list.h"
#include "tools/reptool/reptool.h"

static const char USAGE[] =
    "Usage: reptool shrink [OPTION]... TRACE\n"
    "Cuts a trace down to a few valid operations on which the allocator fails in the same way.\n"
    "  --allocator NAME   a built-in or the path of an mm.c (default mm)\n"
    "  -o FILE            write here (default: standard output)\n"
    "  --budget SECONDS   settle for the best so far after this long (default 20)\n"
    "  --edition NAME, --heap-limit SIZE, --time-limit SECONDS, --emulate, -D   as in mdriver\n";

/* Every cut that keeps an endless loop has to wait for it, so the wait is short. */
static const double FIRST_HANG_SECONDS = 2;
static const double TRIAL_HANG_SECONDS = 0.1;

typedef struct {
    const allocator_t *allocator;
    settings_t settings;
    replay_mode_t mode;
    failure_t wanted;
    uint64_t peak, heap_limit; /* the original's */
    trace_t *best;
    double deadline;
} shrinker_t;

typedef enum { BY_BLOCK, BY_OPERATION } grain_t;

/* The trace without a range of slots or operations. A block whose start goes, goes whole. */
static trace_t *without(const trace_t *trace, grain_t grain, size_t from, size_t to) {
    trace_t *cut = trace_create(trace->path);
    uint32_t *renamed = allocate(trace->slot_count, sizeof *renamed);
    cut->weight = trace->weight;
    for (size_t i = 0; i < trace->op_count; i++) {
        op_t op = trace->ops[i];
        const size_t place = grain == BY_BLOCK ? op.slot : i;
        if (place >= from && place < to)
            continue;
        if (starts_block(&op))
            renamed[op.slot] = trace_add_slot(cut, cut->slot_count - 1);
        if (op.slot != NULL_SLOT && renamed[op.slot] == NULL_SLOT)
            continue;
        op.slot = renamed[op.slot];
        trace_add_op(cut, op, 0);
    }
    free(renamed);
    return cut;
}

static bool same_failure(const failure_t *a, const failure_t *b) {
    const bool died = a->kind == FAIL_CRASH || a->kind == FAIL_EXIT;
    return a->kind == b->kind && a->pass == b->pass && a->call == b->call &&
           (!died || (a->code == b->code && a->frames[0] == b->frames[0]));
}

static failure_t run_quietly(const shrinker_t *shrinker, const trace_t *trace) {
    const job_t job = {shrinker->allocator, trace, &shrinker->settings};
    return replay_run(&(replay_t){job, shrinker->mode, .quiet = true});
}

/* Dropping frees could make any allocator run out of heap, so then the peak may not rise. */
static bool is_fair(const shrinker_t *shrinker, const trace_t *cut) {
    const job_t job = {shrinker->allocator, cut, &shrinker->settings};
    return cut->peak <= (shrinker->wanted.refused != 0
                             ? shrinker->peak
                             : shrinker->heap_limit / 2 + shrinker->peak) &&
           (shrinker->wanted.refused == 0 || job_heap_limit(&job) == shrinker->heap_limit);
}

/* Keeps the cut if it still fails alike, and then tries ending the trace at that failure. */
static bool try_cut(shrinker_t *shrinker, grain_t grain, size_t from, size_t to) {
    trace_t *cut = without(shrinker->best, grain, from, to);
    failure_t failure = {.kind = FAIL_NONE};
    if (cut->op_count > 0 && cut->op_count < shrinker->best->op_count && is_fair(shrinker, cut))
        failure = run_quietly(shrinker, cut);
    const bool kept = same_failure(&shrinker->wanted, &failure);
    trace_destroy(kept ? shrinker->best : cut);
    if (!kept)
        return false;
    shrinker->best = cut;
    progress("Shrinking: %s operations", with_commas(cut->op_count).text);
    if (failure.op != NO_OP)
        try_cut(shrinker, BY_OPERATION, failure.op + 1, SIZE_MAX);
    return true;
}

static size_t extent(const trace_t *trace, grain_t grain) {
    return grain == BY_BLOCK ? trace->slot_count : trace->op_count;
}

static void sweep(shrinker_t *shrinker, grain_t grain) {
    for (size_t run = extent(shrinker->best, grain); run > 1;) {
        run = (min_u64(run, extent(shrinker->best, grain)) + 1) / 2;
        for (size_t at = 0;
             at < extent(shrinker->best, grain) && seconds_now() < shrinker->deadline;)
            if (!try_cut(shrinker, grain, at, at + run))
                at += run;
    }
}

static void shrink(shrinker_t *shrinker) {
    const limits_t limits = shrinker->settings.limits;
    shrinker->settings.limits.hang_seconds = TRIAL_HANG_SECONDS;
    if (shrinker->wanted.op != NO_OP)
        try_cut(shrinker, BY_OPERATION, shrinker->wanted.op + 1, SIZE_MAX);
    for (size_t before = SIZE_MAX; shrinker->best->op_count < before;) {
        before = shrinker->best->op_count;
        sweep(shrinker, BY_BLOCK);
        sweep(shrinker, BY_OPERATION);
    }
    shrinker->settings.limits = limits;
    progress_clear();
}

/* Finds how the whole trace fails. False if it does not. */
static bool find_failure(shrinker_t *shrinker) {
    const job_t job = {shrinker->allocator, shrinker->best, &shrinker->settings};
    const char *obstacle = job_obstacle(&job);
    if (obstacle != NULL)
        die("cannot run %s: %s", shrinker->best->path, obstacle);
    shrinker->peak = shrinker->best->peak;
    shrinker->heap_limit = job_heap_limit(&job);
    shrinker->wanted = run_quietly(shrinker, shrinker->best);
    if (shrinker->wanted.kind == FAIL_NONE && shrinker->allocator->has_calloc) {
        shrinker->mode = REPLAY_CALLOC;
        shrinker->wanted = run_quietly(shrinker, shrinker->best);
    }
    return shrinker->wanted.kind != FAIL_NONE;
}

static void report(shrinker_t *shrinker, size_t original_ops, const char *output) {
    trace_t *best = without(shrinker->best, BY_OPERATION, 0, 0); /* with the new file's lines */
    free(best->path);
    best->path = format("%s", output != NULL ? output : "-");
    save_trace(best, output);
    const job_t job = {shrinker->allocator, best, &shrinker->settings};
    dup2(STDERR_FILENO, STDOUT_FILENO); /* the allocator may print */
    const failure_t failure = validate(&job, shrinker->mode, NULL);
    notice("%s operations cut down to %s%s", with_commas(original_ops).text,
           with_commas(best->op_count).text,
           seconds_now() > shrinker->deadline ? ", when the time ran out (--budget gives more)"
                                              : "");
    char *message = failure.kind != FAIL_NONE ? describe_failure(&job, &failure) : NULL;
    fprintf(stderr, "%s\n", message != NULL ? message : "The failure does not come every time.");
    free(message);
    trace_destroy(best);
}

int shrink_main(int argc, char **argv) {
    static const struct option options[] = {
        {"allocator", required_argument, NULL, 'a'},
        {"edition", required_argument, NULL, 'e'},
        {"heap-limit", required_argument, NULL, 'H'},
        {"time-limit", required_argument, NULL, 'T'},
        {"budget", required_argument, NULL, 'b'},
        {"emulate", no_argument, NULL, 'E'},
        {"output", required_argument, NULL, 'o'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    shrinker_t shrinker = {.settings = settings_default()};
    shrinker.settings.limits.hang_seconds = FIRST_HANG_SECONDS;
    const char *name = allocator_default();
    const char *output = NULL;
    const edition_t *edition = NULL;
    double budget = 20;
    for (int option; (option = getopt_long(argc, argv, "o:Dh", options, NULL)) != -1;) {
        if (option == 'a')
            name = optarg;
        else if (option == 'e')
            edition = edition_named(optarg);
        else if (option == 'H')
            shrinker.settings.heap_limit = parse_size("--heap-limit", optarg);
        else if (option == 'T')
            shrinker.settings.limits.hang_seconds = parse_real("--time-limit", optarg, 0, 1e9);
        else if (option == 'b')
            budget = parse_real("--budget", optarg, 0, 1e9);
        else if (option == 'E')
            shrinker.settings.emulate = true;
        else if (option == 'D')
            shrinker.settings.checker = CHECKER_ALWAYS;
        else if (option == 'o')
            output = optarg;
        else
            end_with_usage(option, USAGE);
    }
    if (optind != argc - 1)
        end_with_usage('?', USAGE);
    strings_t files = {0};
    strings_add(&files, argv[optind]);
    const suite_t suite = suite_open(&files, &(strings_t){0}, NULL, shrinker.settings.emulate);
    strings_free(&files);
    shrinker.best = suite.traces[0];
    shrinker.allocator = allocator_open(name, &(choices_t){.edition = edition});
    output_reserve(output);

    const size_t original_ops = shrinker.best->op_count;
    if (!find_failure(&shrinker))
        die("%s does not fail on %s, so there is nothing to shrink", name, argv[optind]);
    shrinker.deadline = seconds_now() + budget;
    shrink(&shrinker);
    report(&shrinker, original_ops, output);
    return 0;
}
