#include "driver/why/words/line_conclusion.h"

#include "driver/why/findings/weights.h"

static void conclude_from_warning(explanation_t *explanation, const place_t *place) {
    replace_text(&explanation->conclusion, format("line %u, in %s, which the compiler warns about",
                                                  (unsigned)place->line, place->function));
    explanation->certainty = SURE_LIKELY;
    strings_free(&explanation->labels);
    strings_free(&explanation->facts);
}

/* A word that was the likely cause becomes the line's effect. */
static void conclude_from_cure(explanation_t *explanation, const place_t *place,
                               const cure_t *cure) {
    char *conclusion = format("line %u, in %s. Every trace that was tried passes %s there",
                              (unsigned)place->line, place->function, cure->edit->description);
    if (explanation->certainty == SURE_LIKELY)
        add_text(&conclusion, ". As it is, %s", explanation->conclusion);
    replace_text(&explanation->conclusion, conclusion);
    explanation->certainty = SURE_LIKELY;
}

/* An edit can make up for a bug that lies elsewhere. So it proves its line only if it has no rival,
 * and the recording points to the same function. */
static bool proves_line(const trials_t *trials, const blamed_t *blamed) {
    return trials->cure_count == 1 && trials->cures[0].disturbance < MOST_DISTURBANCE_OF_PROOF &&
           blamed->is_corroborated;
}

void conclude_from_line(explanation_t *explanation, const trials_t *trials) {
    if (explanation->blame_count == 0)
        return;
    const blamed_t *first = &explanation->blame[0];
    const cure_t *best = &trials->cures[0];
    const bool is_cured = first->kind == CLUE_EDIT && best->confirmed && !best->edit->is_drastic &&
                          best->edit->line == first->place.line;
    if (explanation->certainty != SURE_OF_WORD) {
        if (first->kind == CLUE_WARNING)
            conclude_from_warning(explanation, &first->place);
        else if (is_cured)
            conclude_from_cure(explanation, &first->place, best);
    }
    if (is_cured && proves_line(trials, first))
        explanation->certainty = SURE_CONFIRMED;
}
