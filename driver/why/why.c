#include "driver/why/why.h"

#include <sys/stat.h>

#include "driver/check/failure_message.h"
#include "driver/check/validate.h"
#include "driver/load/build.h"
#include "driver/why/fuzz.h"
#include "driver/why/narrator.h"
#include "driver/why/reuse.h"

enum { READABLE_OPS = 10, SHORT_OPS = 5, FUZZ_SEED = 1 };

/* Each way to a short trace gets this long. */
static const double SEARCH_SECONDS = 2;

static hunt_t hunt_for(const job_t *job, const failure_t *failure) {
    hunt_t hunt = {job->allocator, *job->settings,
                   failure->as_course             ? REPLAY_AS_COURSE
                   : failure->pass == PASS_CALLOC ? REPLAY_CALLOC
                                                  : REPLAY_TWICE,
                   .wanted = *failure, .likeness = SAME_KIND};
    hunt.settings.quiet = true;
    hunt.settings.break_line = 0;
    hunt.settings.limits.in_process = false;
    hunt.settings.limits.deadline = 0;
    hunt.settings.checker = failure->call == CALL_CHECKER ? CHECKER_ALWAYS : CHECKER_NEVER;
    /* A harmless write past the break would hide the failure that costs the score. If it is to
     * blame after all, the recording shows that. */
    hunt.unguarded = !failure->stricter;
    if (hunt.unguarded && failure->kind == FAIL_PAST_BREAK)
        hunt.wanted = hunt_try(&hunt, job->trace);
    return hunt;
}

/* The user's own trace is the surest to show the same bug. A random one that fails in the same way
 * comes next, and then one that fails in any way. */
static void find_short_trace(explanation_t *explanation, hunt_t hunt, const trace_t *original,
                             const char *path) {
    hunt.deadline = seconds_now() + SEARCH_SECONDS;
    explanation->trace = reduce(&hunt, original, path);
    if (explanation->trace == NULL)
        explanation->trace = trace_as_saved(original, path);
    explanation->origin = format("cut down from %s", original->path);
    const likeness_t likenesses[] = {SAME_KIND, ANY_FAILURE};
    const size_t long_enough[] = {SHORT_OPS, READABLE_OPS};
    for (size_t i = 0; i < COUNT_OF(likenesses) && explanation->trace->op_count > long_enough[i];
         i++) {
        fuzz_tally_t tally;
        hunt.likeness = likenesses[i];
        hunt.deadline =
            seconds_now() + SEARCH_SECONDS / (explanation->trace->op_count > READABLE_OPS ? 1 : 4);
        trace_t *found = hunt.mode == REPLAY_TWICE ? fuzz(&hunt, FUZZ_SEED, path, &tally) : NULL;
        const bool shorter = found != NULL && found->op_count < explanation->trace->op_count;
        trace_destroy(shorter ? explanation->trace : found);
        if (!shorter)
            continue;
        explanation->trace = found;
        free(explanation->origin);
        explanation->origin =
            format("found among random traces. It fails %s %s does; if there are two bugs, it may "
                   "show the other",
                   i == 0 ? "in the way that" : "in another way than", original->path);
    }
}

/* Unoptimized code tells the clearest story, but some slips show only in optimized code. */
static const recording_t *record_watched(hunt_t hunt, const trace_t *trace, bool *built) {
    const allocator_t *allocator = hunt.allocator;
    const build_kind_t kinds[] = {BUILD_LITERAL, BUILD_WATCHED};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        hunt.allocator = allocator_variant(allocator, kinds[i], allocator_bits(allocator));
        *built |= hunt.allocator != NULL;
        const recording_t *recording = hunt.allocator != NULL ? record(&hunt, trace) : NULL;
        if (recording != NULL && recording->failure.kind != FAIL_NONE)
            return recording;
    }
    return NULL;
}

static char *excuse_for(const job_t *job, const failure_t *failure, bool built) {
    if (!built)
        return format("the allocator cannot be built so that its accesses are watched");
    if (failure->pass == PASS_TIMING)
        return format("the failure comes only after many runs in one process, so look for a global "
                      "that mm_init does not reset");
    if (job->allocator->recipe.kind == BUILD_SANITIZED)
        return format("the failure does not come without the sanitizers, so go by their report, "
                      "which mdriver-dbg prints without --why");
    return format("the failure does not come when the allocator is watched. That points to "
                  "undefined behaviour, such as a local variable that is not set, or one word used "
                  "through two pointer types. Try mdriver-dbg, or CFLAGS=-fno-strict-aliasing");
}

/* True if the cause is a write past the break. */
static bool narrate(explanation_t *explanation, const recording_t *recording, clues_t *clues) {
    const cause_t cause = find_cause(recording);
    narrator_t narrator = narrator_open(recording, &cause, explanation, clues);
    conclude(&narrator);
    if (recording->failure.pass == PASS_SECOND)
        add_fact(&narrator, "The second run",
                 "replays the trace after another mm_init, on a heap full of junk");
    tell_story(&narrator);
    narrator_close(&narrator);
    return cause.count > 0 && cause.chain->fault == FAULT_OVERWRITTEN &&
           cause.chain->write != NO_EVENT && recording->events[cause.chain->write].past_break;
}

/* An edit that cures every trace, or a warning, outweighs a word that is only suspected. */
static void find_lines(explanation_t *explanation, hunt_t hunt, const trace_t *original, bool leak,
                       clues_t *clues) {
    hunt.allocator =
        allocator_variant(hunt.allocator, BUILD_LITERAL, allocator_bits(hunt.allocator));
    if (hunt.allocator == NULL)
        return;
    progress("Trying small changes");
    const trials_t trials = run_trials(&hunt, explanation->trace, original, leak);
    add_trial_clues(clues, &trials);
    add_warning_clues(clues, hunt.allocator->warnings, &trials);
    settle_blame(explanation, clues);
    const place_t *first = &explanation->blame->place;
    if (explanation->certainty != SURE_CONFIRMED && explanation->blame->warned) {
        explanation->certainty = SURE_LIKELY;
        explanation->conclusion = format("line %u, in %s, which the compiler warns about",
                                         (unsigned)first->line, first->function);
        strings_free(&explanation->labels);
        strings_free(&explanation->facts);
        return;
    }
    const cure_t *cure = trials.cures;
    if (explanation->certainty == SURE_CONFIRMED || trials.cure_count == 0 || !cure->confirmed ||
        first->line != cure->edit->line)
        return;
    const bool has_effect = explanation->certainty == SURE_LIKELY;
    explanation->certainty = trials.cure_count == 1 ? SURE_CONFIRMED : SURE_LIKELY;
    explanation->conclusion =
        format("line %u, in %s. Every trace that was tried passes %s there%s%s",
               (unsigned)cure->edit->line, first->function, cure->edit->description,
               has_effect ? ". As it is, " : "", has_effect ? explanation->conclusion : "");
}

/* A leak comes first in the conclusion, and the word behind it, if there is one, after it. */
static void explain_leak(explanation_t *explanation, hunt_t hunt, leak_t leak, clues_t *clues) {
    explanation->trace = leak.trace;
    explanation->origin = format("made to test reuse. It passes, but its last request makes the "
                                 "heap grow though there is room");
    hunt.mode = REPLAY_ONCE;
    hunt.allocator =
        allocator_variant(hunt.allocator, BUILD_LITERAL, allocator_bits(hunt.allocator));
    if (hunt.allocator != NULL)
        narrate(explanation, record(&hunt, leak.trace), clues);
    SCOPED char *detail = explanation->conclusion;
    const bool has_detail = explanation->facts.count > 0;
    explanation->conclusion = format("%s, so in the end the heap runs out%s%s", leak.finding,
                                     has_detail ? ". Here, " : "", has_detail ? detail : "");
    explanation->certainty = SURE_LIKELY;
}

static explanation_t *explain_failure(const job_t *job, const failure_t *failure,
                                      const char *path) {
    explanation_t *explanation = allocate(1, sizeof *explanation);
    explanation->certainty = SURE_UNCLEAR;
    clues_t clues = {0};
    hunt_t hunt = hunt_for(job, failure);
    hunt.settings.limits.hang_seconds = 0.5;
    /* A leak cannot be the reason if most of the heap is in use. */
    const leak_t leak = heap_ran_out(failure) && failure->live_bytes < failure->heap_size / 2
                            ? find_leak(&(job_t){job->allocator, job->trace, &hunt.settings}, path)
                            : (leak_t){0};
    if (leak.trace != NULL) {
        explanation->failure = describe_failure(job, failure);
        explain_leak(explanation, hunt, leak, &clues);
        find_lines(explanation, hunt, job->trace, true, &clues);
        return explanation;
    }
    find_short_trace(explanation, hunt, job->trace, path);
    const job_t brief = {job->allocator, explanation->trace, &hunt.settings};
    /* The message has to be of the failure that is explained. Our guard may find another first. */
    const failure_t recorded = hunt_replay(&hunt, explanation->trace, (spectator_t){0});
    const failure_t closer = validate(&brief, hunt.mode, NULL);
    const failure_t again = closer.kind == recorded.kind ? closer : recorded;
    explanation->failure =
        again.kind != FAIL_NONE ? describe_failure(&brief, &again) : describe_failure(job, failure);
    if (heap_ran_out(&again) && explanation->trace->op_count > 2 * READABLE_OPS) {
        explanation->conclusion =
            format("the heap ran out, and no short trace shows that freed space is lost. So no one "
                   "word is to blame: the waste comes from a policy, such as rounding sizes up, or "
                   "a realloc that always moves its block. mdriver --explain --heap-limit 2G shows "
                   "where the space goes");
        find_lines(explanation, hunt, job->trace, false, &clues);
        return explanation;
    }
    bool built = false;
    const recording_t *recording = record_watched(hunt, explanation->trace, &built);
    if (recording == NULL)
        explanation->conclusion = excuse_for(job, failure, built);
    else if (narrate(explanation, recording, &clues) && closer.kind == FAIL_PAST_BREAK)
        explanation->failure = describe_failure(&brief, &closer);
    find_lines(explanation, hunt, job->trace, false, &clues);
    return explanation;
}

/* why.rep, or why-2.rep and so on if that is taken. */
static char *unused_name(void) {
    struct stat status;
    char *name = format("why.rep");
    for (int number = 2; lstat(name, &status) == 0; number++) {
        free(name);
        name = format("why-%d.rep", number);
    }
    return name;
}

const explanation_t *explain_run(const run_t *run, const settings_t *settings, bool save) {
    const trace_t *trace = NULL;
    const result_t *failed = first_failure(run, &trace);
    if (failed == NULL || failed->why == NULL)
        return NULL;
    save = save && access(".", W_OK) == 0;
    SCOPED char *name = save ? unused_name() : format("cut down");
    progress("Looking for the cause");
    explanation_t *explanation =
        explain_failure(&(job_t){run->allocator, trace, settings}, &failed->failure, name);
    progress_clear();
    if ((explanation->saved = save))
        save_trace(explanation->trace, name);
    return explanation;
}
