#include "tools/reptool/distribution.h"

enum { MOST_WEIGHT = 1000000 };

/* N or KIND:LOW:HIGH[:STEP], and then perhaps *WEIGHT. */
static term_t parse_term(const char *option, char *text) {
    term_t term = {.step = 1, .weight = 1};
    char *weight = text;
    char *fields = strsep(&weight, "*");
    if (weight != NULL)
        term.weight = parse_count(option, weight, 1, MOST_WEIGHT);
    if (strchr(fields, ':') == NULL) {
        term.low = parse_size(option, fields);
        term.high = term.low;
        return term;
    }
    const char *kind = strsep(&fields, ":");
    const char *low = strsep(&fields, ":");
    const char *high = strsep(&fields, ":");
    const char *step = fields;
    term.power_law = strcmp(kind, "power") == 0;
    if ((!term.power_law && strcmp(kind, "uniform") != 0) || high == NULL)
        die("%s takes terms like 24, uniform:LOW:HIGH or power:LOW:HIGH, between commas", option);
    term.low = parse_size(option, low);
    term.high = parse_size(option, high);
    if (step != NULL)
        term.step = parse_size(option, step);
    if (round_up(term.low, term.step) > term.high)
        die("%s: no value lies between %s and %s", option, with_commas(term.low).text,
            with_commas(term.high).text);
    return term;
}

distribution_t distribution_parse(const char *option, const char *text) {
    distribution_t distribution = {0};
    SCOPED char *copy = format("%s", text);
    char *rest = copy;
    while (rest != NULL) {
        if (distribution.count == MAX_TERMS)
            die("%s takes at most %d terms", option, MAX_TERMS);
        const term_t term = parse_term(option, strsep(&rest, ","));
        distribution.terms[distribution.count++] = term;
        distribution.total_weight += term.weight;
    }
    return distribution;
}

static const term_t *pick_term(const distribution_t *distribution, random_t *random) {
    uint64_t pick = random_below(random, max_u64(distribution->total_weight, 1));
    const term_t *term = distribution->terms;
    while (pick >= term->weight) {
        pick -= term->weight;
        term++;
    }
    return term;
}

uint64_t distribution_draw(const distribution_t *distribution, random_t *random) {
    const term_t *term = pick_term(distribution, random);
    uint64_t low = round_up(term->low, term->step) / term->step; /* both in steps */
    uint64_t high = term->high / term->step;
    if (term->power_law && high / 2 > low) {
        const uint64_t doublings = log2_u64((high - 1) / low) + 1;
        low <<= random_below(random, doublings);
        if (2 * low < high)
            high = 2 * low - 1;
    }
    return random_between(random, low, high) * term->step;
}
