/* One process runs trace after trace, each after a new mm_init, until one fails. That trace is then
 * made again from its number, tried in a fresh process, and reduced. */
#include "driver/why/fuzz.h"

#include "support/random.h"

enum {
    MAX_OPS = 600,
    MAX_SIZES = 5,
    SHORT_ENOUGH = 6, /* operations */
    /* Another failure may reduce further than the first, so the search goes on a little. */
    MOST_FINDS = 4,
    TRACES_AFTER_A_FIND = 2000,
};

/* ---- Making traces ---- */

/* Allocators decide by thresholds at round numbers, less a header or two. */
static uint64_t random_size(random_t *random, const uint64_t *earlier, size_t count) {
    const uint64_t slack = 4 * random_below(random, 13);
    const uint64_t round = (uint64_t)1
                           << random_between(random, 4, random_below(random, 4) == 0 ? 16 : 12);
    switch (random_below(random, count > 0 ? 8 : 5)) {
    case 0:
        return random_between(random, 1, 64);
    case 1:
        return 8 * random_between(random, 1, 32);
    case 2:
        return random_between(random, round / 2, round);
    case 3:
    case 4:
        return round > slack ? round - slack + random_below(random, 2) : round;
    case 5: /* two earlier blocks, merged */
        return earlier[random_below(random, count)] + earlier[random_below(random, count)] + slack;
    case 6: /* an earlier block, with a leftover that may be too small to split off */
        return max_u64(earlier[random_below(random, count)], slack + 1) - slack;
    default: /* what an earlier block leaves of a round chunk */
        return max_u64(4096 - earlier[random_below(random, count)] % 4096, slack + 1) - slack;
    }
}

/* Bugs show when few sizes meet again and again, so each trace has only a few. */
trace_t *random_trace(uint64_t seed, uint64_t number, const allocator_t *allocator) {
    random_t random = {random_mix(seed) ^ random_mix(number + 1) << 1};
    uint64_t sizes[MAX_SIZES];
    const size_t size_count = random_between(&random, 1, MAX_SIZES);
    for (size_t i = 0; i < size_count; i++)
        sizes[i] = random_size(&random, sizes, i);
    const uint64_t longest = number % 64 == 63 ? MAX_OPS : number % 4 == 3 ? 48 : 16;
    const size_t length = random_between(&random, 3, longest);
    const uint64_t opening = random_below(&random, length / 2 + 1); /* only allocations */
    const uint64_t reallocs_in_8 =
        allocator->lacks_realloc || random_below(&random, 2) ? 0 : random_between(&random, 1, 3);
    const uint64_t most_bytes = min_u64(allocator->edition->heap_limit / 8, 4 << 20);

    trace_t *trace = trace_create("fuzz");
    uint32_t live[MAX_OPS];
    size_t live_count = 0;
    for (uint64_t bytes = 0; trace->op_count < length && bytes <= most_bytes;) {
        const size_t chosen = random_below(&random, max_u64(live_count, 1));
        op_t op = {sizes[random_below(&random, size_count)], NULL_SLOT, OP_MALLOC};
        if (live_count > 0 && trace->op_count >= opening)
            op.kind = random_below(&random, 8) < reallocs_in_8 ? OP_REALLOC
                      : random_below(&random, 2)               ? OP_FREE
                                                               : OP_MALLOC;
        if (op.kind == OP_MALLOC)
            live[live_count++] = trace_add_slot(trace, trace->slot_count - 1);
        op.slot = live[op.kind == OP_MALLOC ? live_count - 1 : chosen];
        if (op.kind == OP_FREE) {
            live[chosen] = live[--live_count];
            op.size = 0;
        }
        bytes += op.size;
        trace_add_op(trace, op, 0);
    }
    return trace;
}

/* ---- Running them ---- */

/* Shared with the allocator's process. The tally's count of traces is the next one's number. */
typedef struct {
    const hunt_t *hunt;
    uint64_t seed, last_number;
    fuzz_tally_t tally;
} campaign_t;

static bool is_over(const campaign_t *campaign) {
    return campaign->tally.traces > campaign->last_number ||
           seconds_now() > campaign->hunt->deadline;
}

static void count_trace(fuzz_tally_t *tally, const trace_t *trace) {
    tally->traces++;
    tally->ops += trace->op_count;
    tally->longest = max_u64(tally->longest, trace->op_count);
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++) {
        tally->reallocs += op->kind == OP_REALLOC;
        tally->largest_size = max_u64(tally->largest_size, op->size);
    }
}

static void run_until_failure(const job_t *job, const connection_t *allocator, void *shared,
                              failure_t *failure) {
    campaign_t *campaign = shared;
    for (bool good = true; good && !is_over(campaign);) {
        trace_t *trace = random_trace(campaign->seed, campaign->tally.traces, job->allocator);
        count_trace(&campaign->tally, trace);
        sandbox_heartbeat();
        const replay_t replay = {{job->allocator, trace, job->settings},
                                 REPLAY_ONCE,
                                 .quiet = true,
                                 .unguarded = campaign->hunt->unguarded};
        good = replay_here(&replay, allocator, failure);
        trace_destroy(trace);
    }
}

/* The state that spoiled a trace may have been left by the one before, so that is tried too. */
static trace_t *repeat_and_reduce(campaign_t *campaign, const failure_t *first, const char *path) {
    hunt_t hunt = *campaign->hunt;
    for (uint64_t back = 1; back <= min_u64(campaign->tally.traces, 2); back++) {
        trace_t *trace =
            random_trace(campaign->seed, campaign->tally.traces - back, hunt.allocator);
        const failure_t failure = hunt_try(&hunt, trace);
        const bool wanted = hunt_accepts(campaign->hunt, &failure);
        hunt.wanted = failure;
        trace_t *reduced = wanted ? reduce(&hunt, trace, path) : NULL;
        trace_destroy(trace);
        if (wanted)
            return reduced;
    }
    campaign->tally.unrepeatable += first->kind != FAIL_HANG; /* that may be a slow moment */
    return NULL;
}

trace_t *fuzz(const hunt_t *hunt, uint64_t seed, const char *path, fuzz_tally_t *tally) {
    campaign_t *campaign = shared_allocate(sizeof *campaign);
    *campaign = (campaign_t){hunt, seed, UINT64_MAX, {0}};
    settings_t settings = hunt->settings;
    settings.limits.hang_seconds = trial_seconds(hunt);
    trace_t *empty = trace_create("fuzz");
    trace_t *best = NULL;
    for (int finds = 0; !is_over(campaign) && finds < MOST_FINDS &&
                        (best == NULL || best->op_count > SHORT_ENOUGH);) {
        progress("Fuzzing: %s traces", with_commas(campaign->tally.traces).text);
        const failure_t failure =
            job_run(&(job_t){hunt->allocator, empty, &settings}, run_until_failure, campaign);
        campaign->tally.traces += failure.call == CALL_CONSTRUCTORS; /* any trace will show that */
        trace_t *found =
            hunt_accepts(hunt, &failure) ? repeat_and_reduce(campaign, &failure, path) : NULL;
        if (found == NULL)
            continue;
        finds++;
        campaign->last_number =
            min_u64(campaign->last_number, campaign->tally.traces + TRACES_AFTER_A_FIND);
        const bool shorter = best == NULL || found->op_count < best->op_count;
        trace_destroy(shorter ? best : found);
        best = shorter ? found : best;
    }
    progress_clear();
    *tally = campaign->tally;
    trace_destroy(empty);
    shared_free(campaign, sizeof *campaign);
    return best;
}
