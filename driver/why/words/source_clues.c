#include "driver/why/words/source_clues.h"

#include "driver/why/findings/blame.h"
#include "driver/why/findings/weights.h"
#include "driver/why/source/outline.h"

/* ---- Trials ---- */

static void add_cure_clue(clues_t *clues, const trials_t *trials, const cure_t *cure) {
    const site_t *site = site_of(&trials->edits, cure->edit);
    place_t place = site->place;
    place.line = cure->edit->line;
    const double doubt =
        DOUBT_PER_DISTURBANCE * (cure->disturbance - fmin(trials->cures[0].disturbance, 0));
    double weight = (cure->confirmed ? WEIGHT_CONFIRMED_EDIT : WEIGHT_EDIT) / (1 + doubt);
    const bool disturbs = cure->edit->is_drastic || cure->disturbance > SLIGHT_DISTURBANCE;
    if (disturbs && !is_corroborated(clues, &place))
        weight = fmin(weight, WEIGHT_LONE_EDIT);
    SCOPED char *reason = format("Your failing trace passes %s here", cure->edit->description);
    if (cure->failures < trials->failures)
        add_text(&reason, ", and so do %zu of %d random ones, where %zu did before",
                 TRIAL_TRACES - cure->failures, TRIAL_TRACES, TRIAL_TRACES - trials->failures);
    if (!cure->confirmed)
        add_text(&reason, ". Some other trace still fails");
    if (cure->edit->is_drastic && site->is_statement)
        add_text(&reason,
                 ". Either the statement is wrong, or a line that belongs with it is missing");
    add_clue(clues, CLUE_EDIT, weight, &place, reason);
}

void add_trial_clues(clues_t *clues, const trials_t *trials) {
    for (size_t i = 0; i < trials->cure_count; i++)
        add_cure_clue(clues, trials, &trials->cures[i]);
}

/* ---- Warnings, which look like "mm.c:88:5: warning: TEXT [-WFLAG]" ---- */

#define BEFORE_TEXT ": warning: "
#define BEFORE_FLAG " [-W"

enum { HABITUAL_WARNINGS = 4 }; /* one that comes this often is the author's style, and no slip */

static size_t count_occurrences(const char *text, const char *wanted) {
    size_t count = 0;
    for (const char *at = strstr(text, wanted); at != NULL; at = strstr(at + 1, wanted))
        count++;
    return count;
}

/* The line of this place's file that the warning is about, or 0. */
static uint32_t line_warned_of(const char *warning, const place_t *place) {
    SCOPED char *file = format("%s:", base_name(place->path));
    const char *at = strstr(warning, file);
    return at != NULL ? (uint32_t)strtoul(at + strlen(file), NULL, 10) : 0;
}

static bool line_has(const function_t *function, uint32_t line, const char *name) {
    for (const token_t *token = function->body; token < function->end; token++)
        if (token->line == line && strcmp(token->text, name) == 0)
            return true;
    return false;
}

/* Whether the one line is the other, or sets a variable that the other goes on to use. */
static bool feeds(const function_t *function, uint32_t line, uint32_t user) {
    for (const token_t *token = function->body; token < function->end; token++)
        if (token->line == line && line < user && token_is(token + 1, "=") && is_name(token) &&
            line_has(function, user, token->text))
            return true;
    return line == user;
}

/* The strongest clue to an access that the warning's line has a hand in, or NULL. */
static const clue_t *clue_touched_by(const clues_t *clues, const outline_t *outline,
                                     const char *warning) {
    const clue_t *strongest = NULL;
    for (size_t i = 0; i < clues->count; i++) {
        const clue_t *clue = &clues->items[i];
        const function_t *function = find_function(outline, clue->place.function);
        if (function == NULL || !is_about_broken_word(clue->kind) ||
            !feeds(function, line_warned_of(warning, &clue->place), clue->place.line))
            continue;
        if (strongest == NULL || clue->weight > strongest->weight)
            strongest = clue;
    }
    return strongest;
}

static void add_warning_clue(clues_t *clues, const outline_t *outline, const char *warning,
                             const char *all_warnings) {
    const char *start = strstr(warning, BEFORE_TEXT);
    if (start == NULL)
        return;
    const char *flag = strstr(start, BEFORE_FLAG);
    if (count_occurrences(all_warnings, flag != NULL ? flag : start) >= HABITUAL_WARNINGS)
        return;
    const clue_t *touched = clue_touched_by(clues, outline, warning);
    if (touched == NULL)
        return;

    const char *text = start + strlen(BEFORE_TEXT);
    const char *end = flag != NULL ? flag : text + strlen(text);
    SCOPED char *reason = format("This has a hand in the access that went wrong, and the compiler "
                                 "warns: %.*s",
                                 (int)(end - text), text);
    place_t place = touched->place;
    place.line = line_warned_of(warning, &place);
    add_clue(clues, CLUE_WARNING, WEIGHT_WARNING, &place, reason);
}

void add_warning_clues(clues_t *clues, const allocator_t *build) {
    outline_t outline = outline_read(build->recipe.source);
    SCOPED_LIST strings_t lines = split_lines(build->warnings);
    for (size_t i = 0; i < lines.count; i++)
        add_warning_clue(clues, &outline, lines.items[i], build->warnings);
    outline_destroy(&outline);
}
