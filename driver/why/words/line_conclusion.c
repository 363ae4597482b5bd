#include "driver/why/words/line_conclusion.h"

static void conclude_from_warning(explanation_t *explanation, const place_t *place) {
    free(explanation->conclusion);
    explanation->conclusion = format("line %u, in %s, which the compiler warns about",
                                     (unsigned)place->line, place->function);
    explanation->certainty = SURE_LIKELY;
    strings_free(&explanation->labels);
    strings_free(&explanation->facts);
}

/* A word that was the likely cause becomes the line's effect. */
static void conclude_from_cure(explanation_t *explanation, const place_t *place,
                               const trials_t *trials) {
    char *conclusion =
        format("line %u, in %s. Every trace that was tried passes %s there", (unsigned)place->line,
               place->function, trials->cures[0].edit->description);
    if (explanation->certainty == SURE_LIKELY)
        add_text(&conclusion, ". As it is, %s", explanation->conclusion);
    free(explanation->conclusion);
    explanation->conclusion = conclusion;
    explanation->certainty = trials->cure_count == 1 ? SURE_CONFIRMED : SURE_LIKELY;
}

static bool is_cured_at(const trials_t *trials, const place_t *place) {
    const cure_t *best = &trials->cures[0];
    return trials->cure_count > 0 && best->confirmed && best->edit->line == place->line;
}

void conclude_from_line(explanation_t *explanation, const trials_t *trials) {
    if (explanation->certainty == SURE_CONFIRMED || explanation->blame_count == 0)
        return;
    const blamed_t *first = &explanation->blame[0];
    if (first->warned)
        conclude_from_warning(explanation, &first->place);
    else if (is_cured_at(trials, &first->place))
        conclude_from_cure(explanation, &first->place, trials);
}
