#include "driver/why/findings/clues.h"

#include "driver/why/findings/weights.h"

void add_clue(clues_t *clues, clue_kind_t kind, double weight, const place_t *place,
              const char *reason) {
    for (size_t i = 0; i < clues->count; i++) {
        const clue_t *old = &clues->items[i];
        if (old->kind == kind && old->weight >= weight && is_same_line(&old->place, place))
            return;
    }
    const clue_t clue = {
        .kind = kind,
        .weight = weight,
        .place = place_copy(place),
        .reason = format("%s", reason),
    };
    APPEND(clues->items, clues->count, clue);
}

static double share_of_frame(const frames_t *frames, size_t frame, size_t likeliest) {
    if (frame < frames->doer)
        return pow(SHARE_OF_HELPER, (double)(frames->doer - frame));
    if (frame < likeliest)
        return SHARE_OF_CALLEE;
    return pow(SHARE_OF_CALLER, (double)(frame - likeliest));
}

void add_stack_clues(clues_t *clues, clue_kind_t kind, double weight, const frames_t *frames,
                     size_t likeliest, const char *deed) {
    if (frames->in_checker)
        return;
    for (size_t frame = 0; frame < frames->count; frame++) {
        SCOPED char *reason =
            frame <= frames->doer
                ? format("This %s", deed)
                : format("This calls %s, which %s", frames->places[frame - 1].function, deed);
        add_clue(clues, kind, weight * share_of_frame(frames, frame, likeliest),
                 &frames->places[frame], reason);
    }
}

void clues_destroy(clues_t *clues) {
    for (size_t i = 0; i < clues->count; i++) {
        place_destroy(&clues->items[i].place);
        free(clues->items[i].reason);
    }
    free(clues->items);
}
