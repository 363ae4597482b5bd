#include "driver/output/explain_json.h"

#include <inttypes.h>
#include <stdio.h>

#include "driver/output/advice_words.h"
#include "driver/output/json_fields.h"
#include "support/escape.h"

void put_advice(FILE *out, const outcome_t *outcome, const run_t *run) {
    const experiment_t *experiment = outcome->experiment;
    if (!experiment->explain || run->allocator->backing != ON_MEMLIB)
        return;
    const advice_t advice = advise(outcome, run);
    advice_words_t words = put_into_words(experiment, run, &advice);
    fputs(", \"advice\": {\"standing\": ", out);
    put_json(out, words.standing);
    put_real(out, "utilization_points_left", advice.scored, advice.utilization_points_left);
    put_real(out, "speed_points_left", advice.timed, advice.speed_points_left);
    put_real(out, "ideal_utilization", advice.ideal_utilization > 0, advice.ideal_utilization);
    fputs(", \"changes\": [", out);
    for (size_t i = 0; i < advice.count; i++) {
        const suggestion_t *suggestion = &advice.suggestions[i];
        fprintf(out, "%s{\"change\": \"%s\"", i > 0 ? ", " : "", words.suggestions[i].name);
        put_real(out, "points", true, suggestion->points);
        put_real(out, "utilization_after", true, suggestion->utilization);
        put_count(out, "trace_index", suggestion->trace);
        put_text(out, "title", words.suggestions[i].title);
        put_text(out, "gain", words.suggestions[i].gain);
        put_text(out, "evidence", words.suggestions[i].evidence);
        put_text(out, "remedy", words.suggestions[i].remedy);
        fputc('}', out);
    }
    fputc(']', out);
    put_text(out, "closing", words.closing);
    fputc('}', out);
    advice_words_free(&words);
}

void put_explanation(FILE *out, const trace_t *trace, const result_t *result) {
    const study_t *study = result->study;
    if (study != NULL) {
        fprintf(out, ", \"waste\": {\"ceiling\": %.12g", study->waste.ceiling);
        for (part_t part = 0; part < PART_COUNT; part++)
            put_count(out, part_names[part], study->waste.bytes[part]);
        fputc('}', out);
        put_truth(out, "probed", study->footprints.probed);
        put_real(out, "ideal_utilization", study->ideal_utilization > 0, study->ideal_utilization);
    }
    const latency_t *latency = &result->latency;
    if (latency->worst > 0)
        fprintf(out,
                ", \"latency_ns\": {\"median\": %.0f, \"p999\": %.0f, \"worst\": %.0f, "
                "\"worst_line\": %" PRIu32 "}",
                latency->median, latency->p999, latency->worst, trace->lines[latency->worst_op]);
}
