#include "driver/output/why_json.h"

static void put_block(json_t *json, const story_block_t *block) {
    json_object(json, NULL);
    json_count(json, "id", block->id);
    json_count(json, "offset", block->offset);
    json_count(json, "size", block->size);
    json_end(json);
}

static void put_row(json_t *json, const story_row_t *row) {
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

static void put_step(json_t *json, const story_step_t *step) {
    json_object(json, NULL);
    json_text(json, "title", step->title);
    json_text(json, "outcome", step->outcome);
    json_truth(json, "key", step->is_key);
    json_truth(json, "continues", step->continues);
    json_count(json, "heap_bytes", step->heap_size);
    json_list(json, "blocks");
    for (size_t i = 0; i < step->block_count; i++)
        put_block(json, &step->blocks[i]);
    json_end(json);
    json_list(json, "words");
    for (size_t i = 0; i < step->row_count; i++)
        put_row(json, &step->rows[i]);
    json_end(json);
    json_end(json);
}

static void put_facts(json_t *json, const explanation_t *explanation) {
    json_list(json, "facts");
    for (size_t i = 0; i < explanation->facts.count; i++) {
        json_object(json, NULL);
        json_text(json, "label", explanation->labels.items[i]);
        json_text(json, "text", explanation->facts.items[i]);
        json_end(json);
    }
    json_end(json);
}

/* The lines that the explanation cites are this text's. */
static void put_short_trace(json_t *json, const trace_t *trace) {
    enum { MOST_OPS = 20000 };
    SCOPED char *text = NULL;
    if (trace->op_count <= MOST_OPS) {
        FILE *out = open_text(&text);
        trace_write(trace, out);
        fclose(out);
    }
    json_text(json, "trace_text", text);
}

static void put_blame(json_t *json, const explanation_t *explanation) {
    SCOPED_LIST strings_t quotes = {0};
    json_list(json, "blame");
    for (size_t i = 0; i < explanation->blame_count; i++) {
        const blamed_t *blamed = &explanation->blame[i];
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
}

void put_why(json_t *json, const explanation_t *explanation) {
    static const char *const certainties[] = {[SURE_CONFIRMED] = "confirmed",
                                              [SURE_OF_WORD] = "likely",
                                              [SURE_LIKELY] = "likely",
                                              [SURE_UNCLEAR] = "unclear"};
    json_object(json, "why");
    json_text(json, "certainty", certainties[explanation->certainty]);
    json_text(json, "opening", certainty_opening(explanation->certainty));
    json_text(json, "conclusion", explanation->conclusion);
    put_facts(json, explanation);
    put_blame(json, explanation);
    json_text(json, "trace", explanation->trace->path);
    json_count(json, "ops", explanation->trace->op_count);
    put_short_trace(json, explanation->trace);
    json_text(json, "origin", explanation->origin);
    json_text(json, "message", explanation->failure);
    json_list(json, "steps");
    for (size_t i = 0; i < explanation->step_count; i++)
        put_step(json, &explanation->steps[i]);
    json_end(json);
    json_end(json);
}
