/* The compiler puts a hook at the start of each straight run of code. The code from one hook to the
 * next ran if that hook was called, and a line ran if any of its code did. */
#include "driver/profile/coverage.h"

#include "driver/check/symbols.h"
#include "driver/compile/build.h"
#include "driver/profile/profile.h"

/* In bytes of code. A hook's site is just past its call. */
enum { SAMPLE_EVERY = 4, LONGEST_RUN = 1024, HOOK_CALL_LENGTH = 5 };

/* ---- Which hooks are called ---- */

/* A hook is given no context. */
static struct {
    bool *called; /* shared; by the hook's distance from the first */
    uintptr_t first, span;
    uintptr_t bias;
} hooks;

static void on_hook(uintptr_t site) {
    const uintptr_t distance = site - hooks.bias - hooks.first;
    if (distance < hooks.span)
        hooks.called[distance] = true;
}

static void on_start(void *context, const connection_t *allocator, failure_t *where) {
    (void)context, (void)where;
    hooks.bias = allocator->module.bias;
    allocator->watcher->step = on_hook;
}

static void replay_passed_traces(const run_t *run, const allocator_t *build,
                                 const settings_t *settings) {
    for (size_t i = 0; i < run->suite.count; i++) {
        if (run->results[i].status != VALID)
            continue;
        const job_t job = {.allocator = build, .trace = run->suite.traces[i], .settings = settings};
        progress("Finding the lines that run on %s", base_name(job.trace->path));
        replay_for_counting(&job, REPLAY_ONCE, (spectator_t){.start = on_start});
    }
    progress_clear();
}

/* ---- Describing the lines ---- */

typedef struct {
    const place_t *place;
    bool ran;
} line_t;

/* Of the copies of one line, those that ran come first. */
static int in_source_order(const void *a, const void *b) {
    const line_t *first = a;
    const line_t *second = b;
    const int by_file = strcmp(first->place->path, second->place->path);
    if (by_file != 0)
        return by_file;
    if (first->place->line != second->place->line)
        return first->place->line < second->place->line ? -1 : 1;
    if (first->ran != second->ran)
        return first->ran ? -1 : 1;
    return 0;
}

/* A stretch is the copies of one line that ran, or all the lines in a row that did not. */
static bool is_in_stretch(const line_t *start, const line_t *line) {
    return line->place->line == start->place->line || (!start->ran && !line->ran);
}

static char *describe_range(uint32_t first, uint32_t last) {
    if (last > first)
        return format("%" PRIu32 "-%" PRIu32, first, last);
    return format("%" PRIu32, first);
}

/* `lines` are one function's, in order. NULL if they all ran. */
static char *describe_function(const line_t *lines, size_t count) {
    SCOPED_LIST strings_t ranges = {0};
    bool any_ran = false;
    size_t end = 0;
    while (end < count) {
        const line_t *start = &lines[end];
        while (end < count && is_in_stretch(start, &lines[end]))
            end++;
        if (start->ran)
            any_ran = true;
        else
            strings_take(&ranges, describe_range(start->place->line, lines[end - 1].place->line));
    }
    const place_t *place = lines[0].place;
    const char *file = base_name(place->path);
    if (!any_ran)
        return format("%s (%s:%u): never called", place->function, file, (unsigned)place->line);
    if (ranges.count == 0)
        return NULL;
    SCOPED char *list = strings_join(&ranges, ", ");
    return format("%s (%s): %s", place->function, file, list);
}

static bool in_same_function(const place_t *a, const place_t *b) {
    return strcmp(a->function, b->function) == 0;
}

static strings_t describe(line_t *lines, size_t count) {
    strings_t entries = {0};
    qsort(lines, count, sizeof *lines, in_source_order);
    size_t end = 0;
    while (end < count) {
        const size_t first = end;
        while (end < count && in_same_function(lines[end].place, lines[first].place))
            end++;
        char *text = describe_function(lines + first, end - first);
        if (text != NULL)
            strings_take(&entries, text);
    }
    return entries;
}

/* ---- From hooks to lines ---- */

/* Offsets in the build's file, a few bytes apart, through the code that follows each hook. */
typedef struct {
    uintptr_t *offsets;
    size_t *hooks; /* for each, the sample that is at its hook */
    size_t count;
} samples_t;

static void sample_run(samples_t *samples, uintptr_t start, uintptr_t end) {
    const size_t hook = samples->count;
    uintptr_t at = start;
    do {
        samples->offsets[samples->count] = at;
        samples->hooks[samples->count] = hook;
        samples->count++;
        at += SAMPLE_EVERY;
    } while (at < end);
}

static samples_t sample_code(const uintptr_t *sites, size_t site_count) {
    const size_t most = site_count * (LONGEST_RUN / SAMPLE_EVERY + 1);
    samples_t samples = {
        .offsets = allocate(most, sizeof *samples.offsets),
        .hooks = allocate(most, sizeof *samples.hooks),
    };
    for (size_t i = 0; i < site_count; i++) {
        /* Nothing says where the last run ends, so it gets only its first sample. */
        const uintptr_t end = i + 1 < site_count ? sites[i + 1] - HOOK_CALL_LENGTH : sites[i];
        sample_run(&samples, sites[i], min_u64(end, sites[i] + LONGEST_RUN));
    }
    return samples;
}

static strings_t describe_samples(const samples_t *samples, const places_t *places) {
    SCOPED line_t *lines = allocate(samples->count, sizeof *lines);
    size_t count = 0;
    for (size_t i = 0; i < samples->count; i++) {
        const size_t hook = samples->hooks[i];
        /* A function's last run is followed by the start of the next function. */
        if (places[i].count == 0 || places[hook].count == 0 ||
            !in_same_function(&places[i].items[0], &places[hook].items[0]))
            continue;
        const bool ran = hooks.called[samples->offsets[hook] - hooks.first];
        lines[count++] = (line_t){.place = &places[i].items[0], .ran = ran};
    }
    return describe(lines, count);
}

static strings_t name_unrun_code(const allocator_t *build, const uintptr_t *sites,
                                 size_t site_count) {
    const samples_t samples = sample_code(sites, site_count);
    places_t *places = locate_offsets(build, samples.offsets, samples.count);
    strings_t entries = {0};
    if (places != NULL)
        entries = describe_samples(&samples, places);
    places_free(places, samples.count);
    free(samples.offsets);
    free(samples.hooks);
    return entries;
}

strings_t lines_never_run(const run_t *run, const settings_t *settings) {
    const allocator_t *build =
        allocator_variant(run->allocator, BUILD_COVERED, allocator_bits(run->allocator));
    object_t library;
    if (build == NULL || !object_read(&library, build->library, ""))
        return (strings_t){0};
    size_t site_count = 0;
    SCOPED uintptr_t *sites = object_calls(&library, "__sanitizer_cov_trace_pc", &site_count);
    object_free(&library);
    if (site_count == 0)
        return (strings_t){0};

    qsort(sites, site_count, sizeof *sites, compare_u64);
    hooks.first = sites[0];
    hooks.span = sites[site_count - 1] - sites[0] + 1;
    hooks.called = shared_allocate(hooks.span);
    replay_passed_traces(run, build, settings);
    const strings_t entries = name_unrun_code(build, sites, site_count);
    shared_free(hooks.called, hooks.span);
    return entries;
}
