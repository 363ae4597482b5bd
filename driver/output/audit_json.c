#include "driver/output/audit_json.h"

static void put_line(json_t *json, const source_line_t *line) {
    json_text(json, "file", base_name(line->place.path));
    json_count(json, "line", line->place.line);
    json_text(json, "function", line->place.function);
    json_text(json, "code", line->code);
}

static void put_score(json_t *json, const score_sheet_t *score) {
    json_count(json, "harmful", score->harmful);
    json_count(json, "caught", score->caught);
    json_count(json, "missed", score->missed);
    json_count(json, "crashed", score->crashed);
}

static void put_manners(json_t *json, const manners_t *manners) {
    json_object(json, "healthy");
    json_count(json, "heaps", manners->heaps);
    json_count(json, "false_alarms", manners->false_alarms);
    json_count(json, "crashed", manners->breakdowns);
    json_count(json, "changed", manners->changed);
    json_count(json, "printed", manners->printed);
    json_end(json);
}

static void put_blind_spot(json_t *json, const blind_spot_t *spot) {
    json_object(json, NULL);
    put_line(json, &spot->line);
    put_score(json, &spot->score);
    json_text(json, "text", spot->text);
    json_text(json, "invariant", spot->invariant);
    json_end(json);
}

static void put_finding(json_t *json, const finding_t *finding) {
    static const char *const KINDS[FINDING_KINDS] = {
        [FINDING_PREVIOUS_BIT] = "previous_bit",
        [FINDING_FOOTER] = "footer",
        [FINDING_UNMERGED] = "unmerged",
        [FINDING_UNLISTED] = "unlisted",
    };
    json_object(json, NULL);
    put_line(json, &finding->line);
    json_text(json, "kind", KINDS[finding->kind]);
    json_count(json, "count", finding->count);
    json_text(json, "text", finding->text);
    json_end(json);
}

void put_audit(json_t *json, const audit_t *audit) {
    const bool was_done = audit->obstacle == NULL;
    json_object(json, "audit");
    json_text(json, "obstacle", audit->obstacle);
    json_answer(json, "has_checker", was_done ? answer_of(audit->has_checker) : ANSWER_UNKNOWN);
    json_truth(json, "needs_debug", audit->needs_debug);
    json_count(json, "damages", audit->damages);
    put_score(json, &audit->score);
    json_count(json, "masked", audit->score.masked);
    json_count(json, "only_printed", audit->score.only_printed);
    json_real(json, "share", share_caught(audit));
    put_manners(json, &audit->manners);
    json_text(json, "summary", audit->summary);
    json_texts(json, "remarks", &audit->remarks);
    json_tall_list(json, "blind_spots");
    for (size_t i = 0; i < audit->blind_spot_count; i++)
        put_blind_spot(json, &audit->blind_spots[i]);
    json_end(json);
    json_text(json, "heap_summary", audit->heap_summary);
    json_tall_list(json, "findings");
    for (size_t i = 0; i < audit->finding_count; i++)
        put_finding(json, &audit->findings[i]);
    json_end(json);
    json_end(json);
}
