#include "driver/output/json.h"

enum { SPOTS_LISTED = 20 };

static void put_step(json_t *json, const story_step_t *step) {
    json_object(json, NULL);
    json_text(json, "title", step->title);
    json_text(json, "outcome", step->outcome);
    json_truth(json, "key", step->is_key);
    json_truth(json, "continues", step->continues);
    json_count(json, "heap_bytes", step->heap_size);
    json_list(json, "blocks");
    for (size_t i = 0; i < step->block_count; i++) {
        json_object(json, NULL);
        json_count(json, "id", step->blocks[i].slot);
        json_count(json, "offset", step->blocks[i].address);
        json_count(json, "size", step->blocks[i].size);
        json_end(json);
    }
    json_end(json);
    json_list(json, "words");
    for (const story_row_t *row = step->rows; row < step->rows + step->row_count; row++) {
        json_object(json, NULL);
        json_text(json, "word", row->word);
        json_real(json, "offset", if_known(row->in_heap, (double)row->offset));
        json_count(json, "length", row->length);
        json_text(json, "before", row->before);
        json_text(json, "after", row->after);
        json_text(json, "code", row->code);
        json_truth(json, "suspect", row->is_suspect);
        json_end(json);
    }
    json_end(json);
    json_end(json);
}

void put_why(json_t *json, const explanation_t *explanation) {
    static const char *const certainties[] = {
        [SURE_CONFIRMED] = "confirmed", [SURE_LIKELY] = "likely", [SURE_UNCLEAR] = "unclear"};
    json_object(json, "why");
    json_text(json, "certainty", certainties[explanation->certainty]);
    json_text(json, "conclusion", explanation->conclusion);
    json_list(json, "facts");
    for (size_t i = 0; i < explanation->facts.count; i++) {
        json_object(json, NULL);
        json_text(json, "label", explanation->labels.items[i]);
        json_text(json, "text", explanation->facts.items[i]);
        json_end(json);
    }
    json_end(json);
    SCOPED_LIST strings_t quotes = {0};
    json_list(json, "blame");
    for (const blamed_t *blamed = explanation->blame;
         blamed < explanation->blame + explanation->blame_count; blamed++) {
        json_object(json, NULL);
        json_text(json, "file", base_name(blamed->place.path));
        json_count(json, "line", blamed->place.line);
        json_text(json, "function", blamed->place.function);
        json_text(json, "reason", blamed->reason);
        json_end(json);
        strings_add(&quotes, blamed->quote);
    }
    json_end(json);
    json_texts(json, "source_lines", &quotes);
    json_text(json, "trace", explanation->trace->path);
    json_count(json, "ops", explanation->trace->op_count);
    json_text(json, "origin", explanation->origin);
    json_text(json, "message", explanation->failure);
    json_list(json, "steps");
    for (size_t i = 0; i < explanation->step_count; i++)
        put_step(json, &explanation->steps[i]);
    json_end(json);
    json_end(json);
}

static void put_spots(json_t *json, const char *name, const hot_spots_t *spots) {
    json_list(json, name);
    for (size_t i = 0; i < min_u64(spots->count, SPOTS_LISTED); i++) {
        json_object(json, NULL);
        json_text(json, "name", spots->items[i].name);
        json_count(json, "accesses", spots->items[i].accesses);
        if (spots->items[i].function != NULL) {
            json_text(json, "function", spots->items[i].function);
            json_text(json, "text", spots->items[i].text);
        }
        json_end(json);
    }
    json_end(json);
}

void put_profile(json_t *json, const profile_t *profile) {
    const bool known = profile != NULL && profile->total.ops > 0;
    json_real(json, "accesses_per_op", known ? accesses_per_op(profile->total) : NAN);
    if (!known)
        return;
    json_object(json, "profile");
    json_count(json, "accesses", profile->total.accesses);
    json_real(json, "growth", if_known(profile_growth(profile) > 0, profile_growth(profile)));
    put_spots(json, "functions", &profile->functions);
    put_spots(json, "lines", &profile->lines);
    json_texts(json, "never_ran", &profile->never_ran);
    json_end(json);
}
