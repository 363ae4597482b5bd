#include "driver/why/why.h"

#include <sys/stat.h>

#include "driver/check/failure_message.h"
#include "driver/check/validate.h"
#include "driver/compile/build.h"
#include "driver/why/findings/blame.h"
#include "driver/why/recording/recorder.h"
#include "driver/why/shrinking/reuse.h"
#include "driver/why/shrinking/short_trace.h"
#include "driver/why/words/conclusion.h"
#include "driver/why/words/line_conclusion.h"
#include "driver/why/words/source_clues.h"
#include "driver/why/words/story.h"

/* If the heap runs out only on a trace longer than this, no one word is to blame. */
enum { MOST_OPS_TO_RUN_OUT = 2 * READABLE_OPS };

static const double HANG_SECONDS = 0.5;

/* Each step bounds its own work. This is for an allocator or a machine that is very slow. */
static const double MOST_SECONDS = 20;

/* One failure, and what has been found out about it so far. */
typedef struct {
    const job_t *job;
    const failure_t *failure;
    const suite_t *suite;
    search_t search;
    explanation_t *explanation;
    clues_t clues;
} inquiry_t;

/* ---- How to replay ---- */

static replay_mode_t mode_that_showed(const failure_t *failure) {
    if (failure->as_course)
        return REPLAY_AS_COURSE;
    return failure->pass == PASS_CALLOC ? REPLAY_CALLOC : REPLAY_TWICE;
}

static search_t search_for(const job_t *job, const failure_t *failure) {
    search_t search = {
        .allocator = job->allocator,
        .settings = *job->settings,
        .mode = mode_that_showed(failure),
        .wanted = *failure,
        .likeness = SAME_KIND,
    };
    search.settings.drops_output = true;
    search.settings.break_line = 0;
    search.settings.limits.in_process = false;
    search.settings.limits.deadline = seconds_now() + MOST_SECONDS;
    search.settings.limits.hang_seconds = HANG_SECONDS;
    search.settings.checker = failure->call == CALL_CHECKER ? CHECKER_ALWAYS : CHECKER_NEVER;
    /* A harmless write past the break would hide the failure that costs the score. If it is to
     * blame after all, the recording shows that. */
    search.unguarded = !failure->stricter;
    return search;
}

/* The same search in another build. Its allocator is NULL if that cannot be made. */
static search_t search_in(search_t search, build_kind_t kind) {
    search.allocator = allocator_variant(search.allocator, kind, allocator_bits(search.allocator));
    return search;
}

/* ---- The word ---- */

static void narrate(inquiry_t *inquiry, const recording_t *recording) {
    const cause_t cause = find_cause(recording);
    narrator_t narrator = narrator_open(recording, &cause, inquiry->explanation, &inquiry->clues);
    conclude(&narrator);
    tell_story(&narrator);
    narrator_close(&narrator);
}

/* Unoptimized code tells the clearest story, but some slips show only in optimized code. */
static const build_kind_t RECORDED_BUILDS[] = {BUILD_LITERAL, BUILD_WATCHED};

static bool is_failure(const failure_t *failure) {
    return failure->kind != FAIL_NONE && failure->kind != FAIL_TIMEOUT;
}

/* NULL if the trace fails in none of those builds. */
static recording_t *record_failing_run(const search_t *search, const trace_t *trace) {
    for (size_t i = 0; i < COUNT_OF(RECORDED_BUILDS); i++) {
        const search_t watched = search_in(*search, RECORDED_BUILDS[i]);
        if (watched.allocator == NULL)
            continue;
        recording_t *recording = record(&watched, trace);
        if (is_failure(&recording->failure))
            return recording;
        recording_destroy(recording);
    }
    return NULL;
}

static bool can_be_recorded(const search_t *search) {
    for (size_t i = 0; i < COUNT_OF(RECORDED_BUILDS); i++)
        if (search_in(*search, RECORDED_BUILDS[i]).allocator != NULL)
            return true;
    return false;
}

static const char *why_nothing_was_recorded(const inquiry_t *inquiry) {
    if (search_is_late(&inquiry->search))
        return "the short trace could not be recorded in the time";
    if (!can_be_recorded(&inquiry->search))
        return "the allocator cannot be built so that its accesses are watched";
    if (inquiry->failure->pass == PASS_TIMING)
        return "the failure comes only after many runs in one process, so look for a global that "
               "mm_init does not reset";
    if (inquiry->job->allocator->recipe.kind == BUILD_SANITIZED)
        return "the failure does not come without the sanitizers, so go by their report, which "
               "mdriver-dbg prints without --why";
    return "the failure does not come when the allocator is watched. That points to undefined "
           "behaviour, such as a local variable that is not set, or one word used through two "
           "pointer types. Try mdriver-dbg, or CFLAGS=-fno-strict-aliasing";
}

static void find_word(inquiry_t *inquiry) {
    recording_t *recording = record_failing_run(&inquiry->search, inquiry->explanation->trace);
    if (recording == NULL) {
        inquiry->explanation->conclusion = format("%s", why_nothing_was_recorded(inquiry));
        return;
    }
    narrate(inquiry, recording);
    recording_destroy(recording);
}

/* ---- A failure that a short trace shows ---- */

static char *describe_origin(const short_trace_t *found, const trace_t *original) {
    if (!found->is_random)
        return format("cut down from %s", original->path);
    return format("found among random traces. It fails %s %s does; if there are two bugs, it may "
                  "show the other",
                  found->likeness == SAME_KIND ? "in the way that" : "in another way than",
                  original->path);
}

/* The message has to be of the failure that is explained. The full check says more than a plain
 * replay, but its guard past the break may find another failure first. */
static failure_t failure_to_show(const search_t *search, const job_t *job) {
    const failure_t plain = search_replay(search, job->trace, (spectator_t){0});
    const replay_t guarded = {.job = *job, .mode = search->mode, .drops_output = true};
    const own_verdict_t verdict = own_verdict(job, search->mode, NULL, replay_run(&guarded));
    if (verdict.failure.kind == plain.kind)
        return verdict.failure;
    return verdict.warning.kind == plain.kind ? verdict.warning : plain;
}

static void explain_short_trace(inquiry_t *inquiry, const char *path) {
    explanation_t *explanation = inquiry->explanation;
    const search_t *search = &inquiry->search;
    const short_trace_t found = find_short_trace(*search, inquiry->job->trace, path);
    explanation->trace = found.trace;
    explanation->origin = describe_origin(&found, inquiry->job->trace);

    const job_t job = search_job(search, found.trace);
    const failure_t shown = failure_to_show(search, &job);
    if (heap_ran_out(&shown) && found.trace->op_count > MOST_OPS_TO_RUN_OUT) {
        explanation->conclusion =
            format("the heap ran out, and no short trace shows that freed space is lost. So no one "
                   "word is to blame: the waste comes from a policy, such as rounding sizes up, or "
                   "a realloc that always moves its block. mdriver --explain --heap-limit 2G shows "
                   "where the space goes");
    } else {
        find_word(inquiry);
    }
    if (is_failure(&shown))
        explanation->failure = describe_failure(&job, &shown);
    else
        explanation->failure = describe_failure(inquiry->job, inquiry->failure);
}

/* ---- A heap that runs out because freed space is lost ---- */

/* That cannot be the reason if most of the heap is in use. */
static bool may_lose_space(const failure_t *failure) {
    return heap_ran_out(failure) && failure->live_bytes < failure->heap_size / 2;
}

/* The loss comes first in the conclusion, and the word behind it, if there is one, after it. */
static void explain_lost_space(inquiry_t *inquiry, lost_space_t lost) {
    explanation_t *explanation = inquiry->explanation;
    explanation->trace = lost.trace;
    explanation->origin = format("made to test reuse. It passes, but its last request makes the "
                                 "heap grow though there is room");
    explanation->failure = describe_failure(inquiry->job, inquiry->failure);

    search_t watched = search_in(inquiry->search, BUILD_LITERAL);
    watched.mode = REPLAY_ONCE;
    if (watched.allocator != NULL) {
        recording_t *recording = record(&watched, lost.trace);
        narrate(inquiry, recording);
        recording_destroy(recording);
    }
    SCOPED char *about_word = explanation->conclusion;
    explanation->conclusion = format("%s, so in the end the heap runs out", lost.finding);
    if (explanation->facts.count > 0)
        add_text(&explanation->conclusion, ". Here, %s", about_word);
    explanation->certainty = SURE_LIKELY;
}

/* ---- The lines ---- */

static void find_lines(inquiry_t *inquiry, bool loses_space) {
    const search_t literal = search_in(inquiry->search, BUILD_LITERAL);
    if (literal.allocator == NULL)
        return;
    const symptom_t symptom = {
        .short_trace = inquiry->explanation->trace,
        .original = inquiry->job->trace,
        .suite = inquiry->suite,
        .loses_space = loses_space,
    };
    progress("Trying small changes");
    trials_t trials = {0};
    if (!search_is_late(&literal))
        trials = run_trials(&literal, &symptom);
    add_trial_clues(&inquiry->clues, &trials);
    add_warning_clues(&inquiry->clues, literal.allocator);
    settle_blame(inquiry->explanation, &inquiry->clues);
    conclude_from_line(inquiry->explanation, &trials);
    trials_destroy(&trials);
}

/* ---- The whole ---- */

static explanation_t *explain_failure(const job_t *job, const failure_t *failure,
                                      const suite_t *suite, const char *path) {
    explanation_t *explanation = allocate(1, sizeof *explanation);
    explanation->certainty = SURE_UNCLEAR;
    inquiry_t inquiry = {
        .job = job,
        .failure = failure,
        .suite = suite,
        .search = search_for(job, failure),
        .explanation = explanation,
    };
    lost_space_t lost = {0};
    if (may_lose_space(failure))
        lost = find_lost_space(&inquiry.search, path);
    const bool loses_space = lost.trace != NULL;
    if (loses_space)
        explain_lost_space(&inquiry, lost);
    else
        explain_short_trace(&inquiry, path);
    find_lines(&inquiry, loses_space);
    if (search_is_late(&inquiry.search)) {
        strings_add(&explanation->labels, "Out of time");
        strings_take(&explanation->facts,
                     format("the search stopped after %g seconds, and this is what it had found",
                            MOST_SECONDS));
    }
    clues_destroy(&inquiry.clues);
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

explanation_t *explain_run(const run_t *run, const settings_t *settings, bool save) {
    const trace_t *trace = NULL;
    const result_t *failed = first_failure(run, &trace);
    if (failed == NULL || failed->why == NULL)
        return NULL;
    const bool saves = save && access(".", W_OK) == 0;
    SCOPED char *name = saves ? unused_name() : format("cut down");
    const job_t job = {.allocator = run->allocator, .trace = trace, .settings = settings};
    progress("Looking for the cause");
    explanation_t *explanation = explain_failure(&job, &failed->failure, &run->suite, name);
    progress_clear();
    if (saves)
        save_trace(explanation->trace, name);
    explanation->saved = saves;
    return explanation;
}
