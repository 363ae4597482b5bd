#include "driver/why/words/source_clues.h"

#include "driver/why/findings/weights.h"

/* ---- Trials ---- */

static double full_weight_of(const cure_t *cure) {
    if (cure->confirmed)
        return WEIGHT_CONFIRMED_EDIT;
    return cure->lost_sites == 0 ? WEIGHT_EDIT : WEIGHT_EVASIVE_EDIT;
}

static void add_cure_clue(clues_t *clues, const trials_t *trials, const cure_t *cure) {
    const site_t *site = site_of(&trials->edits, cure->edit);
    place_t place = site->place;
    place.line = cure->edit->line;
    const double behind_best = cure->disturbance - trials->cures[0].disturbance;
    const double weight = full_weight_of(cure) / (1 + behind_best);
    if (cure->edit->is_drastic && site->is_statement) {
        add_clue(clues, CLUE_EDIT, fmin(weight, WEIGHT_SKIPPED_STATEMENT), &place,
                 "Skipping this statement hides the failure, so it is wrong, or a line that "
                 "belongs with it is missing here");
        return;
    }
    SCOPED char *reason =
        format("Your short trace passes %s here, and so do %zu of %d random ones, where %zu did "
               "before%s",
               cure->edit->description, TRIAL_TRACES - cure->failures, TRIAL_TRACES,
               TRIAL_TRACES - trials->failures,
               cure->lost_sites > 0 ? "; but that may only avoid the bug" : "");
    add_clue(clues, CLUE_EDIT, weight, &place, reason);
}

void add_trial_clues(clues_t *clues, const trials_t *trials) {
    for (size_t i = 0; i < trials->cure_count; i++)
        add_cure_clue(clues, trials, &trials->cures[i]);
    for (size_t i = 0; i < trials->edits.site_count; i++)
        if (trials->suspicion[i] > 0)
            add_clue(clues, CLUE_COVERAGE, WEIGHT_COVERAGE * trials->suspicion[i],
                     &trials->edits.sites[i].place,
                     "Random traces that run this line fail more often than those that do not");
}

/* ---- Warnings, which look like "mm.c:88:5: warning: TEXT [-WFLAG]" ---- */

#define BEFORE_TEXT ": warning: "
#define BEFORE_FLAG " [-W"

enum {
    HABITUAL_WARNINGS = 4, /* one that comes this often is the author's style, and no slip */
    NEARBY_LINES = 2,
};

static const size_t NO_SITE = SIZE_MAX;

static size_t count_occurrences(const char *text, const char *wanted) {
    size_t count = 0;
    for (const char *at = strstr(text, wanted); at != NULL; at = strstr(at + 1, wanted))
        count++;
    return count;
}

/* The first at or just after the warning's line. */
static size_t site_warned_of(const char *warning, const edits_t *edits) {
    for (size_t i = 0; i < edits->site_count; i++) {
        const place_t *place = &edits->sites[i].place;
        SCOPED char *file = format("%s:", base_name(place->path));
        const char *at = strstr(warning, file);
        if (at == NULL)
            continue;
        const unsigned long line = strtoul(at + strlen(file), NULL, 10);
        if (place->line >= line && place->line <= line + NEARBY_LINES)
            return i;
    }
    return NO_SITE;
}

static void add_warning_clue(clues_t *clues, const char *line, const char *all_warnings,
                             const trials_t *trials) {
    const char *start = strstr(line, BEFORE_TEXT);
    if (start == NULL)
        return;
    const char *flag = strstr(start, BEFORE_FLAG);
    if (count_occurrences(all_warnings, flag != NULL ? flag : start) >= HABITUAL_WARNINGS)
        return;
    const size_t site = site_warned_of(line, &trials->edits);
    if (site == NO_SITE || trials->suspicion[site] == 0)
        return;

    const char *text = start + strlen(BEFORE_TEXT);
    const char *end = flag != NULL ? flag : text + strlen(text);
    SCOPED char *reason = format("The failing trace runs this, and the compiler warns: %.*s",
                                 (int)(end - text), text);
    const place_t *place = &trials->edits.sites[site].place;
    /* What is unused does no harm itself, but its use may be missing. */
    if (flag != NULL && strstr(flag, "unused") != NULL) {
        add_clue(clues, CLUE_WARNING, WEIGHT_UNUSED_WARNING, place, reason);
    } else {
        clue_t *clue = add_clue(clues, CLUE_WARNING, WEIGHT_WARNING, place, reason);
        clue->warned = true;
    }
}

void add_warning_clues(clues_t *clues, const char *warnings, const trials_t *trials) {
    SCOPED char *copy = format("%s", warnings);
    char *rest = copy;
    while (rest != NULL)
        add_warning_clue(clues, strsep(&rest, "\n"), warnings, trials);
}
