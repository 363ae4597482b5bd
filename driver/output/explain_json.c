#include "driver/output/explain_json.h"

void put_advice(json_t *json, const entry_t *entry) {
    const advice_t *advice = &entry->advice;
    json_object(json, "advice");
    json_text(json, "standing", entry->words.standing);
    json_real(json, "utilization_points_left",
              if_known(advice->scored, advice->utilization_points_left));
    json_real(json, "speed_points_left", if_known(advice->timed, advice->speed_points_left));
    json_real(json, "ideal_utilization",
              if_known(advice->ideal_utilization > 0, advice->ideal_utilization));
    json_list(json, "changes");
    for (size_t i = 0; i < advice->count; i++) {
        const suggestion_words_t *words = &entry->words.suggestions[i];
        json_object(json, NULL);
        json_text(json, "change", words->name);
        json_real(json, "points", advice->suggestions[i].points);
        json_real(json, "utilization_after", advice->suggestions[i].utilization);
        json_count(json, "trace_index", advice->suggestions[i].trace);
        json_text(json, "title", words->title);
        json_text(json, "gain", words->gain);
        json_text(json, "evidence", words->evidence);
        json_text(json, "remedy", words->remedy);
        json_end(json);
    }
    json_end(json);
    json_text(json, "closing", entry->words.closing);
    json_end(json);
}

void put_study(json_t *json, const entry_t *entry, size_t trace) {
    const study_t *study = study_of(entry, trace);
    if (study != NULL) {
        json_object(json, "waste");
        json_real(json, "ceiling", study->waste.ceiling);
        for (part_t part = 0; part < PART_COUNT; part++)
            json_count(json, part_names[part], study->waste.bytes[part]);
        json_end(json);
        json_truth(json, "probed", study->footprints.probed);
        json_real(json, "ideal_utilization",
                  if_known(study->ideal_utilization > 0, study->ideal_utilization));
    }
    const latency_t *latency = &entry->run->results[trace].latency;
    if (latency->measured) {
        json_object(json, "latency_ns");
        json_real(json, "median", round(latency->median));
        json_real(json, "p999", round(latency->p999));
        json_real(json, "worst", round(latency->worst));
        json_count(json, "worst_line", entry->run->suite.traces[trace]->lines[latency->worst_op]);
        json_end(json);
    }
}
