/* The weights were chosen with `make bench-why`. 100 is evidence that is seldom wrong. */
#include "driver/why/blame.h"

#include "driver/load/c_text.h"
#include "support/escape.h"

/* A warning that comes this often is a habit of the author's, and no slip. */
enum { HABITUAL_WARNINGS = 4 };

enum { QUOTED_BYTES = 90, NEARBY_LINES = 2 };

/* A function with less than this share of the likeliest one's weight is not worth reading. */
static const double LEAST_SHARE = 0.15;

static void add_clue(clues_t *clues, clue_kind_t kind, double weight, place_t place, char *reason) {
    place.function = format("%s", place.function);
    place.path = format("%s", place.path);
    APPEND(clues->items, clues->count, (clue_t){kind, weight, place, reason});
}

void add_stack_clues(clues_t *clues, clue_kind_t kind, double weight, const places_t *stack,
                     const char *reason) {
    const bool callers_only = kind == CLUE_CALLER;
    const place_t *first = past_accessors(stack);
    for (const place_t *place = stack->items; first != NULL && place < stack->items + stack->count;
         place++) {
        const place_t *likeliest =
            first + (callers_only && first + 1 < stack->items + stack->count);
        const double share = place < likeliest ? 0.35 : pow(0.7, (double)(place - likeliest));
        add_clue(clues, kind, weight * share, *place,
                 place == stack->items || (place <= first && !callers_only)
                     ? format("This %s", reason)
                     : format("This calls %s, which %s", place[-1].function, reason));
    }
}

void add_function_clue(clues_t *clues, const char *source, const char *function, double weight,
                       const char *reason) {
    SCOPED char *code = source_read(source);
    const char *plain = function + (source_body(code, function) == NULL ? strlen("mm_") : 0);
    const char *body = source_body(code, plain);
    while (body != NULL && *body != '{')
        body--;
    if (body != NULL)
        add_clue(clues, CLUE_READER, weight,
                 (place_t){(char *)plain, (char *)source, (uint32_t)source_line(code, body)},
                 format("%s", reason));
}

void add_trial_clues(clues_t *clues, const trials_t *trials) {
    for (const cure_t *cure = trials->cures; cure < trials->cures + trials->cure_count; cure++) {
        place_t place = trials->edits.sites[cure->edit->site].place;
        place.line = cure->edit->line;
        const double behind = cure->disturbance - trials->cures->disturbance;
        const double weight = (cure->confirmed         ? 200
                               : cure->lost_sites == 0 ? 90
                                                       : 30) /
                              (1 + behind);
        const bool drops =
            cure->edit->is_drastic && trials->edits.sites[cure->edit->site].is_statement;
        add_clue(clues, CLUE_EDIT, drops ? fmin(weight, 65) : weight, place,
                 drops ? format("Skipping this statement hides the failure, so it is wrong, or a "
                                "line that belongs with it is missing here")
                       : format("Your short trace passes %s here, and so do %zu of %d random ones, "
                                "where %zu did before%s",
                                cure->edit->description, TRIAL_TRACES - cure->failures,
                                TRIAL_TRACES, TRIAL_TRACES - trials->failures,
                                cure->lost_sites > 0 ? "; but that may only avoid the bug" : ""));
    }
    for (size_t i = 0; i < trials->edits.site_count; i++)
        if (trials->suspicion[i] > 0)
            add_clue(
                clues, CLUE_COVERAGE, 40 * trials->suspicion[i], trials->edits.sites[i].place,
                format("Random traces that run this line fail more often than those that do not"));
}

static size_t count_occurrences(const char *text, const char *wanted) {
    size_t count = 0;
    for (; (text = strstr(text, wanted)) != NULL; text++)
        count++;
    return count;
}

static const double FULL_WARNING = 100;

/* The first at or just after the warning's line, or NULL. */
static const site_t *site_warned_of(const char *warning, const trials_t *trials) {
    for (const site_t *site = trials->edits.sites;
         site < trials->edits.sites + trials->edits.site_count; site++) {
        SCOPED char *file = format("%s:", base_name(site->place.path));
        const char *at = strstr(warning, file);
        if (at != NULL && site->place.line - strtoul(at + strlen(file), NULL, 10) <= NEARBY_LINES)
            return site;
    }
    return NULL;
}

void add_warning_clues(clues_t *clues, const char *warnings, const trials_t *trials) {
    SCOPED char *copy = format("%s", warnings);
    char *rest = copy;
    for (const char *line; (line = strsep(&rest, "\n")) != NULL;) {
        const char *text = strstr(line, ": warning: ");
        const char *flag = text != NULL ? strstr(text, " [-W") : NULL;
        if (text == NULL ||
            count_occurrences(warnings, flag != NULL ? flag : text) >= HABITUAL_WARNINGS)
            continue;
        text += strlen(": warning: ");
        const site_t *site = site_warned_of(line, trials);
        const bool unused = flag != NULL && strstr(flag, "unused"); /* its use may be missing */
        if (site != NULL && trials->suspicion[site - trials->edits.sites] > 0)
            add_clue(clues, CLUE_WARNING, unused ? 45 : FULL_WARNING, site->place,
                     format("The failing trace runs this, and the compiler warns: %.*s",
                            flag != NULL ? (int)(flag - text) : (int)strlen(text), text));
    }
}

static bool same_function(const place_t *a, const place_t *b) {
    return strcmp(a->function, b->function) == 0;
}

/* The weight of the clue's whole function; 0 unless it is that function's strongest. */
static double weight_behind(const clues_t *clues, const clue_t *clue) {
    double strongest[CLUE_KINDS] = {0};
    for (const clue_t *other = clues->items; other < clues->items + clues->count; other++) {
        if (!same_function(&other->place, &clue->place))
            continue;
        if (other->weight > clue->weight || (other->weight == clue->weight && other < clue))
            return 0;
        strongest[other->kind] = fmax(strongest[other->kind], other->weight);
    }
    double sum = 0;
    for (clue_kind_t kind = 0; kind < CLUE_KINDS; kind++)
        sum += strongest[kind];
    return sum;
}

static char *quote(const place_t *place) {
    SCOPED char *line = source_text_at(place);
    const char *text = line != NULL ? line : "";
    char *quoted = format("%s:%u, in %s:  %.*s", base_name(place->path), (unsigned)place->line,
                          place->function, length_within(text, QUOTED_BYTES), text);
    for (char *tab; (tab = strchr(quoted, '\t')) != NULL;)
        *tab = ' ';
    return quoted;
}

void settle_blame(explanation_t *explanation, const clues_t *clues) {
    SCOPED double *weights = allocate(clues->count, sizeof *weights);
    for (size_t i = 0; i < clues->count; i++)
        weights[i] = weight_behind(clues, &clues->items[i]);
    for (double least = 0; explanation->blame_count < MOST_BLAMED && clues->count > 0;) {
        size_t best = 0;
        for (size_t i = 0; i < clues->count; i++)
            best = weights[i] > weights[best] ? i : best;
        if (weights[best] <= least)
            break;
        const clue_t *clue = &clues->items[best];
        explanation->blame[explanation->blame_count++] =
            (blamed_t){clue->place, quote(&clue->place), clue->reason,
                       clue->kind == CLUE_WARNING && clue->weight == FULL_WARNING};
        least = fmax(least, LEAST_SHARE * weights[best]);
        weights[best] = 0;
    }
}
