#include "driver/output/json.h"

#include <inttypes.h>
#include <stdio.h>

#include "config.h"
#include "driver/output/explain_json.h"
#include "driver/output/json_fields.h"
#include "driver/output/why_json.h"
#include "driver/why/failure_message.h"
#include "support/escape.h"

static void put_result(FILE *out, const trace_t *trace, const result_t *result, bool on_memlib,
                       cost_t cost) {
    static const char *const statuses[] = {
        [VALID] = "valid", [FAILED] = "failed", [SKIPPED] = "skipped"};
    const bool valid = result->status == VALID;
    fputs("{\"trace\": ", out);
    put_json(out, trace->path);
    put_text(out, "remark", trace->remark);
    put_text(out, "status", statuses[result->status]);
    put_truth(out, "valid", valid);
    put_count(out, "weight", trace->weight);
    put_count(out, "ops", trace->op_count);
    put_count(out, "peak_bytes", trace->peak);
    if (valid && on_memlib)
        put_count(out, "heap_bytes", result->heap_size);
    else
        put_text(out, "heap_bytes", NULL);
    put_real(out, "utilization", valid && on_memlib, result->utilization);
    put_real(out, "seconds", valid && result->seconds > 0, result->seconds);
    put_real(out, "kops", valid && result->seconds > 0, kops_of(trace, result));
    put_real(out, "spread", valid && result->runner_up > 0, spread_of(result));
    put_real(out, "accesses_per_op", cost.ops > 0, accesses_per_op(cost));
    put_text(out, "message", result->message);
    if (result->failure.kind != FAIL_NONE) {
        put_text(out, "failure", failure_name(result->failure.kind));
        put_count(out, "line", failure_line(trace, &result->failure));
        put_text(out, "shrink", result->shrink);
        put_text(out, "why", result->why);
    }
    if (valid)
        put_explanation(out, trace, result);
    fputc('}', out);
}

static void put_run(FILE *out, const outcome_t *outcome, const run_t *run) {
    const experiment_t *experiment = outcome->experiment;
    const allocator_t *allocator = run->allocator;
    const summary_t summary = summarize(experiment, run, allocator->edition->speed_mean);
    const result_t *stricter = stricter_result(experiment, run);
    const bool good = summary.errors == 0;
    index_t index;
    const bool scored = index_of(outcome, run, &index);
    fputs("{\"name\": ", out);
    put_json(out, allocator->name);
    put_advice(out, outcome, run);
    put_text(out, "edition", allocator->edition->name);
    put_count(out, "bits", (uint64_t)allocator_bits(allocator));
    put_truth(out, "valid", run_is_valid(experiment, run));
    put_count(out, "errors", summary.errors);
    put_text(out, "calloc_error", run->calloc_check.message);
    put_text(out, "past_break_error", stricter != NULL ? stricter->message : NULL);
    put_real(out, "utilization", good && summary.utilization_count > 0, summary.utilization);
    put_real(out, "kops", good && summary.speed_count > 0, summary.kops);
    put_real(out, "spread", good && summary.speed_count > 0 && experiment->rounds > 1,
             summary.spread);
    put_truth(out, "noisy", index.noisy);
    put_real(out, "index", scored, index.total);
    put_real(out, "index_utilization", scored, index.utilization_points);
    put_real(out, "index_throughput", scored, index.speed_points);
    put_real(out, "deduction", true, run->deduction);
    put_real(out, "score", scored, index.score);
    put_profile(out, run->profile);
    if (run->why != NULL)
        put_why(out, run->why);
    fputs(", \"traces\": [", out);
    for (size_t i = 0; i < experiment->suite.count; i++) {
        fputs(i > 0 ? ",\n    " : "\n    ", out);
        put_result(out, experiment->suite.traces[i], &run->results[i],
                   allocator->backing == ON_MEMLIB,
                   run->profile != NULL ? run->profile->by_trace[i] : (cost_t){0});
    }
    fputs("]}", out);
}

void write_json(FILE *out, const outcome_t *outcome) {
    const experiment_t *experiment = outcome->experiment;
    const reference_t reference = outcome->reference;
    open_document(out);
    put_truth(out, "cold",
              experiment->settings.cold || experiment->runs[0].allocator->edition->cold);
    put_truth(out, "checkpoint", outcome->checkpoint);
    put_real(out, "reference_kops", reference.kops > 0, reference.kops);
    put_text(out, "reference_source",
             reference.kops == 0   ? NULL
             : reference.from_file ? THROUGHPUT_FILE
                                   : "libc");
    fputs(", \"allocators\": [", out);
    for (size_t i = 0; i < experiment->run_count && !experiment->runs[i].hidden; i++) {
        fputs(i > 0 ? ",\n  " : "\n  ", out);
        put_run(out, outcome, &experiment->runs[i]);
    }
    fputs("]}\n", out);
}

static void put_findings(FILE *out, const char *name, const char *number, const findings_t *list) {
    const finding_t *findings = list->items;
    fprintf(out, ", \"%s\": [", name);
    for (size_t i = 0; i < list->count; i++) {
        fputs(i > 0 ? ", {\"name\": " : "{\"name\": ", out);
        put_json(out, findings[i].name);
        put_count(out, number, findings[i].number);
        put_text(out, "file", findings[i].file);
        fputc('}', out);
    }
    fputc(']', out);
}

void write_rules_json(FILE *out, const rules_t *rules, size_t count) {
    open_document(out);
    fputs(", \"rules\": [", out);
    for (size_t i = 0; i < count; i++) {
        fprintf(out, "%s\n  {\"ok\": %s", i > 0 ? "," : "",
                rules_broken(&rules[i]) ? "false" : "true");
        put_text(out, "source", rules[i].source);
        put_count(out, "global_bytes", rules[i].global_bytes);
        put_real(out, "deduction", true, rules_deduction(&rules[i]));
        put_findings(out, "globals", "bytes", &rules[i].globals);
        put_findings(out, "macros", "line", &rules[i].macros);
        put_findings(out, "calls", "line", &rules[i].calls);
        fputc('}', out);
    }
    fputs("]}\n", out);
}
