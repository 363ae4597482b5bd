#include "driver/audit/harm.h"

#include "driver/audit/rig.h"

/* A call is in an endless loop if it makes far more accesses than any recorded call did. */
enum { ENDLESS_FACTOR = 20, ENDLESS_MARGIN = 10000 };

typedef struct {
    const heap_damage_t *damage; /* or NULL */
    uint64_t most_accesses;      /* in one call */
} experiment_t;

static uint64_t most_accesses_in(const recording_t *recording) {
    uint64_t most = 0;
    for (size_t i = 0; i < recording->step_count; i++)
        most = max_u64(most, recording->steps[i].end_event - recording->steps[i].first_event);
    return ENDLESS_FACTOR * most + ENDLESS_MARGIN;
}

static void damage_when_due(void *context, size_t step) {
    const experiment_t *experiment = context;
    if (experiment->damage != NULL && experiment->damage->step == step)
        rig_damage(experiment->damage);
    rig_limit_accesses(experiment->most_accesses);
}

static bool survives(const subject_t *subject, size_t number, const heap_damage_t *damage) {
    const exercise_t *exercise = &subject->exercises[number];
    experiment_t experiment = {.damage = damage,
                               .most_accesses = most_accesses_in(exercise->recording)};
    const rig_t rig = {
        .specimen = subject->specimen,
        .trace = exercise->workload.whole,
        .settings = &subject->settings,
        .pause = damage_when_due,
        .context = &experiment,
    };
    return rig_run(&rig).kind == FAIL_NONE;
}

bool passes_undamaged(const subject_t *subject) {
    for (size_t i = 0; i < WORKLOAD_COUNT; i++)
        if (!survives(subject, i, NULL))
            return false;
    return true;
}

typedef struct {
    const subject_t *subject;
    const damages_t *damages;
    bool *is_harmful; /* shared */
} sorting_t;

static bool try_damage(void *context, size_t index) {
    const sorting_t *sorting = context;
    const heap_damage_t *damage = &sorting->damages->items[index];
    sorting->is_harmful[index] = !survives(sorting->subject, damage->exercise, damage);
    return true;
}

void keep_harmful(const subject_t *subject, damages_t *damages, size_t cores) {
    const size_t count = damages->count;
    sorting_t sorting = {.subject = subject,
                         .damages = damages,
                         .is_harmful = shared_allocate(count * sizeof(bool))};
    crew_t crew = crew_start(count, cores, try_damage, &sorting);
    crew_finish(&crew);
    if (crew.has_failed)
        die("cannot start the processes for the audit");
    damages->count = 0;
    for (size_t i = 0; i < count; i++)
        if (sorting.is_harmful[i])
            damages->items[damages->count++] = damages->items[i];
    shared_free(sorting.is_harmful, count * sizeof(bool));
}
