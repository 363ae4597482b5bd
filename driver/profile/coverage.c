/* The compiler puts a hook at the start of each straight run of code. The code from one hook to the
 * next ran if that hook was called, and a line ran if any of its code did. */

#include "driver/check/symbols.h"
#include "driver/load/build.h"
#include "driver/profile/profile.h"

enum { SAMPLE_EVERY = 4, LONGEST_RUN = 1024 }; /* bytes of code */

static struct {
    bool *called; /* shared; by the hook's distance from the first */
    uintptr_t first, span;
    uintptr_t bias;
} hooks;

static void on_step(uintptr_t site) {
    if (site - hooks.bias - hooks.first < hooks.span)
        hooks.called[site - hooks.bias - hooks.first] = true;
}

static void start(void *context, const connection_t *allocator, failure_t *where) {
    (void)context, (void)where;
    hooks.bias = allocator->module.bias;
    allocator->watcher->step = on_step;
}

typedef struct {
    const place_t *place;
    bool ran;
} line_t;

static int in_source_order(const void *a, const void *b) {
    const line_t *first = a;
    const line_t *second = b;
    const int by_file = strcmp(first->place->path, second->place->path);
    return by_file != 0 ? by_file
           : first->place->line != second->place->line
               ? (first->place->line < second->place->line ? -1 : 1)
               : second->ran - first->ran;
}

/* `lines` are one function's, in order. One that ran comes before its copies that did not. */
static char *describe_function(const line_t *lines, size_t count) {
    SCOPED char *ranges = NULL;
    bool any_ran = false;
    for (size_t i = 0; i < count;) {
        const uint32_t first = lines[i].place->line;
        const bool ran = lines[i].ran;
        any_ran |= ran;
        while (i < count && (lines[i].place->line == first || (!ran && !lines[i].ran)))
            i++;
        const uint32_t last = lines[i - 1].place->line;
        if (!ran)
            add_text(&ranges, last > first ? ", %u-%u" : ", %u", (unsigned)first, (unsigned)last);
    }
    const place_t *place = lines[0].place;
    const char *file = base_name(place->path);
    if (!any_ran)
        return format("%s (%s:%u): never called", place->function, file, (unsigned)place->line);
    return ranges != NULL ? format("%s (%s):%s", place->function, file, ranges + 1) : NULL;
}

static strings_t describe(line_t *lines, size_t count) {
    strings_t entries = {0};
    qsort(lines, count, sizeof *lines, in_source_order);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && strcmp(lines[end].place->function, lines[first].place->function) == 0)
            end++;
        char *text = describe_function(lines + first, end - first);
        if (text != NULL)
            strings_take(&entries, text);
    }
    return entries;
}

static strings_t name_unrun_code(const allocator_t *build, const uintptr_t *sites,
                                 size_t site_count) {
    const size_t most = site_count * (LONGEST_RUN / SAMPLE_EVERY + 1);
    SCOPED uintptr_t *offsets = allocate(most, sizeof *offsets);
    SCOPED size_t *owners = allocate(most, sizeof *owners); /* the sample that is its hook */
    size_t count = 0;
    for (size_t i = 0; i < site_count; i++) {
        const uintptr_t end =
            i + 1 < site_count ? min_u64(sites[i + 1] - 5, sites[i] + LONGEST_RUN) : sites[i] + 1;
        for (uintptr_t at = sites[i], hook = count; at == sites[i] || at < end;
             at += SAMPLE_EVERY) {
            owners[count] = hook;
            offsets[count++] = at;
        }
    }
    places_t *places = locate_offsets(build, offsets, count);
    SCOPED line_t *lines = allocate(count, sizeof *lines);
    size_t line_count = 0;
    for (size_t i = 0; places != NULL && i < count; i++) {
        const places_t *hook = &places[owners[i]];
        if (places[i].count > 0 && hook->count > 0 &&
            strcmp(places[i].items->function, hook->items->function) == 0)
            lines[line_count++] =
                (line_t){places[i].items, hooks.called[offsets[owners[i]] - hooks.first]};
    }
    const strings_t entries = describe(lines, line_count);
    places_free(places, count);
    return entries;
}

strings_t lines_never_run(const run_t *run, const settings_t *settings) {
    const allocator_t *build =
        allocator_variant(run->allocator, BUILD_COVERED, allocator_bits(run->allocator));
    object_t library;
    strings_t entries = {0};
    if (build == NULL || !object_read(&library, build->library, ""))
        return entries;
    size_t site_count = 0;
    SCOPED uintptr_t *sites = object_calls(&library, "__sanitizer_cov_trace_pc", &site_count);
    object_free(&library);
    if (site_count == 0)
        return entries;
    qsort(sites, site_count, sizeof *sites, compare_u64);
    hooks.first = sites[0];
    hooks.span = sites[site_count - 1] - sites[0] + 1;
    hooks.called = shared_allocate(hooks.span);
    for (size_t i = 0; i < run->suite.count; i++) {
        const trace_t *trace = run->suite.traces[i];
        if (run->results[i].status != VALID)
            continue;
        progress("Finding the lines that run on %s", base_name(trace->path));
        replay_for_counting(&(job_t){build, trace, settings}, REPLAY_ONCE,
                            (spectator_t){.start = start});
    }
    progress_clear();
    entries = name_unrun_code(build, sites, site_count);
    shared_free(hooks.called, hooks.span);
    return entries;
}
