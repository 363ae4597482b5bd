#include "driver/why/findings/clues.h"

#include "driver/lab/c_text.h"
#include "driver/why/findings/weights.h"

clue_t *add_clue(clues_t *clues, clue_kind_t kind, double weight, const place_t *place,
                 const char *reason) {
    const clue_t clue = {
        .kind = kind,
        .weight = weight,
        .place = place_copy(place),
        .reason = format("%s", reason),
    };
    APPEND(clues->items, clues->count, clue);
    return &clues->items[clues->count - 1];
}

static double share_of_frame(size_t frame, size_t likeliest) {
    if (frame < likeliest)
        return SHARE_OF_HELPER;
    return pow(SHARE_OF_CALLER, (double)(frame - likeliest));
}

void add_stack_clues(clues_t *clues, clue_kind_t kind, double weight, const places_t *stack,
                     const char *deed) {
    const place_t *doer = past_accessors(stack);
    if (doer == NULL)
        return;
    size_t likeliest = (size_t)(doer - stack->items);
    if (kind == CLUE_CALLER && likeliest + 1 < stack->count)
        likeliest++;
    /* The frames up to this one are said to do the deed, and the others to call for it. */
    const size_t last_doer = kind == CLUE_CALLER ? 0 : likeliest;
    for (size_t frame = 0; frame < stack->count; frame++) {
        SCOPED char *reason = frame <= last_doer ? format("This %s", deed)
                                                 : format("This calls %s, which %s",
                                                          stack->items[frame - 1].function, deed);
        add_clue(clues, kind, weight * share_of_frame(frame, likeliest), &stack->items[frame],
                 reason);
    }
}

void add_function_clue(clues_t *clues, const char *source, const char *function, double weight,
                       const char *reason) {
    SCOPED char *code = source_read(source);
    /* The newer labs have students define malloc, and a macro renames it. */
    if (source_body(code, function) == NULL)
        function += strlen("mm_");
    const char *brace = source_body(code, function);
    if (brace == NULL)
        return;
    while (*brace != '{')
        brace--;
    place_t place = place_create(function, source, (uint32_t)source_line(code, brace));
    add_clue(clues, CLUE_READER, weight, &place, reason);
    place_destroy(&place);
}

void clues_destroy(clues_t *clues) {
    for (size_t i = 0; i < clues->count; i++) {
        place_destroy(&clues->items[i].place);
        free(clues->items[i].reason);
    }
    free(clues->items);
}
