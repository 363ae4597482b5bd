#include "tools/reptool/workload.h"

#include "tools/reptool/distribution.h"

/* ---- Single operations ---- */

static void emit(trace_t *trace, op_t op) {
    if (op.size > TRACE_MAX_BYTES - trace->live)
        die("the live blocks would add up to more than 2^63 - 1 bytes");
    trace_add_op(trace, op, 0);
}

uint32_t emit_malloc(trace_t *trace, uint64_t size) {
    const uint32_t slot = trace_add_next_slot(trace);
    emit(trace, (op_t){.kind = OP_MALLOC, .slot = slot, .size = size});
    return slot;
}

void emit_realloc(trace_t *trace, uint32_t slot, uint64_t size) {
    emit(trace, (op_t){.kind = OP_REALLOC, .slot = slot, .size = size});
}

void emit_free(trace_t *trace, uint32_t slot) {
    emit(trace, (op_t){.kind = OP_FREE, .slot = slot});
}

void emit_frees(trace_t *trace, size_t first, size_t stride) {
    for (size_t slot = first; slot < trace->slot_count; slot += stride)
        if (trace->sizes[slot] != 0)
            emit_free(trace, (uint32_t)slot);
}

/* ---- The live blocks, as a binary heap with the next to die on top ---- */

typedef struct {
    uint64_t death;
    uint32_t slot;
} fate_t;

typedef struct {
    fate_t *fates;
    size_t count;
} schedule_t;

static size_t parent_of(size_t at) {
    return (at - 1) / 2;
}

static size_t first_child_of(size_t at) {
    return 2 * at + 1;
}

static void schedule_add(schedule_t *schedule, fate_t fate) {
    fate_t *fates = schedule->fates;
    size_t at = schedule->count++;
    while (at > 0 && fates[parent_of(at)].death > fate.death) {
        fates[at] = fates[parent_of(at)];
        at = parent_of(at);
    }
    fates[at] = fate;
}

static uint32_t schedule_take(schedule_t *schedule) {
    fate_t *fates = schedule->fates;
    const uint32_t slot = fates[0].slot;
    const fate_t last = fates[--schedule->count];
    size_t at = 0;
    while (first_child_of(at) < schedule->count) {
        size_t child = first_child_of(at);
        if (child + 1 < schedule->count && fates[child + 1].death < fates[child].death)
            child++;
        if (last.death <= fates[child].death)
            break;
        fates[at] = fates[child];
        at = child;
    }
    fates[at] = last;
    return slot;
}

/* ---- Workloads ---- */

/* The trace has to end with its last free, after exactly `ops_left` more operations. */
static op_kind_t next_kind(const schedule_t *live, uint64_t now, uint64_t ops_left,
                           uint64_t reallocs_left, random_t *random) {
    const uint64_t spare = ops_left - live->count; /* beyond the frees that are owed */
    const bool realloc_is_due =
        reallocs_left > 0 && random_below(random, spare + 1) < reallocs_left;
    if (live->count == 0)
        return OP_MALLOC;
    if (spare == 0)
        return OP_FREE;
    if (realloc_is_due || spare == 1) /* a new block would need two operations */
        return OP_REALLOC;
    return live->fates[0].death <= now ? OP_FREE : OP_MALLOC;
}

void workload_append(trace_t *trace, const workload_t *workload, random_t *random) {
    const distribution_t sizes = distribution_parse("--sizes", workload->sizes);
    const distribution_t lifetimes = distribution_parse("--lifetimes", workload->lifetimes);
    schedule_t live = {.fates = allocate(workload->ops / 2 + 1, sizeof(fate_t))};
    uint64_t reallocs_left = workload->ops * workload->reallocs_per_mille / 1000;
    for (uint64_t now = 0; now < workload->ops; now++) {
        const op_kind_t kind = next_kind(&live, now, workload->ops - now, reallocs_left, random);
        if (kind == OP_MALLOC) {
            const uint32_t slot = emit_malloc(trace, distribution_draw(&sizes, random));
            const uint64_t death = now + distribution_draw(&lifetimes, random);
            schedule_add(&live, (fate_t){.death = death, .slot = slot});
        } else if (kind == OP_FREE) {
            emit_free(trace, schedule_take(&live));
        } else {
            const uint32_t slot = live.fates[random_below(random, live.count)].slot;
            emit_realloc(trace, slot, distribution_draw(&sizes, random));
            if (reallocs_left > 0)
                reallocs_left--;
        }
    }
    free(live.fates);
}
