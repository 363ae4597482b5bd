/* Most edits crash at once, and a process for each would take many seconds. So one process makes
 * the trials, jumps back from each crash, and puts the allocator's globals back as they were. */
#include "driver/why/trials.h"

#include <setjmp.h>
#include <signal.h>

#include "driver/check/break_guard.h"
#include "driver/why/fuzz.h"
#include "driver/why/reuse.h"
#include "memlib.h"

enum {
    TRIAL_SEED = 2,
    STEPS_PER_RUN = 20000,
    STEPS_PER_OP = 2000,
    TRIAL_HEAP = 16 << 20,
    MOST_CONFIRMATIONS = 2
};

static const double TRIALS_SECONDS = 2;

/* What the random traces did, with one edit or none. */
typedef struct {
    bool failed[TRIAL_TRACES];
    size_t failures;
    double heap_bytes; /* these two in the traces that pass with no edit */
    double *healthy_hits;
    double *passes, *fails; /* for each site, how many traces that ran it did so */
} record_t;

typedef struct {
    const edits_t *edits;
    hunt_t hunt;
    const trace_t *brief, *traces[TRIAL_TRACES];
    bool leak;
    global_t *globals;
    size_t global_count;
    /* These are shared. */
    size_t *next;      /* edit to try, so that a new process can carry on */
    cure_t *cures;     /* for each edit; `edit` is NULL unless it is one */
    double *suspicion; /* and then the number of failures with no edit */
} campaign_t;

/* ---- In the allocator's process ---- */

static struct {
    const edit_t *edit;
    uint32_t *hits;
    uint64_t steps_left;
    sigjmp_buf escape;
    const connection_t *allocator;
    char **first_values;
} trial;

static int choose(int site) {
    if (trial.steps_left-- == 0)
        siglongjmp(trial.escape, 1);
    trial.hits[site]++;
    return trial.edit != NULL && trial.edit->site == (uint32_t)site ? trial.edit->choice : 0;
}

static void on_crash(int signal) {
    (void)signal;
    siglongjmp(trial.escape, 1);
}

static void start_trials(const campaign_t *campaign, const connection_t *allocator) {
    static const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP};
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        sigaction(signals[i],
                  &(struct sigaction){.sa_handler = on_crash, .sa_flags = SA_ONSTACK | SA_NODEFER},
                  NULL);
    trial.allocator = allocator;
    trial.hits = allocate(campaign->edits->site_count, sizeof *trial.hits);
    trial.first_values = allocate(campaign->global_count, sizeof(char *));
    for (size_t i = 0; i < campaign->global_count; i++) {
        const global_t *global = &campaign->globals[i];
        trial.first_values[i] =
            memcpy(allocate(global->size, 1), (void *)(allocator->module.bias + global->offset),
                   global->size);
    }
    allocator->watcher->choose = choose;
}

static bool passes(const campaign_t *campaign, const trace_t *trace, failure_t *failure) {
    const hunt_t *hunt = &campaign->hunt;
    const bool is_brief = trace == campaign->brief;
    SCOPED placement_t *placements = allocate(trace->op_count, sizeof *placements);
    for (size_t i = 0; i < campaign->global_count; i++)
        memcpy((void *)(trial.allocator->module.bias + campaign->globals[i].offset),
               trial.first_values[i], campaign->globals[i].size);
    memset(trial.hits, 0, campaign->edits->site_count * sizeof *trial.hits);
    trial.steps_left = STEPS_PER_RUN + STEPS_PER_OP * trace->op_count;
    if (is_brief)
        mem_wipe();
    sandbox_heartbeat();
    if (sigsetjmp(trial.escape, 0) != 0) {
        if (!hunt->unguarded || hunt->allocator->edition->cold)
            guard_lower();
        return false;
    }
    const replay_t replay = {{hunt->allocator, trace, &hunt->settings},
                             is_brief || hunt->mode != REPLAY_TWICE ? hunt->mode : REPLAY_ONCE,
                             placements,
                             .quiet = true,
                             .unguarded = hunt->unguarded};
    return replay_here(&replay, trial.allocator, failure) &&
           !(is_brief && campaign->leak && ends_by_growing(trace, placements));
}

/* With an edit, it gives up once that is no cure: it breaks a trace, or mends under half. */
static bool run_random_traces(const campaign_t *campaign, const record_t *unedited,
                              record_t *record, failure_t *failure) {
    const size_t sites = campaign->edits->site_count;
    memset(record->healthy_hits, 0, 3 * sites * sizeof(double));
    record->heap_bytes = 0;
    record->failures = 0;
    for (size_t i = 0; i < TRIAL_TRACES; i++) {
        const bool failed = record->failed[i] = !passes(campaign, campaign->traces[i], failure);
        record->failures += failed;
        if (record != unedited && failed &&
            (!unedited->failed[i] || 2 * record->failures > unedited->failures))
            return false;
        record->heap_bytes += unedited->failed[i] ? 0 : (double)failure->high_water;
        for (size_t site = 0; site < sites; site++) {
            record->healthy_hits[site] += unedited->failed[i] ? 0 : trial.hits[site];
            (failed ? record->fails : record->passes)[site] += trial.hits[site] != 0;
        }
    }
    return true;
}

static cure_t compare(const campaign_t *campaign, const record_t *unedited,
                      const record_t *edited) {
    bool wakes = false;
    cure_t cure = {trial.edit, .failures = edited->failures};
    for (size_t site = 0; site < campaign->edits->site_count; site++) {
        const double before = unedited->healthy_hits[site];
        const double after = edited->healthy_hits[site];
        const bool ran = unedited->passes[site] + unedited->fails[site] > 0;
        const bool runs = edited->passes[site] + edited->fails[site] > 0;
        cure.lost_sites += ran && !runs;
        /* The rest of the code is there for a reason, so waking it counts in an edit's favour. */
        cure.disturbance += (fabs(after - before) / fmax(fmax(after, before), 1)) / 10;
        wakes |= runs && !ran;
    }
    cure.disturbance +=
        (double)cure.lost_sites - wakes +
        10 * (double)cure.failures / fmax((double)unedited->failures, 1) +
        trial.edit->is_drastic / 2.0 +
        10 * (edited->heap_bytes / fmax(unedited->heap_bytes, 1) - (unedited->heap_bytes > 0)) *
            (unedited->heap_bytes > 0);
    return cure;
}

static record_t new_record(size_t sites) {
    double *figures = allocate(3 * sites, sizeof *figures);
    return (record_t){
        .healthy_hits = figures, .passes = figures + sites, .fails = figures + 2 * sites};
}

static void try_edits(const job_t *job, const connection_t *allocator, void *argument,
                      failure_t *failure) {
    const campaign_t *campaign = argument;
    const edits_t *edits = campaign->edits;
    record_t unedited = new_record(edits->site_count);
    record_t edited = new_record(edits->site_count);
    start_trials(campaign, allocator);
    run_random_traces(campaign, &unedited, &unedited, failure);
    const bool fails_here = !passes(campaign, campaign->brief, failure);
    for (size_t site = 0; fails_here && site < edits->site_count; site++) { /* Ochiai's measure */
        const double fails = unedited.fails[site] + 1;
        campaign->suspicion[site] =
            trial.hits[site] == 0
                ? 0
                : fails / sqrt((double)(unedited.failures + 1) * (fails + unedited.passes[site]));
    }
    campaign->suspicion[edits->site_count] = (double)unedited.failures;
    while (fails_here && *campaign->next < edits->edit_count &&
           seconds_now() < job->settings->limits.deadline) {
        const size_t index = (*campaign->next)++;
        trial.edit = &edits->edits[index];
        if (!trial.edit->refused && campaign->suspicion[trial.edit->site] > 0 &&
            passes(campaign, campaign->brief, failure) &&
            run_random_traces(campaign, &unedited, &edited, failure))
            campaign->cures[index] = compare(campaign, &unedited, &edited);
    }
    failure->kind = FAIL_NONE;
}

static void start_confirming(void *campaign, const connection_t *allocator, failure_t *where) {
    (void)where;
    trial.hits = allocate(((campaign_t *)campaign)->edits->site_count, sizeof *trial.hits);
    trial.steps_left = UINT64_MAX;
    allocator->watcher->choose = choose;
}

/* ---- In the driver's process ---- */

/* A trace that is too long to finish in the time has not failed. */
static bool cures_original(campaign_t *campaign, const hunt_t *hunt, const trace_t *original,
                           const edit_t *edit) {
    hunt_t edited = *hunt;
    edited.allocator = campaign->hunt.allocator;
    edited.settings.limits.deadline = seconds_now() + TRIALS_SECONDS / 2;
    trial.edit = edit;
    const failure_t failure =
        hunt_replay(&edited, original, (spectator_t){start_confirming, NULL, campaign});
    trial.edit = NULL;
    return failure.kind == FAIL_NONE ||
           (failure.kind == FAIL_TIMEOUT && failure.op != NO_OP &&
            (failure.pass > hunt->wanted.pass || failure.op > hunt->wanted.op));
}

static int least_disturbing_first(const void *a, const void *b) {
    const cure_t *first = a;
    const cure_t *second = b;
    const double difference = (first->edit != NULL ? first->disturbance : 1e9) -
                              (second->edit != NULL ? second->disturbance : 1e9);
    return (difference > 0) - (difference < 0);
}

static void keep_best_cures(trials_t *trials, cure_t *all) {
    const site_t *sites = trials->edits.sites;
    qsort(all, trials->edits.edit_count, sizeof *all, least_disturbing_first);
    for (const cure_t *cure = all; cure < all + trials->edits.edit_count && cure->edit != NULL &&
                                   trials->cure_count < MOST_CURES;
         cure++) {
        bool is_new = true;
        for (size_t i = 0; i < trials->cure_count; i++)
            is_new &= sites[trials->cures[i].edit->site].place.function !=
                      sites[cure->edit->site].place.function;
        if (is_new)
            trials->cures[trials->cure_count++] = *cure;
    }
}

trials_t run_trials(const hunt_t *hunt, const trace_t *brief, const trace_t *original, bool leak) {
    trials_t trials = {.edits =
                           edits_prepare(hunt->allocator, hunt->settings.checker != CHECKER_NEVER)};
    const edits_t *edits = &trials.edits;
    trials.suspicion = shared_allocate((edits->site_count + 1) * sizeof(double));
    if (edits->build == NULL)
        return trials;
    campaign_t campaign = {edits,
                           *hunt,
                           brief,
                           .leak = leak,
                           .next = shared_allocate(sizeof(size_t)),
                           .cures = shared_allocate(edits->edit_count * sizeof(cure_t)),
                           .suspicion = trials.suspicion};
    campaign.hunt.allocator = edits->build;
    campaign.globals = list_globals(edits->build, &campaign.global_count);
    for (size_t i = 0; i < TRIAL_TRACES; i++) /* every 64th is long */
        campaign.traces[i] =
            random_trace(TRIAL_SEED, i % 64 == 63 ? i + 4 * TRIAL_TRACES + 4 : i, edits->build);
    settings_t *settings = &campaign.hunt.settings;
    const job_t job = {edits->build, brief, settings};
    settings->heap_limit = min_u64(job_heap_limit(&job), max_u64(TRIAL_HEAP, 8 * brief->peak));
    settings->limits.deadline = seconds_now() + TRIALS_SECONDS;
    for (size_t before = SIZE_MAX; *campaign.next != before;) {
        before = *campaign.next;
        if (job_run(&job, try_edits, &campaign).kind == FAIL_NONE)
            break;
    }
    trials.failures = (size_t)trials.suspicion[edits->site_count];
    keep_best_cures(&trials, campaign.cures);
    for (cure_t *cure = trials.cures;
         cure < trials.cures + min_u64(trials.cure_count, MOST_CONFIRMATIONS); cure++)
        cure->confirmed = cure->failures == 0 && cure->lost_sites == 0 && !cure->edit->is_drastic &&
                          cures_original(&campaign, hunt, original, cure->edit);
    return trials;
}
