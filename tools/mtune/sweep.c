#include "tools/mtune/sweep.h"

#include "driver/load/build.h"
#include "driver/measure/score.h"
#include "driver/measure/stages.h"
#include "support/escape.h"
#include "support/random.h"

enum {
    MAX_POINTS = 900,
    MAX_FINALISTS = 12,
    SEARCH_ROUNDS = 1,
    FINAL_ROUNDS = 5,
    MUTATION_TRIES = 200
};

/* For keeping to the budget: a round of timing costs this share of checking and timing a setting,
 * and the peers together cost as much as this many settings. */
static const double ROUND_COST = 0.7;
enum { PEERS_COST = 8 };

/* A point this close to the front in speed may belong on it, once noise is allowed for. */
static const double NOISE = 1.08;

/* ---- Measuring ---- */

static void record_run(const run_t *run, mean_t mean, point_t *point, figures_t *figures) {
    const summary_t summary = summarize(run);
    const char *message = summary.speed_count == 0 ? "no trace ran" : NULL;
    for (size_t i = run->suite.count; i-- > 0;)
        message = run->results[i].status == FAILED ? run->results[i].message : message;
    point->allocator = run->allocator; /* it may have switched to 32 bits */
    *figures = (figures_t){fmax(summary.utilization, 0), fmax(summary.kops_by[mean], 0)};
    if (message != NULL && point->problem == NULL) {
        point->problem = format("%.*s", (int)strcspn(message, "\n"), message);
        notice("left out %s: %s", point->label, point->problem);
    }
}

static void measure(point_t **points, size_t count, suite_t suite, int rounds, bool held_out) {
    const edition_t *edition = points[0]->allocator->edition;
    plan_t plan = {settings_default(), .rounds = rounds};
    plan.settings.limits.hang_seconds = 2;
    plan.settings.quiet = true;
    plan.settings.cold = edition->cold;
    SCOPED run_t *runs = allocate(count, sizeof *runs);
    for (size_t i = 0; i < count; i++)
        runs[i] = run_create(points[i]->allocator, suite);
    check_runs(runs, count, &plan, NULL);
    time_runs(runs, count, NULL, &plan, NULL);
    for (size_t i = 0; i < count; i++) {
        record_run(&runs[i], edition->speed_mean, points[i],
                   held_out ? &points[i]->held_out : &points[i]->searched);
        run_destroy(&runs[i]);
    }
}

static char *shell_words(const strings_t *words) {
    char *text = NULL;
    FILE *out = open_text(&text);
    for (size_t i = 0; i < words->count; i++) {
        fputs(i > 0 ? " " : "", out);
        put_shell(out, words->items[i]);
    }
    fputs(words->count == 0 ? "(as it stands)" : "", out);
    fclose(out);
    return text;
}

/* Returns the seconds that measuring took, without the build. */
static double try_setting(sweep_t *sweep, const size_t *choice) {
    point_t *point = &sweep->points[sweep->point_count++];
    memcpy(point->choice, choice, sizeof point->choice);
    strings_add_all(&point->flags, sweep->recipe.flags);
    for (size_t i = 0; i < sweep->knobs.count; i++) {
        const knob_t *knob = &sweep->knobs.items[i];
        if (choice[i] != 0)
            strings_take(&point->flags,
                         format("-D%s=%s", knob->name, knob->values.items[choice[i] - 1]));
    }
    point->label = shell_words(&point->flags);
    recipe_t recipe = sweep->recipe;
    recipe.flags = &point->flags;
    SCOPED char *log = NULL;
    point->allocator = allocator_build(&recipe, &log);
    const double start = seconds_now();
    if (point->allocator != NULL) {
        measure(&point, 1, sweep->searched, SEARCH_ROUNDS, false);
        sweep->recipe.bits = allocator_bits(point->allocator);
    } else {
        SCOPED char *error = first_build_error(log);
        point->problem = format("it does not build: %s", error);
        notice("left out %s: %s", point->label, point->problem);
    }
    return seconds_now() - start;
}

/* ---- The front ---- */

/* Whether another point is at least as good on both counts, were this one `allowance` faster. */
static bool is_beaten(const sweep_t *sweep, const point_t *point, double allowance,
                      bool by_finalist) {
    for (const point_t *other = sweep->points; other < sweep->points + sweep->point_count; other++)
        if (other != point && other->problem == NULL && (other->finalist || !by_finalist) &&
            other->searched.utilization >= point->searched.utilization &&
            other->searched.kops > point->searched.kops * allowance)
            return true;
    return false;
}

static size_t collect_unbeaten(sweep_t *sweep, double allowance, point_t **unbeaten) {
    size_t count = 0;
    for (point_t *point = sweep->points; point < sweep->points + sweep->point_count; point++)
        if (point->problem == NULL && !is_beaten(sweep, point, allowance, false))
            unbeaten[count++] = point;
    return count;
}

/* ---- Choosing what to try ---- */

static bool was_tried(const sweep_t *sweep, const size_t *choice) {
    for (size_t i = 0; i < sweep->point_count; i++)
        if (memcmp(sweep->points[i].choice, choice, sizeof sweep->points[i].choice) == 0)
            return true;
    return false;
}

/* The first full combination that has not been tried, counting like an odometer. */
static bool next_in_grid(const sweep_t *sweep, size_t *choice) {
    for (size_t i = 0; i < sweep->knobs.count; i++)
        choice[i] = 1;
    while (was_tried(sweep, choice)) {
        size_t i = 0;
        for (; i < sweep->knobs.count && choice[i] == sweep->knobs.items[i].values.count; i++)
            choice[i] = 1;
        if (i == sweep->knobs.count)
            return false;
        choice[i]++;
    }
    return true;
}

/* A random setting, or a point of the front with a knob or two turned. */
static bool next_by_mutation(sweep_t *sweep, random_t *random, size_t *choice) {
    point_t *front[MAX_POINTS];
    const size_t count = collect_unbeaten(sweep, 1, front);
    for (int tries = 0; tries < MUTATION_TRIES; tries++) {
        const point_t *parent =
            count > 0 && random_below(random, 3) != 0 ? front[random_below(random, count)] : NULL;
        for (size_t i = 0; i < sweep->knobs.count; i++)
            choice[i] = parent != NULL && random_below(random, sweep->knobs.count) >= 2
                            ? parent->choice[i]
                            : random_between(random, 1, sweep->knobs.items[i].values.count);
        if (!was_tried(sweep, choice))
            return true;
    }
    return false;
}

/* Stops early enough to leave the finalists their share of the budget. */
static void search(sweep_t *sweep) {
    random_t random = {sweep->seed};
    const double start = seconds_now();
    size_t choice[MAX_KNOBS] = {0};
    const double one_measure = try_setting(sweep, choice);
    double grid = 1;
    for (size_t i = 0; i < sweep->knobs.count; i++)
        grid *= (double)sweep->knobs.items[i].values.count;
    const bool small_grid = grid * (seconds_now() - start) < sweep->budget / 2;

    point_t *front[MAX_POINTS];
    while (sweep->point_count < MAX_POINTS) {
        sweep->exhausted = !(!small_grid && next_by_mutation(sweep, &random, choice)) &&
                           !next_in_grid(sweep, choice);
        const size_t count = collect_unbeaten(sweep, NOISE, front);
        const double final_cost = one_measure * FINAL_ROUNDS * ROUND_COST *
                                  (double)(min_u64(count, MAX_FINALISTS) + PEERS_COST);
        const double spent = seconds_now() - start;
        if (sweep->exhausted ||
            (sweep->point_count > 1 && spent + fmin(final_cost, sweep->budget / 2) > sweep->budget))
            break;
        notice("setting %zu, at %.0f of %.0f s; %zu near the front", sweep->point_count + 1, spent,
               sweep->budget, count);
        try_setting(sweep, choice);
    }
    sweep->affordable = (sweep->budget - (seconds_now() - start)) / (one_measure * ROUND_COST);
}

static int by_utilization(const void *a, const void *b) {
    const double first = (*(point_t *const *)a)->searched.utilization;
    const double second = (*(point_t *const *)b)->searched.utilization;
    return (first < second) - (first > second);
}

/* The points near the front, or if they are too many, some from all along it. */
static size_t choose_finalists(sweep_t *sweep, point_t **finalists) {
    size_t count = collect_unbeaten(sweep, NOISE, finalists);
    if (count > MAX_FINALISTS)
        count = collect_unbeaten(sweep, 1, finalists);
    qsort(finalists, count, sizeof(point_t *), by_utilization);
    for (size_t i = 0; count > MAX_FINALISTS && i < MAX_FINALISTS; i++)
        finalists[i] = finalists[i * (count - 1) / (MAX_FINALISTS - 1)];
    count = min_u64(count, MAX_FINALISTS);
    for (size_t i = 0; i < count; i++)
        finalists[i]->finalist = true;
    /* The source as it stands is what every other point is compared with. */
    if (!sweep->points[0].finalist && sweep->points[0].problem == NULL) {
        sweep->points[0].finalist = true;
        finalists[count++] = &sweep->points[0];
    }
    return count;
}

void sweep_run(sweep_t *sweep) {
    sweep->points = allocate(MAX_POINTS, sizeof(point_t));
    search(sweep);
    point_t *field[MAX_POINTS];
    size_t count = choose_finalists(sweep, field);
    if (count == 0)
        return;
    const double cost = (double)count + PEERS_COST;
    const allocator_t *peers[MAX_PEERS + 1] = {allocator_builtin("libc")};
    sweep->peer_count = 1 + peers_installed(peers + 1);
    notice("measuring %zu setting%s again, beside the peers", count, plural(count));
    for (size_t i = 0; i < sweep->peer_count; i++) {
        sweep->peers[i] = (point_t){.allocator = peers[i], .label = format("%s", peers[i]->name)};
        field[count++] = &sweep->peers[i];
    }
    const int rounds = (int)fmax(1, fmin(FINAL_ROUNDS, sweep->affordable / cost));
    measure(field, count, sweep->searched, rounds, false);
    if (sweep->held_out.count > 0)
        measure(field, count, sweep->held_out, rounds, true);
    for (point_t *point = sweep->points; point < sweep->points + sweep->point_count; point++)
        point->on_front =
            point->finalist && point->problem == NULL && !is_beaten(sweep, point, 1, true);
}
