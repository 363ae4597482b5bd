#include "driver/output/trace_table.h"

#include "driver/output/comparison_text.h"
#include "driver/output/explain_text.h"
#include "driver/output/profile_text.h"
#include "driver/output/score_lines.h"
#include "driver/output/wrap.h"
#include "support/escape.h"

typedef struct {
    label_t utilization, ops, msecs, kops;
} cells_t;

static label_t cell(const char *pattern, double value) {
    label_t label;
    snprintf(label.text, sizeof label.text, pattern, value);
    return label;
}

void print_team(const allocator_t *allocator) {
    SCOPED char *team = allocator_team(allocator);
    if (team == NULL)
        return;
    fputs("Team Name:", stdout);
    put_plain(stdout, team);
    fputs("\n", stdout);
}

/* ---- Results as they come ---- */

static bool is_first_to_shrink(const run_t *run, const result_t *result) {
    for (const result_t *earlier = run->results; earlier < result; earlier++)
        if (earlier->status == FAILED && earlier->shrink != NULL)
            return false;
    return result->shrink != NULL;
}

static void print_failure(const style_t *style, const run_t *run, const result_t *result) {
    if (style->several)
        printf("%s: ", run->allocator->name);
    printf("%s\n", result->message);
    if (is_first_to_shrink(run, result))
        printf("    To cut the trace down to a few operations:\n    %s\n", result->shrink);
    if (result->why != NULL)
        printf("    To find the cause:\n    %s\n", result->why);
}

/* --why tells of a failure itself, if it can look for the cause. */
static void print_result(void *context, const run_t *run, const trace_t *trace,
                         const result_t *result) {
    const style_t *style = context;
    if (style->why && result->why != NULL)
        return;
    const char *name = run->allocator->name;
    progress_clear();
    if (result->status == SKIPPED)
        notice("skipping %s for %s: %s", trace->path, name, result->message);
    if (style->json || result->status == SKIPPED)
        return;
    if (result->status == FAILED)
        print_failure(style, run, result);
    else if (style->verbosity >= 2 && run->allocator->backing == ON_MEMLIB)
        printf("Checked %s on %s: %s operations, peak %s, heap %s\n", name, trace->path,
               with_commas(trace->op_count).text, as_bytes(trace->peak).text,
               as_bytes(result->heap_size).text);
    fflush(stdout); /* or a pipe would keep it until the end */
}

listener_t result_printer(const style_t *style) {
    return (listener_t){.hear = print_result, .context = (void *)style};
}

/* ---- The lab's table ---- */

static cells_t cells_for(const run_t *run, const trace_t *trace, const result_t *result,
                         bool tabs) {
    const bool valid = result->status == VALID;
    label_t blank = {""};
    if (!tabs)
        blank = valid ? (label_t){"--"} : (label_t){"-"};
    cells_t cells = {.utilization = blank, .ops = blank, .msecs = blank, .kops = blank};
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

static void print_rows(const run_t *run, bool tabs) {
    static const char *const verdicts[] = {[VALID] = "yes", [FAILED] = "no", [SKIPPED] = "skip"};
    static const char marks[] = {
        [WEIGHT_NONE] = ' ', [WEIGHT_BOTH] = '*', [WEIGHT_UTILIZATION] = 'u', [WEIGHT_SPEED] = 'p'};
    for (size_t i = 0; i < run->suite.count; i++) {
        const trace_t *trace = run->suite.traces[i];
        const result_t *result = &run->results[i];
        const weight_t weight = effective_weight(run, i);
        const cells_t cells = cells_for(run, trace, result, tabs);
        if (!tabs)
            printf(" %c %4s %7s %9s %9s %8s  ", marks[weight], verdicts[result->status],
                   cells.utilization.text, cells.ops.text, cells.msecs.text, cells.kops.text);
        else if (result->status == VALID)
            printf("1\t%d\t%d\t%s\t%s\t%s\t%s\t", scores_speed(weight), scores_utilization(weight),
                   cells.utilization.text, cells.ops.text, cells.msecs.text, cells.kops.text);
        else
            printf("%s\t\t\t\t\t\t\t", verdicts[result->status]);
        print_trace_name(trace);
    }
}

static void print_table(const entry_t *entry, bool tabs) {
    const run_t *run = entry->run;
    printf("\nResults for %s malloc:\n", run->allocator->name);
    if (tabs)
        printf("valid\tthru?\tutil?\tutil\tops\tmsecs\tKops/s\ttrace\n");
    else
        printf("%7s %7s %9s %9s %8s  %s\n", "valid", "util", "ops", "msecs", "Kops/s", "trace");
    print_rows(run, tabs);

    const summary_t sum = entry->card.summary;
    const double percent = 100 * fmax(sum.utilization, 0);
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

static void print_verdicts(const run_t *run) {
    for (size_t i = 0; i < run->suite.count; i++) {
        const status_t status = run->results[i].status;
        if (status != SKIPPED)
            printf("%s on %s => %s.\n", run->allocator->name, run->suite.traces[i]->path,
                   status == VALID ? "correct" : "incorrect");
    }
}

static void print_entry(const style_t *style, const entry_t *entry) {
    const bool on_memlib = entry->run->allocator->backing == ON_MEMLIB;
    if (style->explain && on_memlib)
        print_advice(entry);
    if (style->verbosity >= 1)
        print_table(entry, style->tabs);
    if (style->explain)
        print_waste_and_latency(entry);
    if (style->profile && on_memlib)
        print_profile(entry);
    if (style->verbosity >= 1 || !style->several || style->autograder)
        print_summary(style, entry);
    else
        print_remarks(entry);
}

void print_outcome(const style_t *style, const outcome_t *outcome) {
    for (size_t i = 0; i < outcome->count; i++) {
        const entry_t *entry = &outcome->entries[i];
        if (style->correctness_only) {
            print_verdicts(entry->run);
            print_remarks(entry);
        } else {
            print_entry(style, entry);
        }
    }
    if (outcome->count > 1 && !style->correctness_only) {
        print_side_by_side(outcome);
        print_comparisons(outcome);
    }
}
