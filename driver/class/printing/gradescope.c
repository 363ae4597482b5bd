#include "driver/class/printing/gradescope.h"

#include "driver/class/grading/grade.h"
#include "support/escape.h"
#include "support/json_writer.h"
#include "support/output.h"

enum { MOST_LOG_BYTES = 8000, MOST_OPS_SHOWN = 30 };

/* The top-level output would be taken for HTML unless its format is given. */
static json_t open_results(FILE *out, double score, const char *summary) {
    json_t json = {.out = out};
    json_object(&json, NULL);
    fprintf(json_value(&json, "score"), "%.1f", fmax(score, 0));
    json_text(&json, "output", summary);
    json_text(&json, "output_format", "text");
    json_text(&json, "test_output_format", "text");
    json_text(&json, "test_name_format", "text");
    json_tall_list(&json, "tests");
    return json;
}

static void put_test(json_t *json, const char *name, bool passed, const char *text) {
    json_object(json, NULL);
    json_text(json, "name", name);
    json_text(json, "status", passed ? "passed" : "failed");
    json_text(json, "output", text);
    json_end(json);
}

void write_gradescope_unbuilt(const char *path, const submission_t *submission) {
    output_t output = output_open(path);
    SCOPED char *problem =
        format("%.*s", length_within(submission->problem, MOST_LOG_BYTES), submission->problem);
    json_t json = open_results(output.stream, 0,
                               submission->graded == NULL ? "There is no mm.c to grade."
                                                          : "The submission does not build.");
    put_test(&json, "Build", false, problem);
    json_end(&json);
    json_end(&json);
    output_close(&output);
}

static void tell_cause(FILE *out, const explanation_t *why) {
    fputs(why->blame_count > 0 ? "\n\nWhere to look:" : "", out);
    for (size_t i = 0; i < why->blame_count; i++)
        fprintf(out, "\n%zu. %s\n   %s.", i + 1, why->blame[i].quote, why->blame[i].reason);
    fprintf(out, "\n\n%s %s.\n", certainty_opening(why->certainty), why->conclusion);
    for (size_t i = 0; i < why->facts.count; i++)
        fprintf(out, "  %s: %s\n", why->labels.items[i], why->facts.items[i]);
    if (why->trace->op_count > MOST_OPS_SHOWN)
        return;
    fputs("\nThe trace lines above are those of this short trace:\n", out);
    trace_write(why->trace, out);
}

static char *summary_of(const grade_t *grade, const explanation_t *why,
                        const submission_t *submission) {
    char *text = NULL;
    FILE *out = open_text(&text);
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
    for (size_t i = 0; i < submission->notes.count; i++)
        fprintf(out, "\nNote: %s.", submission->notes.items[i]);
    if (why != NULL)
        tell_cause(out, why);
    fclose(out);
    return text;
}

static char *output_of(const trace_t *trace, const result_t *result) {
    if (result->status == SKIPPED)
        return format("Skipped: %s.", result->message);
    if (result->status == FAILED)
        return format("%s", result->message);
    char *text = format("Correct. Utilization is %.1f%%", 100 * result->utilization);
    add_text(&text, result->seconds > 0 ? ", at %.0f Kops/s." : ".", kops_of(trace, result));
    if (result->warning != NULL)
        add_text(&text, "\nThis costs no points:\n%s", result->warning);
    return text;
}

static void put_ranking(json_t *json, const char *name, int decimals, double value) {
    json_object(json, NULL);
    json_text(json, "name", name);
    fprintf(json_value(json, "value"), "%.*f", decimals, value);
    json_end(json);
}

void write_gradescope(const char *path, const submission_t *submission, const entry_t *entry) {
    const suite_t suite = entry->run->suite;
    const grade_t grade = grade_of_run(entry->run, &entry->card);
    output_t output = output_open(path);
    SCOPED char *summary = summary_of(&grade, entry->why, submission);
    json_t json = open_results(output.stream, grade.score, summary);
    for (size_t i = 0; i < suite.count; i++) {
        const result_t *result = &entry->run->results[i];
        SCOPED char *text = output_of(suite.traces[i], result);
        put_test(&json, base_name(suite.traces[i]->path),
                 result->status == VALID || (result->status == SKIPPED && grade.status == GRADE_OK),
                 text);
    }
    json_end(&json);
    if (grade.status == GRADE_OK && !isnan(grade.score)) {
        json_list(&json, "leaderboard");
        put_ranking(&json, "Score", 1, grade.score);
        put_ranking(&json, "Utilization", 1, 100 * grade.utilization);
        put_ranking(&json, "Kops/s", 0, grade.kops);
        json_end(&json);
    }
    json_end(&json);
    output_close(&output);
}
