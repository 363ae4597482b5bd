#include "driver/why/recording/code_map.h"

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
static void locate_all_code(code_map_t *code) {
    const recording_t *recording = code->recording;
    SCOPED uintptr_t *offsets = NULL;
    for (size_t i = 0; i < recording->event_count; i++) {
        const event_t *event = &recording->events[i];
        for (size_t frame = 0; frame < stack_depth(event); frame++) {
            uint32_t *position = idmap_at(&code->index, event->stack[frame]);
            if (*position != 0)
                continue;
            APPEND(offsets, code->place_count, event->stack[frame]);
            *position = (uint32_t)code->place_count;
        }
    }
    code->places = locate_offsets(recording->search.allocator, offsets, code->place_count);
}

code_map_t code_map_create(const recording_t *recording) {
    code_map_t code = {
        .recording = recording,
        .outline = outline_read_with_includes(recording->search.allocator->recipe.source),
    };
    for (size_t i = 0; i < code.outline.function_count; i++) {
        const function_t *function = &code.outline.functions[i];
        if (is_helper(&code.outline, function))
            strings_add(&code.helpers, function->name->text);
    }
    locate_all_code(&code);
    return code;
}

void code_map_destroy(code_map_t *code) {
    places_free(code->places, code->place_count);
    idmap_free(&code->index);
    strings_free(&code->helpers);
    outline_destroy(&code->outline);
}

/* The outermost, if all the others are helpers'. */
static size_t first_past_helpers(const code_map_t *code, const frames_t *frames, size_t frame) {
    while (frame + 1 < frames->count &&
           strings_contain(&code->helpers, frames->places[frame].function))
        frame++;
    return frame;
}

static void find_doer(const code_map_t *code, frames_t *frames) {
    frames->doer = first_past_helpers(code, frames, 0);
    const bool has_caller = frames->doer + 1 < frames->count;
    frames->caller = has_caller ? first_past_helpers(code, frames, frames->doer + 1) : frames->doer;
    for (size_t i = 0; i < frames->count; i++)
        if (is_checker(frames->places[i].function) &&
            !strings_contain(&code->helpers, frames->places[i].function))
            frames->in_checker = true;
}

frames_t frames_of(code_map_t *code, size_t event) {
    frames_t frames = {0};
    if (code->places == NULL)
        return frames;
    const event_t *access = &code->recording->events[event];
    for (size_t depth = 0; depth < stack_depth(access); depth++) {
        const size_t position = *idmap_at(&code->index, access->stack[depth]) - 1;
        const places_t *inlined = &code->places[position];
        for (size_t i = 0; i < inlined->count && frames.count < MOST_FRAMES; i++)
            frames.places[frames.count++] = inlined->items[i];
    }
    find_doer(code, &frames);
    return frames;
}

size_t shared_callers(const frames_t *one, const frames_t *other) {
    size_t shared = 0;
    while (shared < one->count && shared < other->count &&
           is_same_line(&one->places[one->count - 1 - shared],
                        &other->places[other->count - 1 - shared]))
        shared++;
    return shared;
}

bool have_same_doer(const frames_t *one, const frames_t *other) {
    if (one->count == 0 || other->count == 0)
        return false;
    const size_t callers = one->count - 1 - one->doer;
    return callers == other->count - 1 - other->doer && shared_callers(one, other) >= callers &&
           is_same_function(one->places[one->doer].function, other->places[other->doer].function);
}
