#include "driver/why/findings/blame.h"

#include "driver/why/findings/weights.h"
#include "driver/why/source/outline.h"
#include "support/escape.h"

enum { QUOTED_BYTES = 90 };

static bool is_in(const clue_t *clue, const place_t *place) {
    return is_same_function(clue->place.function, place->function);
}

/* Of equal clues, the earliest is the strongest. */
static bool is_strongest_in_function(const clues_t *clues, size_t index) {
    const clue_t *clue = &clues->items[index];
    for (size_t i = 0; i < clues->count; i++) {
        const clue_t *other = &clues->items[i];
        const bool wins_tie = other->weight == clue->weight && i < index;
        if ((other->weight > clue->weight || wins_tie) && is_in(other, &clue->place))
            return false;
    }
    return true;
}

/* The strongest clues of each kind add up as squares do. In a plain sum, the weak clues that an
 * outer function gets for all its callees would outweigh a strong one. */
static double weight_of_function(const clues_t *clues, const place_t *place,
                                 clue_kind_t first_kind) {
    double strongest[CLUE_KINDS] = {0};
    for (size_t i = 0; i < clues->count; i++) {
        const clue_t *other = &clues->items[i];
        if (is_in(other, place))
            strongest[other->kind] = fmax(strongest[other->kind], other->weight);
    }
    double sum = 0;
    for (clue_kind_t kind = first_kind; kind < CLUE_KINDS; kind++)
        sum += strongest[kind] * strongest[kind];
    return sqrt(sum);
}

bool is_corroborated(const clues_t *clues, const place_t *place) {
    double likeliest = 0;
    for (size_t i = 0; i < clues->count; i++)
        likeliest =
            fmax(likeliest, weight_of_function(clues, &clues->items[i].place, FIRST_RECORDED_CLUE));
    const double weight = weight_of_function(clues, place, FIRST_RECORDED_CLUE);
    return weight > 0 && weight >= LEAST_CORROBORATION * likeliest;
}

static char *quote(const place_t *place) {
    SCOPED char *line = source_text_at(place);
    const char *text = line != NULL ? line : "";
    char *quoted = format("%s:%u, in %s:  %.*s", base_name(place->path), (unsigned)place->line,
                          place->function, length_within(text, QUOTED_BYTES), text);
    for (char *at = quoted; *at != '\0'; at++)
        if (*at == '\t')
            *at = ' ';
    return quoted;
}

static size_t index_of_largest(const double *values, size_t count) {
    size_t largest = 0;
    for (size_t i = 1; i < count; i++)
        if (values[i] > values[largest])
            largest = i;
    return largest;
}

void settle_blame(explanation_t *explanation, const clues_t *clues) {
    if (clues->count == 0)
        return;
    /* A function's strongest clue stands for it, and the others are left at 0. */
    SCOPED double *weights = allocate(clues->count, sizeof *weights);
    for (size_t i = 0; i < clues->count; i++)
        if (is_strongest_in_function(clues, i))
            weights[i] = weight_of_function(clues, &clues->items[i].place, CLUE_EDIT);

    const double too_light = LEAST_SHARE_SHOWN * weights[index_of_largest(weights, clues->count)];
    while (explanation->blame_count < MOST_BLAMED) {
        const size_t best = index_of_largest(weights, clues->count);
        if (weights[best] <= too_light)
            break;
        weights[best] = 0;
        const clue_t *clue = &clues->items[best];
        explanation->blame[explanation->blame_count++] = (blamed_t){
            .place = place_copy(&clue->place),
            .quote = quote(&clue->place),
            .reason = format("%s", clue->reason),
            .kind = clue->kind,
            .is_corroborated = is_corroborated(clues, &clue->place),
        };
    }
}
