#include "driver/output/json.h"

#include "config.h"
#include "driver/check/failure_message.h"
#include "driver/output/audit_json.h"
#include "driver/output/comparison_json.h"
#include "driver/output/explain_json.h"
#include "driver/output/profile_json.h"
#include "driver/output/why_json.h"

enum { JSON_FORMAT = 1 };

void open_document(json_t *json, const char *name) {
    json_object(json, name);
    json_count(json, "format", JSON_FORMAT);
    json_text(json, "version", SEGFIT_VERSION);
}

static void put_result(json_t *json, const entry_t *entry, size_t index) {
    static const char *const statuses[] = {
        [VALID] = "valid", [FAILED] = "failed", [SKIPPED] = "skipped"};
    const trace_t *trace = entry->run->suite.traces[index];
    const result_t *result = &entry->run->results[index];
    const cost_t cost = entry->profile != NULL ? entry->profile->by_trace[index] : (cost_t){0};
    const bool valid = result->status == VALID;
    const bool on_memlib = entry->run->allocator->backing == ON_MEMLIB;
    const bool has_heap = valid && on_memlib;
    json_object(json, NULL);
    json_text(json, "trace", trace->path);
    json_text(json, "remark", trace->remark);
    json_text(json, "status", statuses[result->status]);
    json_truth(json, "valid", valid);
    json_count(json, "weight", trace->weight);
    json_count(json, "ops", trace->op_count);
    json_count(json, "peak_bytes", trace->peak);
    if (has_heap)
        json_count(json, "heap_bytes", result->heap_size);
    else
        json_text(json, "heap_bytes", NULL);
    json_real(json, "utilization", if_known(has_heap, result->utilization));
    json_real(json, "seconds", if_known(valid && result->seconds > 0, result->seconds));
    json_real(json, "kops", if_known(valid && result->seconds > 0, kops_of(trace, result)));
    json_real(json, "spread", if_known(valid && result->runner_up > 0, spread_of(result)));
    json_real(json, "accesses_per_op", if_known(cost.ops > 0, accesses_per_op(cost)));
    json_text(json, "message", result->message);
    json_truth(json, "course_valid", passes_the_course(result));
    json_real(json, "course_utilization",
              if_known(passes_the_course(result) && on_memlib, result->course_utilization));
    if (result->failure.kind != FAIL_NONE) {
        json_text(json, "failure", failure_name(result->failure.kind));
        json_count(json, "line", failure_line(trace, &result->failure));
        json_text(json, "shrink", result->shrink);
        json_text(json, "why", result->why);
    }
    if (valid)
        put_study(json, entry, index);
    json_end(json);
}

static void put_entry(json_t *json, const outcome_t *outcome, const entry_t *entry) {
    const run_t *run = entry->run;
    const scorecard_t *card = &entry->card;
    const result_t *stricter = stricter_result(run);
    json_object(json, NULL);
    json_text(json, "name", run->allocator->name);
    if (entry->studies.by_trace != NULL)
        put_advice(json, entry);
    json_text(json, "source", run->allocator->recipe.source);
    json_text(json, "edition", run->allocator->edition->name);
    json_count(json, "bits", (uint64_t)allocator_bits(run->allocator));
    json_truth(json, "valid", run_is_valid(run));
    json_count(json, "errors", card->summary.errors);
    json_text(json, "calloc_error", run->calloc_check.message);
    json_text(json, "past_break_error", stricter != NULL ? stricter->message : NULL);
    json_real(json, "utilization", card->summary.utilization);
    json_real(json, "kops", card->summary.kops);
    json_real(json, "comparable_kops", comparable_kops(outcome, entry));
    json_real(json, "spread", card->summary.spread);
    json_truth(json, "noisy", card->noisy);
    json_real(json, "index", if_known(card->scored, card->index.total));
    json_real(json, "index_utilization",
              if_known(card->scored && !card->scoring->squared, card->index.utilization_points));
    json_real(json, "index_throughput",
              if_known(card->scored && !card->scoring->squared, card->index.speed_points));
    json_real(json, "deduction", card->deduction);
    json_real(json, "score", if_known(card->scored, card->score));
    json_text(json, "estimate", card->doubt);
    json_truth(json, "course_valid", card->course_passes);
    json_real(json, "course_utilization", card->course_utilization);
    json_real(json, "course_score", card->course_score);
    json_text(json, "course_difference", run->difference);
    json_answer(json, "course_builds", run->allocator->course_build.builds);
    json_text(json, "course_build_error", run->allocator->course_build.error);
    put_profile(json, entry->profile);
    if (entry->why != NULL)
        put_why(json, entry->why);
    if (entry->audit != NULL)
        put_audit(json, entry->audit);
    json_tall_list(json, "traces");
    for (size_t i = 0; i < run->suite.count; i++)
        put_result(json, entry, i);
    json_end(json);
    json_end(json);
}

void write_json(json_t *json, const char *name, const outcome_t *outcome) {
    const reference_t reference = outcome->reference;
    open_document(json, name);
    json_truth(json, "cold", outcome->plan->settings.cold);
    json_truth(json, "checkpoint", outcome->plan->checkpoint);
    json_real(json, "reference_kops", if_known(reference.kops > 0, reference.kops));
    const char *source = reference.from_file ? THROUGHPUT_FILE : "built-in";
    json_text(json, "reference_source", reference.kops > 0 ? source : NULL);
    json_tall_list(json, "allocators");
    for (size_t i = 0; i < outcome->count; i++)
        put_entry(json, outcome, &outcome->entries[i]);
    json_end(json);
    put_comparisons(json, outcome);
    json_end(json);
}

static void put_offences(json_t *json, const char *name, const char *number,
                         const offences_t *list) {
    json_list(json, name);
    for (const offence_t *found = list->items; found < list->items + list->count; found++) {
        json_object(json, NULL);
        json_text(json, "name", found->name);
        json_count(json, number, found->number);
        json_text(json, "file", found->file);
        json_end(json);
    }
    json_end(json);
}

void write_rules_json(json_t *json, const rules_t *rules, size_t count) {
    open_document(json, NULL);
    json_tall_list(json, "rules");
    for (size_t i = 0; i < count; i++) {
        json_object(json, NULL);
        json_truth(json, "ok", !rules_broken(&rules[i]));
        json_text(json, "source", rules[i].source);
        json_count(json, "global_bytes", rules[i].global_bytes);
        json_real(json, "deduction", rules_deduction(&rules[i]));
        put_offences(json, "globals", "bytes", &rules[i].globals);
        put_offences(json, "macros", "line", &rules[i].macros);
        put_offences(json, "compounds", "line", &rules[i].compounds);
        put_offences(json, "calls", "line", &rules[i].calls);
        json_end(json);
    }
    json_end(json);
    json_end(json);
}
