#include "driver/profile/profile.h"

#include "driver/check/symbols.h"
#include "driver/load/build.h"
#include "memlib.h"

enum {
    MAX_CODE_BYTES = 1 << 21,
    BYTES_PER_ACCESS = 64, /* of a copy: one cache line */
    WIDEST_ACCESS = 16,    /* anything longer is a copy */
    FEWEST_OPS = 200,      /* for a group's mean to be worth comparing */
    WATCHED_SLOWDOWN = 20,
};

/* Shared with the allocator's process. */
typedef struct {
    cost_t trace;
    cost_t by_heap[HEAP_GROUPS];
    uint64_t by_site[MAX_CODE_BYTES]; /* by the offset in the allocator's module */
    uintptr_t first_offset;
} tally_t;

static struct {
    tally_t *tally;
    module_t module;
    uintptr_t heap_start;
    size_t heap_limit;
    const failure_t *where;
    uint64_t in_this_call;
} counting;

static void count_access(uintptr_t address, size_t length, bool write, uintptr_t site) {
    const module_t *module = &counting.module;
    (void)write;
    if (address - counting.heap_start >= counting.heap_limit &&
        (address < module->data_start || address >= module->end))
        return;
    const uint64_t count = (length + BYTES_PER_ACCESS - 1) / BYTES_PER_ACCESS;
    counting.tally->by_site[(site - module->start) % MAX_CODE_BYTES] += count;
    counting.tally->trace.accesses += count;
    counting.in_this_call += length <= WIDEST_ACCESS;
}

static void start_counting(void *tally, const connection_t *allocator, failure_t *where) {
    counting.tally = tally;
    counting.module = allocator->module;
    counting.heap_start = (uintptr_t)mem_heap_lo();
    counting.heap_limit = mem_limit();
    counting.where = where;
    counting.tally->first_offset = allocator->module.start - allocator->module.bias;
    allocator->watcher->access = count_access;
}

static void count_call(void *shared, uintptr_t result) {
    tally_t *tally = shared;
    (void)result;
    size_t group = 0;
    for (uint64_t live = counting.where->live_count; live >= 100 && group + 1 < HEAP_GROUPS;
         live /= 10)
        group++;
    if (counting.where->op != NO_OP) {
        tally->by_heap[group].accesses += counting.in_this_call;
        tally->by_heap[group].ops++;
        tally->trace.ops++;
    }
    counting.in_this_call = 0;
}

failure_t replay_for_counting(const job_t *job, replay_mode_t mode, spectator_t spectator) {
    settings_t settings = *job->settings;
    settings.skip_payloads = true;
    settings.checker = CHECKER_NEVER;
    settings.break_line = 0;
    settings.limits.hang_seconds *= WATCHED_SLOWDOWN;
    return replay_run(&(replay_t){{job->allocator, job->trace, &settings},
                                  mode,
                                  .quiet = true,
                                  .unguarded = true,
                                  .spectator = spectator});
}

/* ---- From addresses to names ---- */

static hot_spot_t *spot_named(hot_spots_t *spots, const char *name) {
    for (size_t i = 0; i < spots->count; i++)
        if (strcmp(spots->items[i].name, name) == 0)
            return &spots->items[i];
    APPEND(spots->items, spots->count, (hot_spot_t){.name = format("%s", name)});
    return &spots->items[spots->count - 1];
}

static int costliest_first(const void *a, const void *b) {
    const hot_spot_t *first = a;
    const hot_spot_t *second = b;
    return first->accesses != second->accesses ? (first->accesses < second->accesses ? 1 : -1)
                                               : strcmp(first->name, second->name);
}

static void add_site(profile_t *profile, const place_t *place, uint64_t accesses) {
    /* Only the accesses that the course's memlib makes for the allocator have no line. */
    spot_named(&profile->functions, place != NULL ? place->function : "(mem_memcpy and the like)")
        ->accesses += accesses;
    if (place == NULL)
        return;
    SCOPED char *name = format("%s:%" PRIu32, base_name(place->path), place->line);
    hot_spot_t *line = spot_named(&profile->lines, name);
    line->accesses += accesses;
    if (line->function == NULL) {
        line->function = format("%s", place->function);
        line->text = source_text_at(place);
    }
}

static void name_sites(profile_t *profile, const allocator_t *build, const tally_t *tally,
                       size_t code_bytes) {
    SCOPED uintptr_t *offsets = allocate(code_bytes, sizeof *offsets);
    size_t count = 0;
    for (size_t site = 0; site < code_bytes; site++)
        if (tally->by_site[site] != 0)
            offsets[count++] = tally->first_offset + site - 1;
    places_t *places = locate_offsets(build, offsets, count);
    for (size_t i = 0; places != NULL && i < count; i++)
        add_site(profile, past_accessors(&places[i]),
                 tally->by_site[offsets[i] + 1 - tally->first_offset]);
    if (profile->functions.count > 0)
        qsort(profile->functions.items, profile->functions.count, sizeof(hot_spot_t),
              costliest_first);
    if (profile->lines.count > 0)
        qsort(profile->lines.items, profile->lines.count, sizeof(hot_spot_t), costliest_first);
    places_free(places, count);
}

profile_t *profile_take(const run_t *run, const settings_t *settings) {
    const allocator_t *allocator = run->allocator;
    trace_t *const *traces = run->suite.traces;
    const allocator_t *build =
        allocator_variant(allocator, BUILD_COUNTED, allocator_bits(allocator));
    if (build == NULL)
        return NULL;
    profile_t *profile = allocate(1, sizeof *profile);
    profile->by_trace = allocate(run->suite.count, sizeof(cost_t));
    tally_t *tally = shared_allocate(sizeof *tally);
    size_t code_bytes = 0;
    for (size_t i = 0; i < run->suite.count; i++) {
        if (run->results[i].status != VALID)
            continue;
        progress("Counting %s on %s", allocator->name, base_name(traces[i]->path));
        tally->trace = (cost_t){0};
        const failure_t end = replay_for_counting(&(job_t){build, traces[i], settings}, REPLAY_BARE,
                                                  (spectator_t){start_counting, count_call, tally});
        code_bytes = min_u64(end.module.data_start - end.module.start, MAX_CODE_BYTES);
        profile->by_trace[i] = end.kind == FAIL_NONE ? tally->trace : (cost_t){0};
        profile->total.accesses += tally->trace.accesses;
        profile->total.ops += tally->trace.ops;
    }
    progress_clear();
    memcpy(profile->by_heap, tally->by_heap, sizeof profile->by_heap);
    name_sites(profile, build, tally, code_bytes);
    shared_free(tally, sizeof *tally);
    return profile;
}

double profile_growth(const profile_t *profile) {
    const cost_t *smallest = NULL;
    const cost_t *largest = NULL;
    for (const cost_t *group = profile->by_heap; group < profile->by_heap + HEAP_GROUPS; group++) {
        smallest = smallest == NULL && group->ops >= FEWEST_OPS ? group : smallest;
        largest = group->ops >= FEWEST_OPS ? group : largest;
    }
    return smallest != largest && smallest->accesses > 0
               ? accesses_per_op(*largest) / accesses_per_op(*smallest)
               : 0;
}
