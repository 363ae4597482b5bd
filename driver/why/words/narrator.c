#include "driver/why/words/narrator.h"

#include <stdarg.h>

#include "driver/why/findings/weights.h"
#include "driver/why/recording/history.h"

enum { MOST_EVENTS_BLAMED = 500 }; /* of one call */

narrator_t narrator_open(const recording_t *recording, const cause_t *cause,
                         explanation_t *explanation, clues_t *clues) {
    return (narrator_t){
        .recording = recording,
        .cause = cause,
        .suspect = main_suspect(cause),
        .explanation = explanation,
        .clues = clues,
        .trust = TRUST_LIKELY,
        .code = code_map_create(recording),
    };
}

void narrator_close(narrator_t *narrator) {
    strings_free(&narrator->phrases);
    code_map_destroy(&narrator->code);
}

/* ---- Phrases and facts ---- */

static char *format_arguments(const char *pattern, va_list arguments) {
    char *text = NULL;
    FILE *out = open_text(&text);
    vfprintf(out, pattern, arguments);
    fclose(out);
    return text;
}

const char *adopt_phrase(narrator_t *narrator, char *text) {
    strings_take(&narrator->phrases, text);
    return text;
}

const char *say(narrator_t *narrator, const char *pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    char *text = format_arguments(pattern, arguments);
    va_end(arguments);
    return adopt_phrase(narrator, text);
}

void add_fact(narrator_t *narrator, const char *label, const char *pattern, ...) {
    explanation_t *explanation = narrator->explanation;
    strings_add(&explanation->labels, strings_contain(&explanation->labels, label) ? "" : label);
    va_list arguments;
    va_start(arguments, pattern);
    strings_take(&explanation->facts, format_arguments(pattern, arguments));
    va_end(arguments);
}

/* ---- Code ---- */

void blame_event(narrator_t *narrator, size_t event, clue_kind_t kind, double weight,
                 const char *deed) {
    const frames_t frames = frames_of(&narrator->code, event);
    add_stack_clues(narrator->clues, kind, weight * narrator->trust, &frames, frames.doer, deed);
}

void blame_caller(narrator_t *narrator, size_t event, clue_kind_t kind, double weight,
                  const char *deed) {
    const frames_t frames = frames_of(&narrator->code, event);

    add_stack_clues(narrator->clues, kind, weight * narrator->trust, &frames, frames.caller, deed);
}

void blame_order(narrator_t *narrator, size_t event, size_t other, clue_kind_t kind, double weight,
                 const char *deed) {
    const frames_t frames = frames_of(&narrator->code, event);
    const frames_t other_frames = frames_of(&narrator->code, other);
    const size_t shared = shared_callers(&frames, &other_frames);
    size_t likeliest = frames.doer;
    if (step_of(narrator->recording, event) == step_of(narrator->recording, other) &&
        shared < frames.count)
        likeliest = max_u64(likeliest, frames.count - 1 - shared);
    add_stack_clues(narrator->clues, kind, weight * narrator->trust, &frames, likeliest, deed);
}

void blame_writers_in(narrator_t *narrator, size_t index, clue_kind_t kind, double weight,
                      const char *deed) {
    const step_t *step = &narrator->recording->steps[index];
    const size_t end = min_u64(min_u64(step->end_event, step->first_event + MOST_EVENTS_BLAMED),
                               end_of_progress(narrator->recording));
    for (size_t i = end; i-- > step->first_event;)
        if (narrator->recording->events[i].kind == EVENT_WRITE)
            blame_event(narrator, i, kind, weight, deed);
}

const char *function_serving(const recording_t *recording, size_t op) {
    static const char *const functions[] = {
        [OP_MALLOC] = "mm_malloc",
        [OP_FREE] = "mm_free",
        [OP_REALLOC] = "mm_realloc",
        [OP_REALLOC_NULL] = "mm_realloc",
    };
    if (recording->failure.pass == PASS_CALLOC)
        return "mm_calloc";
    return op == NO_OP ? "mm_init" : functions[recording->trace->ops[op].kind];
}

void blame_function(narrator_t *narrator, const char *name, double weight, const char *reason) {
    const function_t *function = find_function(&narrator->code.outline, name);
    if (function == NULL)
        return;
    const char *source = narrator->recording->search.allocator->recipe.source;
    place_t place = place_create(function->name->text, source, function->name->line);
    add_clue(narrator->clues, CLUE_CALL, weight, &place, reason);
    place_destroy(&place);
}
