#include "driver/output/why_json.h"

#include <inttypes.h>
#include <stdio.h>

#include "driver/output/json_fields.h"
#include "support/escape.h"
#include "support/numbers.h"

enum { SPOTS_LISTED = 20 };

/* Starts an object in a list with its first member. */
static void open_item(FILE *out, size_t index, const char *name, const char *text) {
    fprintf(out, "%s{\"%s\": ", index > 0 ? ", " : "", name);
    put_json(out, text);
}

static void put_step(FILE *out, const story_step_t *step) {
    put_text(out, "outcome", step->outcome);
    put_truth(out, "key", step->is_key);
    put_truth(out, "continues", step->continues);
    put_count(out, "heap_bytes", step->heap_size);
    fputs(", \"blocks\": [", out);
    for (size_t i = 0; i < step->block_count; i++) {
        fprintf(out, "%s{\"id\": %" PRIu32, i > 0 ? ", " : "", step->blocks[i].slot);
        put_count(out, "offset", step->blocks[i].address);
        put_count(out, "size", step->blocks[i].size);
        fputc('}', out);
    }
    fputs("], \"words\": [", out);
    for (size_t i = 0; i < step->row_count; i++) {
        const story_row_t *row = &step->rows[i];
        open_item(out, i, "word", row->word);
        put_real(out, "offset", row->in_heap, (double)row->offset);
        put_count(out, "length", row->length);
        put_text(out, "before", row->before);
        put_text(out, "after", row->after);
        put_text(out, "code", row->code);
        put_truth(out, "suspect", row->is_suspect);
        fputc('}', out);
    }
    fputs("]}", out);
}

void put_why(FILE *out, const explanation_t *explanation) {
    static const char *const certainties[] = {
        [SURE_CONFIRMED] = "confirmed", [SURE_LIKELY] = "likely", [SURE_UNCLEAR] = "unclear"};
    fputs(", \"why\": ", out);
    open_item(out, 0, "certainty", certainties[explanation->certainty]);
    put_text(out, "conclusion", explanation->conclusion);
    fputs(", \"facts\": [", out);
    for (size_t i = 0; i < explanation->facts.count; i++) {
        open_item(out, i, "label", explanation->labels.items[i]);
        put_text(out, "text", explanation->facts.items[i]);
        fputc('}', out);
    }
    fputc(']', out);
    put_texts(out, "source_lines", &explanation->source_lines);
    put_text(out, "trace", explanation->trace->path);
    put_count(out, "ops", explanation->trace->op_count);
    put_text(out, "origin", explanation->origin);
    put_text(out, "message", explanation->failure);
    fputs(", \"steps\": [", out);
    for (size_t i = 0; i < explanation->step_count; i++) {
        open_item(out, i, "title", explanation->steps[i].title);
        put_step(out, &explanation->steps[i]);
    }
    fputs("]}", out);
}

static void put_spots(FILE *out, const char *name, const hot_spots_t *spots) {
    fprintf(out, ", \"%s\": [", name);
    for (size_t i = 0; i < min_u64(spots->count, SPOTS_LISTED); i++) {
        open_item(out, i, "name", spots->items[i].name);
        put_count(out, "accesses", spots->items[i].accesses);
        if (spots->items[i].function != NULL) {
            put_text(out, "function", spots->items[i].function);
            put_text(out, "text", spots->items[i].text);
        }
        fputc('}', out);
    }
    fputc(']', out);
}

void put_profile(FILE *out, const profile_t *profile) {
    const bool known = profile != NULL && profile->total.ops > 0;
    put_real(out, "accesses_per_op", known, known ? accesses_per_op(profile->total) : 0);
    if (!known)
        return;
    fprintf(out, ", \"profile\": {\"accesses\": %" PRIu64, profile->total.accesses);
    put_real(out, "growth", profile_growth(profile) > 0, profile_growth(profile));
    put_spots(out, "functions", &profile->functions);
    put_spots(out, "lines", &profile->lines);
    put_texts(out, "never_ran", &profile->never_ran);
    fputc('}', out);
}
