#include "driver/profile/profile.h"

#include "driver/check/symbols.h"
#include "driver/compile/build.h"
#include "memlib.h"

enum {
    MAX_CODE_BYTES = 1 << 21,
    BYTES_PER_ACCESS = 64, /* of a copy: one cache line */
    WIDEST_ACCESS = 16,    /* anything longer is a copy */
    FEWEST_OPS = 200,      /* for a group's mean to be worth comparing */
    WATCHED_SLOWDOWN = 20,
    LEAST_REAL_GROWTH = 3,
};

/* Shared with the allocator's process. */
typedef struct {
    cost_t trace;
    cost_t by_heap[HEAP_GROUPS];
    uint64_t by_site[MAX_CODE_BYTES]; /* by the offset in the allocator's module */
    uintptr_t first_offset;
} tally_t;

/* ---- In the allocator's process ---- */

/* The hooks of a watched build are given no context. */
static struct {
    tally_t *tally;
    module_t module;
    uintptr_t heap_start;
    size_t heap_limit;
    const failure_t *where;
    uint64_t in_this_call;
} counting;

static bool is_heap_or_global(uintptr_t address) {
    const module_t *module = &counting.module;
    return address - counting.heap_start < counting.heap_limit ||
           (address >= module->data_start && address < module->end);
}

static void count_access(uintptr_t address, size_t length, bool write, uintptr_t site) {
    (void)write;
    if (!is_heap_or_global(address))
        return;
    const uint64_t count = (length + BYTES_PER_ACCESS - 1) / BYTES_PER_ACCESS;
    counting.tally->by_site[(site - counting.module.start) % MAX_CODE_BYTES] += count;
    counting.tally->trace.accesses += count;
    if (length <= WIDEST_ACCESS)
        counting.in_this_call++;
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

static size_t heap_group(uint64_t live_blocks) {
    size_t group = 0;
    uint64_t limit = FIRST_GROUP_LIMIT;
    while (live_blocks >= limit && group + 1 < HEAP_GROUPS) {
        group++;
        limit *= GROUP_FACTOR;
    }
    return group;
}

static void count_call(void *shared, uintptr_t result) {
    tally_t *tally = shared;
    (void)result;
    if (counting.where->op != NO_OP) {
        cost_t *group = &tally->by_heap[heap_group(counting.where->live_count)];
        group->accesses += counting.in_this_call;
        group->ops++;
        tally->trace.ops++;
    }
    counting.in_this_call = 0;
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
    if (first->accesses != second->accesses)
        return first->accesses > second->accesses ? -1 : 1;
    return strcmp(first->name, second->name);
}

static void sort_spots(hot_spots_t *spots) {
    if (spots->count > 0)
        qsort(spots->items, spots->count, sizeof *spots->items, costliest_first);
}

static void add_site(profile_t *profile, const place_t *place, uint64_t accesses) {
    /* Only the accesses that the course's memlib makes for the allocator have no line. */
    const char *function = place != NULL ? place->function : "(mem_memcpy and the like)";
    spot_named(&profile->functions, function)->accesses += accesses;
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
    SCOPED uint64_t *accesses = allocate(code_bytes, sizeof *accesses);
    size_t count = 0;
    for (size_t site = 0; site < code_bytes; site++) {
        if (tally->by_site[site] == 0)
            continue;
        offsets[count] = tally->first_offset + site - 1; /* a site is just past its call */
        accesses[count] = tally->by_site[site];
        count++;
    }
    places_t *places = locate_offsets(build, offsets, count);
    if (places == NULL)
        return;
    for (size_t i = 0; i < count; i++)
        add_site(profile, past_accessors(&places[i]), accesses[i]);
    places_free(places, count);
    sort_spots(&profile->functions);
    sort_spots(&profile->lines);
}

/* ---- Profiles ---- */

failure_t replay_for_counting(const job_t *job, replay_mode_t mode, spectator_t spectator) {
    settings_t settings = *job->settings;
    settings.skip_payloads = true;
    settings.checker = CHECKER_NEVER;
    settings.break_line = 0;
    settings.limits.hang_seconds *= WATCHED_SLOWDOWN;
    const replay_t replay = {
        .job = {.allocator = job->allocator, .trace = job->trace, .settings = &settings},
        .mode = mode,
        .drops_output = true,
        .unguarded = true,
        .spectator = spectator,
    };
    return replay_run(&replay);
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
    const spectator_t counter = {.start = start_counting, .returned = count_call, .context = tally};
    size_t code_bytes = 0;
    for (size_t i = 0; i < run->suite.count; i++) {
        if (run->results[i].status != VALID)
            continue;
        progress("Counting %s on %s", allocator->name, base_name(traces[i]->path));
        tally->trace = (cost_t){0};
        const job_t job = {.allocator = build, .trace = traces[i], .settings = settings};
        const failure_t end = replay_for_counting(&job, REPLAY_BARE, counter);
        code_bytes = min_u64(end.module.data_start - end.module.start, MAX_CODE_BYTES);
        if (end.kind == FAIL_NONE)
            profile->by_trace[i] = tally->trace;
        profile->total.accesses += tally->trace.accesses;
        profile->total.ops += tally->trace.ops;
    }
    progress_clear();
    memcpy(profile->by_heap, tally->by_heap, sizeof profile->by_heap);
    name_sites(profile, build, tally, code_bytes);
    shared_free(tally, sizeof *tally);
    return profile;
}

static void spots_destroy(hot_spots_t *spots) {
    for (size_t i = 0; i < spots->count; i++) {
        free(spots->items[i].name);
        free(spots->items[i].function);
        free(spots->items[i].text);
    }
    free(spots->items);
}

void profile_destroy(profile_t *profile) {
    if (profile == NULL)
        return;
    free(profile->by_trace);
    spots_destroy(&profile->functions);
    spots_destroy(&profile->lines);
    strings_free(&profile->never_ran);
    free(profile);
}

double profile_growth(const profile_t *profile) {
    const cost_t *smallest = NULL;
    const cost_t *largest = NULL;
    for (size_t i = 0; i < HEAP_GROUPS; i++) {
        const cost_t *group = &profile->by_heap[i];
        if (group->ops < FEWEST_OPS)
            continue;
        if (smallest == NULL)
            smallest = group;
        largest = group;
    }
    if (smallest == largest || smallest->accesses == 0)
        return 0;
    return accesses_per_op(*largest) / accesses_per_op(*smallest);
}

bool cost_grows(const profile_t *profile) {
    return profile_growth(profile) >= LEAST_REAL_GROWTH;
}
