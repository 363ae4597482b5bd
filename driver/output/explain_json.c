#include "driver/output/explain_json.h"

#include <inttypes.h>
#include <stdio.h>

#include "driver/output/json_fields.h"

void put_explanation(FILE *out, const trace_t *trace, const result_t *result) {
    if (result->placements != NULL) {
        fprintf(out, ", \"waste\": {\"ceiling\": %.12g", result->waste.ceiling);
        for (part_t part = 0; part < PART_COUNT; part++)
            put_count(out, part_names[part], result->waste.bytes[part]);
        fputc('}', out);
    }
    const latency_t *latency = &result->latency;
    if (latency->worst > 0)
        fprintf(out,
                ", \"latency_ns\": {\"median\": %.0f, \"p999\": %.0f, \"worst\": %.0f, "
                "\"worst_line\": %" PRIu32 "}",
                latency->median, latency->p999, latency->worst, trace->lines[latency->worst_op]);
}
