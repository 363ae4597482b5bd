/* From verdicts to a ruling, a scorecard and a grade, with made-up results and exact answers. */
#include <signal.h>

#include "driver/class/grading/grade.h"
#include "driver/class/reading/submission.h"
#include "driver/compile/build_log.h"
#include "driver/load/builtin.h"
#include "driver/measure/reconcile.h"
#include "support/temporary.h"
#include "tests/check.h"

static trace_t *one_malloc(uint64_t size) {
    trace_t *trace = trace_create("t.rep");
    trace->weight = WEIGHT_BOTH;
    trace_add_op(trace, (op_t){.kind = OP_MALLOC, .slot = trace_add_slot(trace, 0), .size = size},
                 0);
    return trace;
}

static failure_t ends(failure_kind_t kind, size_t heap) {
    return (failure_t){.kind = kind, .heap_size = heap, .high_water = heap + 1};
}

/* ---- Two verdicts ---- */

static own_verdict_t ours;
static course_verdict_t courses;

static ruling_t rule_on(failure_t own, bool reached, failure_t course) {
    const settings_t settings = settings_default();
    const job_t job = {allocator_builtin("mm"), one_malloc(8), &settings};
    ours = (own_verdict_t){.failure = own};
    courses = (course_verdict_t){reached, course};
    return reconcile(&job, &ours, &courses);
}

static void the_courses_heap_is_the_one_scored(void) {
    ruling_t ruling = rule_on(ends(FAIL_NONE, 100), true, ends(FAIL_NONE, 100));
    CHECK(ruling.status == VALID && ruling.course_passes && !ruling.course_differs);
    CHECK(ruling.heap_size == 101 && ruling.course_heap_size == 100 && ruling.failure == NULL);
    ruling = rule_on(ends(FAIL_NONE, 100), true, ends(FAIL_NONE, 200));
    CHECK(ruling.status == VALID && ruling.course_differs && ruling.heap_size == 201);
    ruling = rule_on(ends(FAIL_NONE, 100), false, ends(FAIL_NONE, 0));
    CHECK(ruling.status == VALID && ruling.course_passes && !ruling.course_differs);
    CHECK(ruling.heap_size == 101 && ruling.course_heap_size == 101);
}

static void a_failure_in_either_replay_counts(void) {
    ruling_t ruling = rule_on(ends(FAIL_GARBLED, 100), true, ends(FAIL_NONE, 200));
    CHECK(ruling.status == FAILED && ruling.failure == &ours.failure);
    CHECK(ruling.course_passes && !ruling.course_differs && ruling.course_heap_size == 200);
    ruling = rule_on(ends(FAIL_NONE, 100), true, ends(FAIL_CRASH, 100));
    CHECK(ruling.status == FAILED && ruling.failure == &courses.failure);
    CHECK(!ruling.course_passes && ruling.course_differs);
    CHECK(rule_on(ends(FAIL_GARBLED, 1), true, ends(FAIL_CRASH, 1)).failure == &ours.failure);
    CHECK(!rule_on(ends(FAIL_GARBLED, 1), false, ends(FAIL_NONE, 0)).course_passes);
}

static void a_time_out_is_told_by_the_replay_that_knows_its_line(void) {
    failure_t unbegun = ends(FAIL_TIMEOUT, 0);
    unbegun.op = NO_OP;
    CHECK(rule_on(unbegun, true, ends(FAIL_TIMEOUT, 1)).failure == &courses.failure);
    CHECK(rule_on(ends(FAIL_TIMEOUT, 1), true, ends(FAIL_TIMEOUT, 1)).failure == &ours.failure);
    ruling_t ruling = rule_on(unbegun, true, ends(FAIL_NONE, 1));
    CHECK(ruling.failure == &ours.failure && !ruling.course_passes);
    ruling = rule_on(ends(FAIL_NONE, 100), true, ends(FAIL_TIMEOUT, 1));
    CHECK(ruling.status == FAILED && !ruling.course_differs);
}

/* ---- Unfair traces ---- */

static void running_out_of_heap_is_forgiven_only_where_anybody_would(void) {
    const settings_t settings = {.heap_limit = 1600};
    job_t job = {allocator_builtin("mm"), one_malloc(1485), &settings};
    failure_t failure = {
        .kind = FAIL_OUT_OF_HEAP, .refused = 1, .live_count = 1, .heap_size = 1601};
    CHECK(job_unfairness(&job, &failure) == UNFAIR_TIGHT_LIMIT); /* it needs 1485 + 100 + 16 */
    ours.failure = ends(FAIL_NONE, 1);
    courses = (course_verdict_t){true, failure};
    const ruling_t ruling = reconcile(&job, &ours, &courses);
    CHECK(ruling.status == SKIPPED && !ruling.course_differs);
    failure.heap_size++;
    CHECK(job_unfairness(&job, &failure) == FAIR);
    failure.heap_size = 0;
    failure.refused = 0;
    CHECK(job_unfairness(&job, &failure) == FAIR);
    failure.refused = 1;
    job.trace = one_malloc(1484);
    CHECK(job_unfairness(&job, &failure) == FAIR);
}

static void a_stand_in_is_forgiven_a_sensible_step(void) {
    settings_t settings = {0};
    trace_t *trace = one_malloc(8);
    const job_t job = {allocator_builtin("mm"), trace, &settings};
    failure_t failure = {.refused = 200 + (1 << 20), .largest_request = 100, .heap_limit = 1 << 30};
    CHECK(job_unfairness(&job, &failure) == FAIR);
    trace->stands_in = true;
    CHECK(job_unfairness(&job, &failure) == UNFAIR_STAND_IN);
    failure.refused++;
    CHECK(job_unfairness(&job, &failure) == FAIR);
    failure.refused = 1;
    settings.heap_limit = 1 << 30;
    CHECK(job_unfairness(&job, &failure) == FAIR);
}

static void the_heap_limit_is_the_courses_on_its_own_traces(void) {
    const settings_t settings = {0};
    trace_t *trace = one_malloc(90 << 20);
    const job_t job = {allocator_builtin("mm"), trace, &settings};
    CHECK(job_heap_limit(&job) == 360 << 20);
    trace->path = "somewhere/bdd-aa4.rep";
    CHECK(job_heap_limit(&job) == 100 << 20);
    trace->peak = 100 << 20;
    CHECK(job_heap_limit(&job) == 400 << 20);
    trace->peak = 90 << 20;
    trace->stands_in = true;
    CHECK(job_heap_limit(&job) == 360 << 20);
    const job_t tight = {allocator_builtin("mm"), trace, &(settings_t){.heap_limit = 90 << 20}};
    CHECK(job_obstacle(&tight) == OBSTACLE_NONE);
    trace->peak++;
    CHECK(job_obstacle(&tight) == OBSTACLE_ABOVE_LIMIT);
}

/* ---- Grades ---- */

static allocator_t allocator;
static run_t run;

/* Two traces that pass, with 50% utilization at full speed: 70 points in the classic lab. */
static void start_run(const char *edition) {
    static trace_t *traces[2];
    allocator = *allocator_builtin("ideal");
    allocator.edition = edition_named(edition);
    run = run_create(&allocator, (suite_t){traces, .count = COUNT_OF(traces)});
    for (size_t i = 0; i < COUNT_OF(traces); i++) {
        traces[i] = one_malloc(8);
        run.results[i] = (result_t){.utilization = .5,
                                    .course_utilization = .25,
                                    .seconds = 1e-8,
                                    .course_passes = true,
                                    .message = i == 0 ? "first\nmore" : "second"};
    }
}

static grade_t graded(double deduction) {
    const scorecard_t card = score_run(&run, (reference_t){.kops = 1}, false, deduction);
    return grade_of_run(&run, &card);
}

static void a_grade_has_both_scores(void) {
    start_run("classic");
    grade_t grade = graded(2);
    CHECK(grade.status == GRADE_OK && grade.score == 68 && grade.course_score == 53);
    CHECK(grade.deduction == 2 && grade.utilization == .5 && grade.valid_traces == 2);
    CHECK(*grade.notes == '\0' && *grade.error == '\0' && grade.course_builds == ANSWER_UNKNOWN);
    CHECK(graded(99).score == 0);
    run.results[1].status = FAILED;
    grade = graded(0);
    CHECK(grade.status == GRADE_INCORRECT && grade.score == 0 && grade.course_score == 55);
    CHECK(grade.valid_traces == 1 && isnan(grade.utilization) &&
          strcmp(grade.error, "second") == 0);
    CHECK(strcmp(grade.notes, "the course's own driver would pass it") == 0);
    allocator.course_build = (course_build_t){ANSWER_NO, "oops"};
    grade = graded(0);
    CHECK(grade.course_score == 0 && grade.course_builds == ANSWER_NO);
    CHECK(strcmp(grade.notes, "the course would not build it: oops") == 0);
}

static void the_first_failure_names_the_status(void) {
    static const struct {
        failure_t failure;
        const char *status;
    } cases[] = {
        {{FAIL_CRASH, .code = SIGSEGV}, "crashed"}, {{FAIL_CRASH, .code = SIGKILL}, "not_graded"},
        {{.kind = FAIL_EXIT}, "crashed"},           {{.kind = FAIL_HANG}, "hung"},
        {{.kind = FAIL_TIMEOUT}, "timeout"},        {{.kind = FAIL_OVERLAP}, "incorrect"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start_run("classic");
        run.results[0].status = FAILED;
        run.results[0].course_passes = false;
        run.results[0].failure = cases[i].failure;
        run.results[1].status = FAILED;
        const grade_t grade = graded(0);
        CHECK(strcmp(grade_status_name(grade.status), cases[i].status) == 0);
        CHECK(strcmp(grade.error, "first") == 0 && *grade.notes == '\0');
        CHECK(grade.status == GRADE_NOT_GRADED ? isnan(grade.score) && isnan(grade.course_score)
                                               : grade.score == 0 && grade.course_score == 0);
    }
}

static void a_skipped_trace_counts_by_its_reason(void) {
    start_run("classic");
    run.results[0].status = SKIPPED;
    run.results[0].obstacle = OBSTACLE_ABOVE_LIMIT;
    CHECK(graded(0).score == 70 && strcmp(graded(0).notes, "some traces were skipped") == 0);
    run.results[0].obstacle = OBSTACLE_NO_REALLOC;
    CHECK(graded(0).status == GRADE_INCORRECT && graded(0).course_score == 0);
    run.results[0].obstacle = OBSTACLE_HEAP_REFUSED;
    CHECK(graded(0).status == GRADE_NOT_GRADED);
    run.results[0].obstacle = OBSTACLE_ABOVE_LIMIT;
    run.results[1].status = SKIPPED;
    CHECK(graded(0).status == GRADE_NOT_GRADED && strcmp(graded(0).error, "first") == 0);
}

static void notes_cost_nothing_and_fit(void) {
    start_run("classic");
    run.calloc_check.status = FAILED;
    run.results[1].failure.stricter = true;
    CHECK(graded(0).score == 70);
    CHECK(strcmp(graded(0).notes, "calloc is wrong; it uses memory past the end of the heap") == 0);
    SCOPED char *words = format("%0*d\xc3\xa9", REMARK_BYTES - 2, 0);
    CHECK(strlen(grade_without_run(GRADE_MISSING, words).error) == REMARK_BYTES - 2);
    CHECK(strlen(grade_without_run(GRADE_MISSING, words + 1).error) == REMARK_BYTES - 1);
}

static void penn_states_marks_are_rounded_up(void) {
    start_run("psu");
    run.results[0].utilization = .51;
    scorecard_t card = score_run(&run, (reference_t){.kops = 1}, false, 0);
    CHECK(card.marks.first == 50 && card.marks.second == 67 && card.marks.final == 42);
    run.results[0].status = FAILED;
    card = score_run(&run, (reference_t){.kops = 1}, false, 0);
    CHECK(card.marks.first == 25 && card.marks.second == 0 && card.marks.final == 0);
}

static void a_ramp_with_no_width_is_a_step(void) {
    const scoring_t step = {.utilization_weight = 1, .utilization = {.5, .5}, .speed = {0, 1}};
    CHECK(performance_index(&step, &(summary_t){.utilization = .5}, 0).total == 100);
    CHECK(performance_index(&step, &(summary_t){.utilization = .49}, 0).total == 0);
    const summary_t summary = {.utilization = .8, .kops = 1000};
    CHECK(fabs(performance_index(&edition_named("ucla")->scoring, &summary, 0).total - 2.5) < 1e-9);
}

/* ---- The compiler's log ---- */

static bool first_error_is(const char *log, const char *expected) {
    SCOPED char *error = first_build_error(log);
    return strcmp(error, expected) == 0;
}

static void quoted_source_is_no_error(void) {
    static const char LOG[] =
        "a.c: In function 'error':\na.c:1:2: warning: #warning x: error: y\n"
        "    1 | puts(\"a: error: b\");\nputs(\"a: error: b\");\n\t~~^\n"
        "a.c:1:1: note: a: warning: b\na.c:2:2: error: real\n1 ^ 2\nb.c:3: error: later\n";
    CHECK(first_error_is(LOG, "a.c:2:2: error: real"));
    SCOPED_LIST strings_t warnings = build_warnings(LOG);
    CHECK(warnings.count == 1 && has_start(warnings.items[0], "a.c:1:2"));
    CHECK(first_error_is("ld: a.o:\nx: multiple definition of `f'\ncollect2: error: ld",
                         "x: multiple definition of `f'"));
    CHECK(first_error_is("first\nerror: ours", "error: ours"));
    CHECK(first_error_is("first\nsecond", "first") && first_error_is("", ""));
}

/* Whether copying to this name, beside a file and a folder, fails and is the grader's trouble. */
static bool is_trouble(const char *from, const char *to) {
    char *top = temporary_folder();
    SCOPED char *file = join_path(top, "file");
    SCOPED char *folder = join_path(top, "folder");
    write_file(file, "x", 1);
    make_folders(folder);
    SCOPED char *source = join_path(top, from);
    SCOPED char *target = join_path(top, to);
    submission_t submission = submission_create("ann", NULL);
    CHECK(!submission_copy(&submission, source, target, from));
    const bool has_trouble = submission.trouble != NULL;
    submission_free(&submission);
    temporary_remove(top);
    return has_trouble;
}

static void a_clash_of_names_is_not_the_graders_trouble(void) {
    SCOPED char *long_name = format("%0300d", 0);
    CHECK(!is_trouble("file", "folder") && !is_trouble("file", long_name));
    CHECK(!is_trouble("file", "file/a.h") && !is_trouble("file", "file/a/b.h"));
    CHECK(is_trouble("absent", "a.h"));
}

int main(void) {
    RUN(a_clash_of_names_is_not_the_graders_trouble);
    RUN(the_courses_heap_is_the_one_scored);
    RUN(a_failure_in_either_replay_counts);
    RUN(a_time_out_is_told_by_the_replay_that_knows_its_line);
    RUN(running_out_of_heap_is_forgiven_only_where_anybody_would);
    RUN(a_stand_in_is_forgiven_a_sensible_step);
    RUN(the_heap_limit_is_the_courses_on_its_own_traces);
    RUN(a_grade_has_both_scores);
    RUN(the_first_failure_names_the_status);
    RUN(a_skipped_trace_counts_by_its_reason);
    RUN(notes_cost_nothing_and_fit);
    RUN(penn_states_marks_are_rounded_up);
    RUN(a_ramp_with_no_width_is_a_step);
    RUN(quoted_source_is_no_error);
    return check_status();
}
