#include "driver/output/comparison_json.h"

#include "driver/output/comparison_text.h"

static void put_comparison(json_t *json, const comparison_t *comparison) {
    static const char *const VERDICTS[] = {
        [SPEED_UNCLEAR] = "unclear", [SPEED_FASTER] = "faster", [SPEED_SLOWER] = "slower"};
    SCOPED char *sentence = describe_comparison(comparison);
    json_object(json, NULL);
    json_text(json, "baseline", comparison->baseline->allocator->name);
    json_text(json, "other", comparison->other->allocator->name);
    json_real(json, "speed_ratio", comparison->speed.ratio);
    json_real(json, "low", comparison->speed.low);
    json_real(json, "high", comparison->speed.high);
    json_real(json, "utilization_change", comparison->utilization_change);
    json_text(json, "verdict", VERDICTS[verdict_of(comparison->speed)]);
    json_real(json, "score_change", comparison->score_change);
    json_count(json, "laps", comparison->laps);
    json_text(json, "sentence", sentence);
    json_end(json);
}

void put_comparisons(json_t *json, const outcome_t *outcome) {
    json_tall_list(json, "comparisons");
    for (size_t i = 0; i + 1 < outcome->count; i++)
        put_comparison(json, &outcome->comparisons[i]);
    json_end(json);
}
