#include "driver/class/gradescope.h"

#include <math.h>
#include <stdlib.h>

#include "driver/output/json_fields.h"
#include "support/escape.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/numbers.h"
#include "support/output.h"

enum { MOST_LOG_BYTES = 8000 };

/* The top-level output would be taken for HTML unless its format is given. */
static void open_results(FILE *out, double score, const char *summary) {
    fprintf(out, "{\"score\": %.1f", isnan(score) ? 0 : score);
    put_text(out, "output", summary);
    put_text(out, "output_format", "text");
    put_text(out, "test_output_format", "text");
    put_text(out, "test_name_format", "text");
    fputs(", \"tests\": [", out);
}

static void put_test(FILE *out, bool first, const char *name, bool passed, const char *text) {
    fputs(first ? "\n  {\"name\": " : ",\n  {\"name\": ", out);
    put_json(out, name);
    put_text(out, "status", passed ? "passed" : "failed");
    put_text(out, "output", text);
    fputc('}', out);
}

void write_gradescope_unbuilt(const char *path, const submission_t *submission) {
    output_t output = output_open(path);
    char *problem =
        format("%.*s", length_within(submission->problem, MOST_LOG_BYTES), submission->problem);
    open_results(output.stream, 0,
                 submission->missing ? "There is no mm.c to grade."
                                     : "The submission does not build.");
    put_test(output.stream, true, "Build", false, problem);
    fputs("]}\n", output.stream);
    output_close(&output);
    free(problem);
}

static void tell_cause(FILE *out, const explanation_t *why) {
    fprintf(out, "\n\n%s %s.\n", certainty_opening(why->certainty), why->conclusion);
    for (size_t i = 0; i < why->facts.count; i++)
        fprintf(out, "  %s: %s\n", why->labels.items[i], why->facts.items[i]);
    if (why->trace->op_count > 30)
        return;
    fputs("\nThe trace lines above are those of this short trace:\n", out);
    trace_write(why->trace, out);
}

/* The caller frees it. */
static char *summary_of(const grade_t *grade, const run_t *run) {
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    if (grade->status != GRADE_OK)
        fprintf(out, "The score is 0, because every trace has to pass. The first error:\n%s",
                grade->error);
    else if (isnan(grade->score))
        fprintf(out, "Utilization is %.1f%%. Nothing was timed, so there is no score.",
                100 * grade->utilization);
    else
        fprintf(
            out,
            "Utilization is %.1f%% and throughput is %.0f Kops/s, for a score of %.1f out of 100.",
            100 * grade->utilization, grade->kops, grade->score);
    if (grade->deduction > 0)
        fprintf(out, "\nGlobal variables cost %g points.", grade->deduction);
    if (*grade->notes != '\0')
        fprintf(out, "\nNote: %s.", grade->notes);
    if (run->why != NULL)
        tell_cause(out, run->why);
    fclose(out);
    return text;
}

static char *output_of(const trace_t *trace, const result_t *result) {
    if (result->status == SKIPPED)
        return format("Skipped: %s.", result->message);
    if (result->status == FAILED)
        return format("%s", result->message);
    char *speed =
        result->seconds > 0 ? format(", at %.0f Kops/s", kops_of(trace, result)) : format("%s", "");
    char *text = format("Correct. Utilization is %.1f%%%s.%s%s", 100 * result->utilization, speed,
                        result->message != NULL ? "\nA warning, which costs no points:\n" : "",
                        result->message != NULL ? result->message : "");
    free(speed);
    return text;
}

void write_gradescope(const char *path, const outcome_t *outcome, const run_t *run) {
    const suite_t suite = outcome->experiment->suite;
    const grade_t grade = grade_of_run(outcome, run);
    output_t output = output_open(path);
    char *summary = summary_of(&grade, run);
    open_results(output.stream, grade.score, summary);
    free(summary);
    for (size_t i = 0; i < suite.count; i++) {
        const result_t *result = &run->results[i];
        char *text = output_of(suite.traces[i], result);
        put_test(output.stream, i == 0, base_name(suite.traces[i]->path),
                 result->status == VALID || (result->status == SKIPPED && grade.status == GRADE_OK),
                 text);
        free(text);
    }
    fputs("]", output.stream);
    if (grade.status == GRADE_OK && !isnan(grade.score))
        fprintf(output.stream,
                ",\n \"leaderboard\": [{\"name\": \"Score\", \"value\": %.1f}, {\"name\": "
                "\"Utilization\", \"value\": %.1f}, {\"name\": \"Kops/s\", \"value\": %.0f}]",
                grade.score, 100 * grade.utilization, grade.kops);
    fputs("}\n", output.stream);
    output_close(&output);
}
