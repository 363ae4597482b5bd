#include "driver/output/trace_table.h"

#include <inttypes.h>
#include <stdio.h>

#include "config.h"
#include "driver/output/explain_text.h"
#include "driver/output/profile_text.h"
#include "driver/output/score_lines.h"
#include "driver/output/trace_name.h"
#include "support/messages.h"
#include "support/numbers.h"

typedef struct {
    label_t utilization, ops, msecs, kops;
} cells_t;

static label_t cell(const char *pattern, double value) {
    label_t label;
    snprintf(label.text, sizeof label.text, pattern, value);
    return label;
}

/* A run's first failure gets the advice to shrink, and a stricter check speaks only once. */
static void print_failure(const style_t *style, const run_t *run, const result_t *result) {
    static const run_t *advised;
    static const run_t *warned;
    if (result->failure.stricter && warned == run)
        return;
    warned = result->failure.stricter ? run : warned;
    if (style->several)
        printf("%s: ", run->allocator->name);
    printf("%s\n", result->message);
    if (result->shrink != NULL && advised != run)
        printf("    To cut the trace down to a few operations:\n    %s\n", result->shrink);
    if (result->why != NULL)
        printf("    To find the cause:\n    %s\n", result->why);
    advised = result->shrink != NULL ? run : advised;
}

void print_result(const style_t *style, const run_t *run, const trace_t *trace,
                  const result_t *result) {
    const char *name = run->allocator->name;
    progress_clear();
    if (result->status == SKIPPED && !run->hidden)
        notice("skipping %s for %s: %s", trace->path, name, result->message);
    if (style->json || run->hidden || result->status == SKIPPED)
        return;
    if (result->message != NULL)
        print_failure(style, run, result);
    else if (style->verbosity >= 2 && run->allocator->backing == ON_MEMLIB)
        printf("Checked %s on %s: %s operations, peak %s, heap %s\n", name, trace->path,
               with_commas(trace->op_count).text, as_bytes(trace->peak).text,
               as_bytes(result->heap_size).text);
}

/* ---- The lab's table ---- */

static cells_t cells_for(const run_t *run, const trace_t *trace, const result_t *result,
                         bool tabs) {
    const bool valid = result->status == VALID;
    const label_t blank = tabs ? (label_t){""} : valid ? (label_t){"--"} : (label_t){"-"};
    cells_t cells = {blank, blank, blank, blank};
    if (valid)
        cells.ops = cell("%.0f", (double)trace->op_count);
    if (valid && run->allocator->backing == ON_MEMLIB)
        cells.utilization = cell(tabs ? "%.1f" : "%.1f%%", 100 * result->utilization);
    if (valid && result->seconds > 0) {
        cells.msecs = cell("%.3f", 1000 * result->seconds);
        cells.kops = cell("%.0f", kops_of(trace, result));
    }
    return cells;
}

static void print_rows(const experiment_t *experiment, const run_t *run, bool tabs) {
    static const char *const verdicts[] = {[VALID] = "yes", [FAILED] = "no", [SKIPPED] = "skip"};
    for (size_t i = 0; i < experiment->suite.count; i++) {
        const trace_t *trace = experiment->suite.traces[i];
        const result_t *result = &run->results[i];
        const weight_t weight = effective_weight(experiment, i);
        const cells_t cells = cells_for(run, trace, result, tabs);
        if (!tabs)
            printf(" %c %4s %7s %9s %9s %8s  ", " *up"[weight], verdicts[result->status],
                   cells.utilization.text, cells.ops.text, cells.msecs.text, cells.kops.text);
        else if (result->status == VALID)
            printf("1\t%d\t%d\t%s\t%s\t%s\t%s\t", scores_speed(weight), scores_utilization(weight),
                   cells.utilization.text, cells.ops.text, cells.msecs.text, cells.kops.text);
        else
            printf("%s\t\t\t\t\t\t\t", verdicts[result->status]);
        print_trace_name(trace);
    }
}

static void print_table(const experiment_t *experiment, const run_t *run, bool tabs) {
    printf("\nResults for %s malloc:\n", run->allocator->name);
    if (tabs)
        printf("valid\tthru?\tutil?\tutil\tops\tmsecs\tKops/s\ttrace\n");
    else
        printf("%7s %7s %9s %9s %8s  %s\n", "valid", "util", "ops", "msecs", "Kops/s", "trace");
    print_rows(experiment, run, tabs);

    const summary_t sum = summarize(experiment, run, run->allocator->edition->speed_mean);
    const double percent = 100 * sum.utilization;
    if (sum.errors > 0)
        return;
    if (tabs) {
        printf("Sum\t%zu\t%zu\t%.1f\t%" PRIu64 "\t%.2f\n", sum.speed_count, sum.utilization_count,
               percent * (double)sum.utilization_count, sum.ops, 1000 * sum.seconds);
        printf("Avg\t\t\t%.1f\t\t\t\n", percent);
        return;
    }
    printf("%3zu %3zu %7s", sum.utilization_count, sum.speed_count,
           sum.utilization_count > 0 ? cell("%.1f%%", percent).text : "--");
    if (sum.speed_count > 0)
        printf(" %9" PRIu64 " %9.3f", sum.ops, 1000 * sum.seconds);
    printf("\n");
}

/* ---- The whole ---- */

static void print_verdicts(const experiment_t *experiment, const run_t *run) {
    for (size_t i = 0; i < experiment->suite.count; i++) {
        const status_t status = run->results[i].status;
        if (status != SKIPPED)
            printf("%s on %s => %s.\n", run->allocator->name, experiment->suite.traces[i]->path,
                   status == VALID ? "correct" : "incorrect");
    }
    print_stricter_checks(experiment, run);
}

void print_outcome(const style_t *style, const outcome_t *outcome) {
    const experiment_t *experiment = outcome->experiment;
    size_t shown = 0;
    for (const run_t *run = experiment->runs; run < experiment->runs + experiment->run_count;
         run++) {
        if (run->hidden)
            continue;
        if (style->correctness_only) {
            print_verdicts(experiment, run);
            continue;
        }
        shown++;
        if (style->explain)
            print_advice(outcome, run);
        if (style->verbosity >= 1)
            print_table(experiment, run, style->tabs);
        if (style->explain)
            print_explanation_of_score(outcome, run);
        if (style->profile && run->allocator->backing == ON_MEMLIB)
            print_profile(experiment, run);
        if (style->verbosity >= 1 || !style->several || style->autograder)
            print_summary(style, outcome, run);
    }
    if (shown > 1)
        print_side_by_side(outcome);
}
