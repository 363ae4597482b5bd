#include "tools/reptool/workload.h"

enum { MAX_TERMS = 16 };

/* A mixture: one term is picked by weight, and gives a multiple of `step` from `low` to `high`. */
typedef struct {
    struct term {
        uint64_t low, high, step, weight;
        bool power_law; /* every doubling is equally likely; otherwise every value is */
    } terms[MAX_TERMS];
    size_t count;
    uint64_t total_weight;
} distribution_t;

static struct term parse_term(const char *option, char *text) {
    char *rest = text;
    char *range = strsep(&rest, "*");
    struct term term = {.step = 1,
                        .weight = rest != NULL ? parse_count(option, rest, 1, 1000000) : 1};
    const char *kind = strsep(&range, ":");
    if (range == NULL) {
        term.low = term.high = parse_size(option, kind);
        return term;
    }
    term.power_law = strcmp(kind, "power") == 0;
    const char *low = strsep(&range, ":");
    if ((!term.power_law && strcmp(kind, "uniform") != 0) || range == NULL)
        die("%s takes terms like 24, uniform:LOW:HIGH or power:LOW:HIGH, between commas", option);
    term.low = parse_size(option, low);
    term.high = parse_size(option, strsep(&range, ":"));
    term.step = range != NULL ? parse_size(option, range) : 1;
    if (round_up(term.low, term.step) > term.high)
        die("%s: no value lies between %s and %s", option, with_commas(term.low).text,
            with_commas(term.high).text);
    return term;
}

static distribution_t distribution_parse(const char *option, const char *text) {
    distribution_t distribution = {0};
    SCOPED char *copy = format("%s", text);
    char *rest = copy;
    for (char *term; (term = strsep(&rest, ",")) != NULL; distribution.count++) {
        if (distribution.count == MAX_TERMS)
            die("%s takes at most %d terms", option, MAX_TERMS);
        distribution.terms[distribution.count] = parse_term(option, term);
        distribution.total_weight += distribution.terms[distribution.count].weight;
    }
    return distribution;
}

static uint64_t distribution_draw(const distribution_t *distribution, random_t *random) {
    const struct term *term = distribution->terms;
    for (uint64_t pick = random_below(random, max_u64(distribution->total_weight, 1));
         pick >= term->weight; term++)
        pick -= term->weight;
    uint64_t low = round_up(term->low, term->step) / term->step;
    uint64_t high = term->high / term->step;
    if (term->power_law && high / 2 > low) {
        const uint64_t doublings = log2_u64((high - 1) / low) + 1;
        low <<= random_below(random, doublings);
        high = low * 2 >= high ? high : low * 2 - 1;
    }
    return random_between(random, low, high) * term->step;
}

static void emit(trace_t *trace, op_t op) {
    if (op.size > TRACE_MAX_BYTES - trace->live)
        die("the live blocks would add up to more than 2^63 - 1 bytes");
    trace_add_op(trace, op, 0);
}

uint32_t emit_malloc(trace_t *trace, uint64_t size) {
    const uint32_t slot = trace_add_slot(trace, trace->slot_count - 1);
    emit(trace, (op_t){size, slot, OP_MALLOC});
    return slot;
}

void emit_realloc(trace_t *trace, uint32_t slot, uint64_t size) {
    emit(trace, (op_t){size, slot, OP_REALLOC});
}

void emit_free(trace_t *trace, uint32_t slot) {
    emit(trace, (op_t){0, slot, OP_FREE});
}

void emit_frees(trace_t *trace, size_t first, size_t stride) {
    for (size_t slot = first; slot < trace->slot_count; slot += stride)
        if (trace->sizes[slot] != 0)
            emit_free(trace, (uint32_t)slot);
}

/* The live blocks, as a binary heap with the next to die on top. */
typedef struct {
    struct fate {
        uint64_t death;
        uint32_t slot;
    } * fates;
    size_t count;
} schedule_t;

static void schedule_add(schedule_t *schedule, struct fate fate) {
    size_t at = schedule->count++;
    for (; at > 0 && schedule->fates[(at - 1) / 2].death > fate.death; at = (at - 1) / 2)
        schedule->fates[at] = schedule->fates[(at - 1) / 2];
    schedule->fates[at] = fate;
}

static uint32_t schedule_take(schedule_t *schedule) {
    struct fate *fates = schedule->fates;
    const uint32_t slot = fates[0].slot;
    const struct fate last = fates[--schedule->count];
    size_t at = 0;
    for (size_t child = 1; child < schedule->count; at = child, child = 2 * at + 1) {
        child += child + 1 < schedule->count && fates[child + 1].death < fates[child].death;
        if (last.death <= fates[child].death)
            break;
        fates[at] = fates[child];
    }
    fates[at] = last;
    return slot;
}

void workload_append(trace_t *trace, const workload_t *workload, random_t *random) {
    const distribution_t sizes = distribution_parse("--sizes", workload->sizes);
    const distribution_t lifetimes = distribution_parse("--lifetimes", workload->lifetimes);
    schedule_t live = {allocate(workload->ops / 2 + 1, sizeof(struct fate)), 0};
    uint64_t reallocs = workload->ops * workload->reallocs_per_mille / 1000; /* still to come */
    for (uint64_t now = 0; now < workload->ops; now++) {
        const uint64_t spare = workload->ops - now - live.count; /* beyond the frees still owed */
        const bool resizing = reallocs > 0 && random_below(random, spare + 1) < reallocs;
        if (live.count > 0 && spare > 0 && (resizing || spare == 1)) {
            const uint32_t slot = live.fates[random_below(random, live.count)].slot;
            emit_realloc(trace, slot, distribution_draw(&sizes, random));
            reallocs -= reallocs > 0;
        } else if (live.count > 0 &&
                   (spare == 0 || (live.fates[0].death <= now && workload->ops - now > 2))) {
            emit_free(trace, schedule_take(&live));
        } else {
            const uint32_t slot = emit_malloc(trace, distribution_draw(&sizes, random));
            schedule_add(&live, (struct fate){now + distribution_draw(&lifetimes, random), slot});
        }
    }
    free(live.fates);
}
