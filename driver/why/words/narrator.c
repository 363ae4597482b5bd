#include "driver/why/words/narrator.h"

#include <stdarg.h>

#include "driver/why/findings/weights.h"

/* The program fills a payload, so that event has no stack. */
static size_t stack_depth(const event_t *event) {
    if (event->kind == EVENT_PAYLOAD)
        return 0;
    size_t depth = 0;
    while (depth < STACK_DEPTH && event->stack[depth] != 0)
        depth++;
    return depth;
}

/* addr2line is slow to start, so it is asked about every offset at once. */
static void locate_all_code(narrator_t *narrator) {
    const recording_t *recording = narrator->recording;
    SCOPED uintptr_t *offsets = NULL;
    for (size_t i = 0; i < recording->event_count; i++) {
        const event_t *event = &recording->events[i];
        for (size_t frame = 0; frame < stack_depth(event); frame++) {
            uint32_t *position = idmap_at(&narrator->index, event->stack[frame]);
            if (*position != 0)
                continue;
            APPEND(offsets, narrator->place_count, event->stack[frame]);
            *position = (uint32_t)narrator->place_count;
        }
    }
    narrator->places = locate_offsets(recording->search.allocator, offsets, narrator->place_count);
}

narrator_t narrator_open(const recording_t *recording, const cause_t *cause,
                         explanation_t *explanation, clues_t *clues) {
    narrator_t narrator = {
        .recording = recording,
        .cause = cause,
        .suspect = main_suspect(cause),
        .explanation = explanation,
        .clues = clues,
        .trust = TRUST_LIKELY,
    };
    locate_all_code(&narrator);
    return narrator;
}

void narrator_close(narrator_t *narrator) {
    strings_free(&narrator->phrases);
    places_free(narrator->places, narrator->place_count);
    idmap_free(&narrator->index);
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

places_t stack_of(narrator_t *narrator, size_t event) {
    places_t stack = {0};
    if (narrator->places == NULL)
        return stack;
    const event_t *access = &narrator->recording->events[event];
    for (size_t frame = 0; frame < stack_depth(access); frame++) {
        const size_t position = *idmap_at(&narrator->index, access->stack[frame]) - 1;
        const places_t *inlined = &narrator->places[position];
        for (size_t i = 0; i < inlined->count; i++)
            APPEND(stack.items, stack.count, inlined->items[i]);
    }
    return stack;
}

void blame_event(narrator_t *narrator, size_t event, clue_kind_t kind, double weight,
                 const char *deed) {
    const places_t stack = stack_of(narrator, event);
    add_stack_clues(narrator->clues, kind, weight * narrator->trust, &stack, deed);
    free(stack.items);
}
