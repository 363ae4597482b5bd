#include "tools/mtune/search.h"

#include "driver/compare/race.h"
#include "driver/compile/build.h"
#include "driver/compile/build_log.h"
#include "driver/measure/checking.h"
#include "driver/measure/rounds.h"
#include "driver/measure/score.h"
#include "support/escape.h"
#include "support/random.h"

enum {
    MAX_POINTS = 900,
    MAX_FINALISTS = 12,
    SEARCH_ROUNDS = 1,
    FINAL_ROUNDS = 5,
    MUTATION_TRIES = 200,
    FRESH_START_EVERY = 3, /* settings, on average */
    KNOBS_TURNED = 2,      /* in a mutation, on average */
    HANG_SECONDS = 2,
};

/* For keeping to the budget: a round of timing costs this share of checking and timing a setting,
 * and the peers together cost as much as this many settings. */
static const double ROUND_COST = 0.7;
enum { PEERS_COST = 8 };

/* Of the budget, this is kept back for racing the points of the front. */
static const double RACING_SHARE = 0.15;

/* A point this close to the front in speed may belong on it, once noise is allowed for. */
static const double NOISE = 1.08;
static const double NO_ALLOWANCE = 1;

/* ---- Measuring ---- */

/* NULL if there is none. */
static const char *problem_with(const run_t *run, const summary_t *summary) {
    for (size_t i = 0; i < run->suite.count; i++)
        if (run->results[i].status == FAILED)
            return run->results[i].message;
    return summary->speed_count == 0 ? "no trace ran" : NULL;
}

/* Notes any problem in the point, and returns the figures. */
static figures_t take_run(point_t *point, const run_t *run, mean_t mean) {
    const summary_t summary = summarize(run);
    const char *message = problem_with(run, &summary);
    point->allocator = run->allocator; /* it may have switched to 32 bits */
    if (message != NULL && point->problem == NULL) {
        point->problem = format("%.*s", (int)strcspn(message, "\n"), message);
        notice("left out %s: %s", point->label, point->problem);
    }
    /* fmax turns NAN into 0. */
    return (figures_t){
        .utilization = fmax(summary.utilization, 0),
        .kops = fmax(summary.kops_by[mean], 0),
    };
}

static plan_t plan_for(const sweep_t *sweep, int rounds) {
    plan_t plan = {.settings = settings_default(), .rounds = rounds};
    plan.settings.limits.hang_seconds = HANG_SECONDS;
    plan.settings.drops_output = true;
    plan.settings.cold = sweep->recipe.edition->cold;
    return plan;
}

typedef enum { ON_SEARCHED, ON_HELD_OUT } traces_t;

static void measure(const sweep_t *sweep, point_t **points, size_t count, traces_t traces,
                    int rounds) {
    const suite_t suite = traces == ON_SEARCHED ? sweep->searched : sweep->held_out;
    const plan_t plan = plan_for(sweep, rounds);
    SCOPED run_t *runs = allocate(count, sizeof *runs);
    for (size_t i = 0; i < count; i++)
        runs[i] = run_create(points[i]->allocator, suite);
    check_runs(runs, count, &plan, NULL);
    time_runs(runs, count, NULL, &plan, NULL);
    for (size_t i = 0; i < count; i++) {
        const figures_t figures = take_run(points[i], &runs[i], sweep->recipe.edition->speed_mean);
        if (traces == ON_SEARCHED) {
            points[i]->searched = figures;
            run_destroy(&points[i]->run);
            points[i]->run = runs[i];
        } else {
            points[i]->held_out = figures;
            run_destroy(&runs[i]);
        }
    }
}

static char *label_for(const strings_t *flags) {
    if (flags->count == 0)
        return format("(as it stands)");
    char *text = NULL;
    FILE *out = open_text(&text);
    for (size_t i = 0; i < flags->count; i++) {
        if (i > 0)
            fputc(' ', out);
        put_shell(out, flags->items[i]);
    }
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
    point->label = label_for(&point->flags);
    recipe_t recipe = sweep->recipe;
    recipe.flags = &point->flags;
    const build_t build = allocator_build(&recipe);
    point->allocator = build.allocator;
    const double start = seconds_now();
    if (point->allocator != NULL) {
        measure(sweep, &point, 1, ON_SEARCHED, SEARCH_ROUNDS);
        sweep->recipe.bits = allocator_bits(point->allocator);
    } else {
        SCOPED char *error = first_build_error(build.log);
        point->problem = format("it does not build: %s", error);
        notice("left out %s: %s", point->label, point->problem);
    }
    return seconds_now() - start;
}

/* ---- The front ---- */

/* Whether the other is at least as good on both counts, were the point `allowance` times as fast.
 */
static bool beats(const point_t *other, const point_t *point, double allowance) {
    return other != point && other->problem == NULL &&
           other->searched.utilization >= point->searched.utilization &&
           other->searched.kops > point->searched.kops * allowance;
}

static bool is_beaten(const sweep_t *sweep, const point_t *point, double allowance) {
    for (size_t i = 0; i < sweep->point_count; i++)
        if (beats(&sweep->points[i], point, allowance))
            return true;
    return false;
}

static bool is_beaten_by_finalist(const sweep_t *sweep, const point_t *point) {
    for (size_t i = 0; i < sweep->point_count; i++)
        if (sweep->points[i].finalist && beats(&sweep->points[i], point, NO_ALLOWANCE))
            return true;
    return false;
}

static size_t collect_unbeaten(sweep_t *sweep, double allowance, point_t **unbeaten) {
    size_t count = 0;
    for (point_t *point = sweep->points; point < sweep->points + sweep->point_count; point++)
        if (point->problem == NULL && !is_beaten(sweep, point, allowance))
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

/* With no parent, every knob is turned. */
static void mutate(const knobs_t *knobs, const point_t *parent, random_t *random, size_t *choice) {
    for (size_t i = 0; i < knobs->count; i++) {
        if (parent == NULL || random_below(random, knobs->count) < KNOBS_TURNED)
            choice[i] = random_between(random, 1, knobs->items[i].values.count);
        else
            choice[i] = parent->choice[i];
    }
}

/* A random setting, or a point of the front with a knob or two turned. */
static bool next_by_mutation(sweep_t *sweep, random_t *random, size_t *choice) {
    point_t *front[MAX_POINTS];
    const size_t count = collect_unbeaten(sweep, NO_ALLOWANCE, front);
    for (int tries = 0; tries < MUTATION_TRIES; tries++) {
        const point_t *parent = NULL;
        if (count > 0 && random_below(random, FRESH_START_EVERY) != 0)
            parent = front[random_below(random, count)];
        mutate(&sweep->knobs, parent, random, choice);
        if (!was_tried(sweep, choice))
            return true;
    }
    return false;
}

static double grid_size(const knobs_t *knobs) {
    double size = 1;
    for (size_t i = 0; i < knobs->count; i++)
        size *= (double)knobs->items[i].values.count;
    return size;
}

/* What to keep back for the finalists, if so many points are near the front. */
static double seconds_for_final(const sweep_t *sweep, size_t near_front, double one_measure) {
    const double settings = (double)(min_u64(near_front, MAX_FINALISTS) + PEERS_COST);
    return fmin(one_measure * FINAL_ROUNDS * ROUND_COST * settings, sweep->budget / 2);
}

/* Stops early enough to leave the finalists their share of the budget. */
static void search(sweep_t *sweep) {
    random_t random = {.state = sweep->seed};
    const double start = seconds_now();
    const double budget = sweep->budget * (1 - RACING_SHARE);
    size_t choice[MAX_KNOBS] = {0};
    const double one_measure = try_setting(sweep, choice);
    const double one_setting = seconds_now() - start;
    const bool grid_is_affordable = grid_size(&sweep->knobs) * one_setting < sweep->budget / 2;

    point_t *front[MAX_POINTS];
    while (sweep->point_count < MAX_POINTS) {
        const bool mutated = !grid_is_affordable && next_by_mutation(sweep, &random, choice);
        if (!mutated && !next_in_grid(sweep, choice)) {
            sweep->exhausted = true;
            break;
        }
        const size_t count = collect_unbeaten(sweep, NOISE, front);
        const double spent = seconds_now() - start;
        const bool time_is_up = spent + seconds_for_final(sweep, count, one_measure) > budget;
        if (time_is_up && sweep->point_count > 1)
            break;
        notice("setting %zu, at %.0f of %.0f s; %zu near the front", sweep->point_count + 1, spent,
               sweep->budget, count);
        try_setting(sweep, choice);
    }
    sweep->affordable = (budget - (seconds_now() - start)) / (one_measure * ROUND_COST);
}

/* ---- The final ---- */

static int by_utilization(const void *a, const void *b) {
    const double first = (*(point_t *const *)a)->searched.utilization;
    const double second = (*(point_t *const *)b)->searched.utilization;
    if (first == second)
        return 0;
    return first > second ? -1 : 1;
}

/* The points near the front, or if they are too many, some from all along it. */
static size_t choose_finalists(sweep_t *sweep, point_t **finalists) {
    size_t count = collect_unbeaten(sweep, NOISE, finalists);
    if (count > MAX_FINALISTS)
        count = collect_unbeaten(sweep, NO_ALLOWANCE, finalists);
    qsort(finalists, count, sizeof(point_t *), by_utilization);
    if (count > MAX_FINALISTS) {
        for (size_t i = 0; i < MAX_FINALISTS; i++)
            finalists[i] = finalists[i * (count - 1) / (MAX_FINALISTS - 1)];
        count = MAX_FINALISTS;
    }
    for (size_t i = 0; i < count; i++)
        finalists[i]->finalist = true;
    /* The source as it stands is what every other point is compared with. */
    if (!sweep->points[0].finalist && sweep->points[0].problem == NULL) {
        sweep->points[0].finalist = true;
        finalists[count++] = &sweep->points[0];
    }
    return count;
}

/* A point is on the front for being faster than the one before it, and that may have been luck. */
static void race_neighbours(sweep_t *sweep) {
    point_t *front[MAX_POINTS];
    size_t count = 0;
    for (const point_t *point = next_on_front(sweep, NULL); point != NULL;
         point = next_on_front(sweep, point))
        front[count++] = &sweep->points[point - sweep->points];
    const plan_t plan = plan_for(sweep, FINAL_ROUNDS);
    for (size_t i = 1; i < count; i++) {
        const race_limits_t limits = {.seconds =
                                          RACING_SHARE * sweep->budget / (double)(count - 1)};
        const race_t result = race(&front[i - 1]->run, &front[i]->run, &plan, limits);
        front[i]->gain = result.overall;
        free(result.by_trace);
    }
}

void find_front(sweep_t *sweep) {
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
    measure(sweep, field, count, ON_SEARCHED, rounds);
    if (sweep->held_out.count > 0)
        measure(sweep, field, count, ON_HELD_OUT, rounds);
    for (point_t *point = sweep->points; point < sweep->points + sweep->point_count; point++)
        point->on_front =
            point->finalist && point->problem == NULL && !is_beaten_by_finalist(sweep, point);
    race_neighbours(sweep);
}
