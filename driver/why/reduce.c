/* Delta debugging: drop ever smaller runs of blocks, then of single operations, then try rounder
 * sizes. Each change is kept if the allocator still fails in the wanted way. */
#include "driver/why/reduce.h"

/* Sizes are tried one by one, which is worth it only in a trace short enough to read. */
enum { MOST_OPS_TO_SIMPLIFY = 64 };

/* A slow search through a long trace's blocks is no endless loop. */
static const double HANG_SECONDS_PER_OP = 2e-6;

/* Trials wait only briefly for a call, so a hang is believed only after a patient one. */
static const double LEAST_TRIAL_SECONDS = 0.02;
static const double PATIENT_SECONDS = 0.4;

typedef struct {
    const hunt_t *hunt;
    trace_t *best;
    uint64_t peak, heap_limit; /* the original's */
} reducer_t;

/* One change to a trace. Ranges are from and up to; what is left at 0 changes nothing. */
typedef struct {
    size_t dropped_slots[2], dropped_ops[2], resized_ops[2];
    uint64_t old_size, new_size;
} cut_t;

failure_t hunt_replay(const hunt_t *hunt, const trace_t *trace, spectator_t spectator) {
    const job_t job = {hunt->allocator, trace, &hunt->settings};
    return replay_run(&(replay_t){job, hunt->mode, .quiet = true, .unguarded = hunt->unguarded,
                                  .spectator = spectator});
}

static failure_t try_within(hunt_t hunt, const trace_t *trace, double seconds) {
    /* Copying and checking big blocks take time too. */
    hunt.settings.limits.hang_seconds = seconds + HANG_SECONDS_PER_OP * (double)trace->op_count +
                                        (double)min_u64(trace->peak, 1 << 30) * 2e-9;
    return hunt_replay(&hunt, trace, (spectator_t){0});
}

static void do_nothing(const job_t *job, const connection_t *allocator, void *argument,
                       failure_t *failure) {
    (void)job, (void)allocator, (void)argument, (void)failure;
}

/* What it takes to start a trial shows how slow this machine is, as under an emulator. */
double trial_seconds(const hunt_t *hunt) {
    static double seconds;
    if (seconds == 0) {
        const double start = seconds_now();
        const limits_t limits = {PATIENT_SECONDS, .confined = hunt->settings.limits.confined};
        const settings_t settings = {.limits = limits, .quiet = true};
        job_run(&(job_t){hunt->allocator, NULL, &settings}, do_nothing, NULL);
        seconds = fmin(fmax(2 * (seconds_now() - start), LEAST_TRIAL_SECONDS), PATIENT_SECONDS);
    }
    return seconds;
}

failure_t hunt_try(const hunt_t *hunt, const trace_t *trace) {
    return try_within(*hunt, trace, trial_seconds(hunt));
}

bool hunt_accepts(const hunt_t *hunt, const failure_t *failure) {
    const failure_t *wanted = &hunt->wanted;
    if (failure->kind == FAIL_NONE || failure->kind == FAIL_TIMEOUT)
        return false;
    if (hunt->likeness == ANY_FAILURE)
        return !heap_ran_out(failure);
    const bool died = wanted->kind == FAIL_CRASH || wanted->kind == FAIL_EXIT;
    return failure->kind == wanted->kind &&
           (failure->call == CALL_CHECKER) == (wanted->call == CALL_CHECKER) &&
           (hunt->likeness == SAME_KIND ||
            (failure->pass == wanted->pass && failure->call == wanted->call &&
             (!died ||
              (failure->code == wanted->code && failure->frames[0] - failure->module.bias ==
                                                    wanted->frames[0] - wanted->module.bias))));
}

static bool within(size_t index, const size_t range[2]) {
    return index >= range[0] && index < range[1];
}

/* A block whose allocation is dropped starts at its first realloc, or goes with it. */
static trace_t *edited(const trace_t *trace, const cut_t *edit) {
    trace_t *copy = trace_create(trace->path);
    SCOPED uint32_t *slots = allocate(trace->slot_count, sizeof *slots);
    for (size_t i = 0; i < trace->op_count; i++) {
        op_t op = trace->ops[i];
        const uint32_t old_slot = op.slot;
        if (within(old_slot, edit->dropped_slots) || within(i, edit->dropped_ops) ||
            (old_slot != NULL_SLOT && slots[old_slot] == NULL_SLOT && op.size == 0 &&
             !starts_block(&op)))
            continue;
        if (old_slot != NULL_SLOT && slots[old_slot] == NULL_SLOT) {
            slots[old_slot] = trace_add_slot(copy, copy->slot_count - 1);
            op.kind = starts_block(&op) ? op.kind : OP_MALLOC;
        }
        op.slot = slots[old_slot];
        op.size =
            within(i, edit->resized_ops) && op.size == edit->old_size ? edit->new_size : op.size;
        trace_add_op(copy, op, 0);
    }
    return copy;
}

/* Dropping frees could make any allocator run out of heap, so then the peak may not rise. */
static bool is_fair(const reducer_t *reducer, const trace_t *cut) {
    const hunt_t *hunt = reducer->hunt;
    if (hunt->wanted.refused <= 0 || hunt->likeness == ANY_FAILURE)
        return cut->peak <= reducer->peak + reducer->heap_limit / 8;
    return cut->peak <= reducer->peak &&
           job_heap_limit(&(job_t){hunt->allocator, cut, &hunt->settings}) == reducer->heap_limit;
}

/* Keeps the change if the trace still fails, and then tries ending it at that failure. */
static bool try_edit(reducer_t *reducer, cut_t edit) {
    if (seconds_now() > reducer->hunt->deadline)
        return false;
    trace_t *cut = edited(reducer->best, &edit);
    const bool changed = cut->op_count < reducer->best->op_count || edit.new_size != 0;
    failure_t failure = {.kind = FAIL_NONE};
    if (cut->op_count > 0 && changed && is_fair(reducer, cut))
        failure = hunt_try(reducer->hunt, cut);
    const bool kept = hunt_accepts(reducer->hunt, &failure);
    trace_destroy(kept ? reducer->best : cut);
    if (!kept)
        return false;
    reducer->best = cut;
    progress("Shrinking: %s operations", with_commas(cut->op_count).text);
    if (failure.op != NO_OP)
        try_edit(reducer, (cut_t){.dropped_ops = {failure.op + 1, SIZE_MAX}});
    return true;
}

static bool drop_runs(reducer_t *reducer, bool of_blocks) {
    const size_t before = reducer->best->op_count;
    for (size_t run = SIZE_MAX; run > 1 && seconds_now() < reducer->hunt->deadline;) {
        run =
            (min_u64(run, of_blocks ? reducer->best->slot_count : reducer->best->op_count) + 1) / 2;
        for (size_t at = 0; at < (of_blocks ? reducer->best->slot_count : reducer->best->op_count);)
            if (!try_edit(reducer, of_blocks ? (cut_t){.dropped_slots = {at, at + run}}
                                             : (cut_t){.dropped_ops = {at, at + run}}))
                at += run;
    }
    return reducer->best->op_count < before;
}

/* Gives operation `index` the smallest round size that will do. `end` is one past the last of the
 * operations that change with it if they have the same size. */
static bool simplify_size(reducer_t *reducer, size_t index, size_t end) {
    const uint64_t size = reducer->best->ops[index].size;
    cut_t edit = {.resized_ops = {index, end}, .old_size = size};
    for (edit.new_size = 8; edit.new_size < size;
         edit.new_size += edit.new_size < 64 ? 8 : edit.new_size)
        if (try_edit(reducer, edit))
            return true;
    for (uint64_t step = (uint64_t)1 << log2_u64(size); step >= 8; step /= 8) {
        edit.new_size = size / step * step;
        if (edit.new_size < size && edit.new_size > 64 && try_edit(reducer, edit))
            return true;
    }
    return false;
}

static bool simplify_sizes(reducer_t *reducer) {
    bool simpler = false;
    for (size_t i = 0;
         i < reducer->best->op_count && reducer->best->op_count <= MOST_OPS_TO_SIMPLIFY; i++) {
        bool shared = false;
        for (size_t later = i + 1; later < reducer->best->op_count; later++)
            shared |= reducer->best->ops[later].size == reducer->best->ops[i].size;
        simpler |=
            (shared && simplify_size(reducer, i, SIZE_MAX)) || simplify_size(reducer, i, i + 1);
    }
    return simpler;
}

trace_t *trace_as_saved(const trace_t *trace, const char *path) {
    trace_t *copy = edited(trace, &(cut_t){0});
    free(copy->path);
    copy->path = format("%s", path);
    return copy;
}

trace_t *reduce(const hunt_t *hunt, const trace_t *trace, const char *path) {
    reducer_t reducer = {hunt, trace_as_saved(trace, path), trace->peak,
                         job_heap_limit(&(job_t){hunt->allocator, trace, &hunt->settings})};
    if (hunt->wanted.op != NO_OP)
        try_edit(&reducer, (cut_t){.dropped_ops = {hunt->wanted.op + 1, SIZE_MAX}});
    for (bool gained = true; gained;) {
        gained = drop_runs(&reducer, true);
        gained |= drop_runs(&reducer, false);
        gained = gained || simplify_sizes(&reducer);
    }
    progress_clear();
    const failure_t failure = try_within(*hunt, reducer.best, PATIENT_SECONDS);
    if (hunt_accepts(hunt, &failure))
        return reducer.best;
    trace_destroy(reducer.best);
    return NULL;
}
