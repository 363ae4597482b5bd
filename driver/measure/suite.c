#include "driver/measure/suite.h"

#include "config.h"
#include "driver/trace/reader.h"
#include "memlib.h"

/* False, with errno, if the folder cannot be read. */
static bool list_every_trace(strings_t *paths, const char *folder) {
    SCOPED_LIST strings_t entries = {0};
    const bool readable = list_folder(&entries, folder);
    for (size_t i = 0; i < entries.count; i++)
        if (has_ending(entries.items[i], ".rep") && !is_folder(entries.items[i]))
            strings_add(paths, entries.items[i]);
    return readable;
}

/* The paths of those of the named traces that the folder has. */
static strings_t find_named(const char *folder, const strings_t *names) {
    strings_t found = {0};
    for (size_t i = 0; i < names->count; i++) {
        SCOPED char *path = join_path(folder, names->items[i]);
        if (is_file(path))
            strings_add(&found, path);
    }
    return found;
}

static char *missing_traces(const course_t *course, const strings_t *names, const char *folder) {
    size_t found = 0;
    const char *missing = NULL;
    for (size_t i = names->count; i-- > 0;) {
        SCOPED char *path = join_path(folder, names->items[i]);
        found += is_file(path);
        missing = is_file(path) ? missing : names->items[i];
    }
    return format("%s: only %zu of its %zu traces are in %s, which lacks %s", course->config, found,
                  names->count, folder, missing);
}

static void add_folder(strings_t *paths, const char *folder, const edition_t *edition,
                       const char **doubt) {
    SCOPED_LIST strings_t names = edition_traces(edition);
    SCOPED_LIST strings_t defaults = find_named(folder, &names);
    const size_t before = paths->count;
    if (edition->course != NULL && defaults.count > 0 && defaults.count < names.count)
        *doubt = missing_traces(edition->course, &names, folder);
    if (defaults.count == names.count)
        strings_add_all(paths, &defaults);
    else if (!list_every_trace(paths, folder))
        die("cannot read the folder %s: %s", folder, strerror(errno));
    if (paths->count == before)
        die("the folder %s has no .rep files", folder);
}

/* TRACEDIR is often a path on the course's own server, so the handout and the folders near it are
 * searched too. The first that has the most of the list wins. */
static strings_t find_courses_traces(const edition_t *edition, const char **doubt) {
    const course_t *course = edition->course;
    SCOPED_LIST strings_t folders = {0};
    SCOPED_LIST strings_t names = edition_traces(edition);
    strings_take(&folders,
                 course->trace_folder != NULL && *course->trace_folder != '\0'
                     ? format("%s", course->trace_folder)
                     : join_path(course->folder, course->trace_folder != NULL ? "." : "traces"));
    list_matches(&folders, course->folder,
                 "traces . */ */*/ ../*[Tt]race*/ ../*[Tt]race*/*/ .. ../../*[Tt]race*/");
    strings_t best = {0};
    const char *where = folders.items[0];
    for (size_t i = 0; i < folders.count && best.count < names.count; i++) {
        strings_t found = find_named(folders.items[i], &names);
        const bool better = found.count > best.count;
        strings_free(better ? &best : &found);
        best = better ? found : best;
        where = better ? folders.items[i] : where;
    }
    if (best.count == names.count)
        notice("%s: its %zu trace%s, found in %s", course->config, names.count, plural(names.count),
               where);
    else if (best.count > 0 || course->traces.count > 0)
        notice("%s", *doubt = missing_traces(course, &names, where));
    else
        list_every_trace(&best, where);
    return best;
}

/* True if they are the ones that came with the program. */
static bool add_default_traces(strings_t *paths, const edition_t *edition, bool emulate,
                               const char **doubt) {
    SCOPED_LIST strings_t found =
        edition->course != NULL ? find_courses_traces(edition, doubt) : (strings_t){0};
    SCOPED_LIST strings_t here = {0};
    list_every_trace(&here, "traces");
    SCOPED char *ours = find_resource("traces");
    SCOPED char *folder = found.count > 0 ? folder_of(found.items[0])
                          : here.count > 0 || ours != NULL
                              ? format("%s", here.count > 0 ? "traces" : ours)
                              : NULL;
    if (folder == NULL)
        die("found no traces here or beside the program: name some with -t or -f");
    SCOPED char *giants = join_path(folder, "giant");
    if (emulate)
        list_every_trace(paths, giants);
    strings_add_all(paths, &found);
    if (found.count == 0)
        add_folder(paths, folder, edition, doubt);
    return found.count == 0 && same_file(folder, ours);
}

static suite_t suite_load(const strings_t *paths) {
    suite_t suite = {allocate(paths->count, sizeof(trace_t *)), .count = paths->count};
    bool good = true;
    for (size_t i = 0; i < suite.count; i++) {
        progress("Reading %s", base_name(paths->items[i]));
        suite.traces[i] = trace_load(paths->items[i]);
        good &= suite.traces[i] != NULL;
    }
    progress_clear();
    if (!good)
        exit(EXIT_BAD_INPUT);
    return suite;
}

/* Small requests stay as they are, so that a mix of sizes is still a mix. */
static uint64_t shift_down(uint64_t size, uint64_t bits) {
    return max_u64(size >> bits, min_u64(size, 1 << 16));
}

static void suite_fit_address_space(suite_t *suite) {
    const uint64_t room = mem_address_space() / HEAP_PER_PEAK;
    for (trace_t **trace = suite->traces; trace < suite->traces + suite->count; trace++) {
        unsigned bits = 0;
        while ((*trace)->peak >> bits > room)
            bits++;
        if (bits == 0)
            continue;
        trace_t *scaled = trace_scaled(*trace, (*trace)->op_count, shift_down, bits);
        scaled->remark = format("large sizes scaled down by 2^%u", bits);
        trace_destroy(*trace);
        *trace = scaled;
    }
}

static void stop_at_count(trace_t **trace) {
    const size_t count = (*trace)->stated_ops;
    if (count == 0 || count >= (*trace)->op_count)
        return;
    notice("%s: this edition's driver stops at the header's %zu operations, and so do we",
           (*trace)->path, count);
    trace_t *shorter = trace_scaled(*trace, count, NULL, 0);
    trace_destroy(*trace);
    *trace = shorter;
}

suite_t suite_open(const strings_t *files, const strings_t *folders, const edition_t *edition,
                   bool emulate) {
    SCOPED_LIST strings_t paths = {0};
    strings_add_all(&paths, files);
    const char *doubt = NULL;
    for (size_t i = 0; i < folders->count; i++)
        add_folder(&paths, folders->items[i], edition, &doubt);
    const bool stand_ins = paths.count == 0 && add_default_traces(&paths, edition, emulate, &doubt);
    suite_t suite = suite_load(&paths);
    suite.missing = doubt;
    suite.doubt =
        stand_ins ? "Segfit's own traces stand in for the course's (-t names a folder of traces)"
                  : doubt;
    for (size_t i = 0; i < suite.count; i++) {
        suite.traces[i]->stands_in = stand_ins;
        if (edition->family->procedure.stops_at_count)
            stop_at_count(&suite.traces[i]);
    }
    if (emulate)
        suite_fit_address_space(&suite);
    return suite;
}

void suite_require_line(const suite_t *suite, uint32_t line) {
    for (size_t i = 0; i < suite->count; i++)
        for (size_t op = 0; op < suite->traces[i]->op_count; op++)
            if (suite->traces[i]->lines[op] == line)
                return;
    die("no trace has an operation on line %u", (unsigned)line);
}

static uint64_t in_quarters(uint64_t size, uint64_t quarters) {
    return size / 4 * quarters + size % 4 * quarters / 4;
}

void suite_vary_sizes(suite_t *suite) {
    suite_t varied = {allocate(3 * suite->count, sizeof(trace_t *)), .missing = suite->missing,
                      .doubt = suite->doubt};
    for (size_t i = 0; i < suite->count; i++) {
        for (uint64_t quarters = 3; quarters <= 5; quarters++) {
            trace_t *scaled =
                trace_scaled(suite->traces[i], suite->traces[i]->op_count, in_quarters, quarters);
            scaled->remark = quarters != 4 ? format("sizes x %.2f", (double)quarters / 4) : NULL;
            varied.traces[varied.count++] = scaled;
        }
        trace_destroy(suite->traces[i]);
    }
    free(suite->traces);
    *suite = varied;
}
