#include "driver/measure/trace_search.h"

typedef struct {
    trace_files_t found;
    const edition_t *edition;
    strings_t names; /* the default list */
    bool emulate;
} search_t;

/* ---- In one folder ---- */

/* False, with errno, if the folder cannot be read. */
static bool add_every_trace(strings_t *paths, const char *folder) {
    SCOPED_LIST strings_t entries = {0};
    const bool readable = list_folder(&entries, folder);
    for (size_t i = 0; i < entries.count; i++)
        if (has_ending(entries.items[i], ".rep") && !is_folder(entries.items[i]))
            strings_add(paths, entries.items[i]);
    return readable;
}

static bool has_traces(const char *folder) {
    SCOPED_LIST strings_t paths = {0};
    add_every_trace(&paths, folder);
    return paths.count > 0;
}

static bool has_file(const char *folder, const char *name) {
    SCOPED char *path = join_path(folder, name);
    return is_file(path);
}

static size_t count_named(const char *folder, const strings_t *names) {
    size_t count = 0;
    for (size_t i = 0; i < names->count; i++)
        if (has_file(folder, names->items[i]))
            count++;
    return count;
}

static void add_named(strings_t *paths, const char *folder, const strings_t *names) {
    for (size_t i = 0; i < names->count; i++)
        if (has_file(folder, names->items[i]))
            strings_take(paths, join_path(folder, names->items[i]));
}

static void note_missing(search_t *search, const char *folder, const strings_t *names) {
    size_t first = 0;
    while (has_file(folder, names->items[first]))
        first++;
    search->found.missing = keep(format("%s: only %zu of its %zu traces are in %s, which lacks %s",
                                        search->edition->course->config, count_named(folder, names),
                                        names->count, folder, names->items[first]));
}

/* ---- Giant traces ---- */

static void add_giant_folder(search_t *search, const char *folder) {
    SCOPED char *giants = join_path(folder, "giant");
    if (search->emulate)
        add_every_trace(&search->found.paths, giants);
}

/* They are the point of emulating, so ours stand in for any that the course lists and lacks. */
static void add_listed_giants(search_t *search, const char *folder) {
    if (!search->emulate)
        return;
    const course_t *course = search->edition->course;
    SCOPED_LIST strings_t names = edition_giant_traces(search->edition);
    add_named(&search->found.paths, folder, &names);
    if (course == NULL || count_named(folder, &course->giant_traces) == course->giant_traces.count)
        return;
    SCOPED char *ours = find_resource("traces");
    notice("%s lacks some of the course's giant traces, so Segfit's own run too", folder);
    if (ours != NULL)
        add_giant_folder(search, ours);
}

/* ---- Where to look ---- */

static void add_folder(search_t *search, const char *folder) {
    const size_t present = count_named(folder, &search->names);
    if (present == search->names.count) {
        add_listed_giants(search, folder);
        add_named(&search->found.paths, folder, &search->names);
        return;
    }
    if (present > 0 && search->edition->course != NULL)
        note_missing(search, folder, &search->names);
    if (!add_every_trace(&search->found.paths, folder))
        search->found.problem = format("cannot read the folder %s: %s", folder, strerror(errno));
    else if (!has_traces(folder))
        search->found.problem = format("the folder %s has no .rep files", folder);
}

/* TRACEDIR is often a path on the course's own server, so the handout and the folders near it are
 * searched too. The first that has the most of the list wins. */
static char *courses_trace_folder(const course_t *course, const strings_t *names) {
    SCOPED_LIST strings_t folders = {0};
    if (course->trace_folder == NULL)
        strings_take(&folders, join_path(course->folder, "traces"));
    else
        strings_add(&folders, *course->trace_folder != '\0' ? course->trace_folder : ".");
    list_matches(&folders, course->folder,
                 "traces . */ */*/ ../*[Tt]race*/ ../*[Tt]race*/*/ .. ../../*[Tt]race*/");
    size_t best = 0;
    size_t most = 0;
    for (size_t i = 0; i < folders.count && most < names->count; i++) {
        const size_t present = count_named(folders.items[i], names);
        if (present > most) {
            best = i;
            most = present;
        }
    }
    return copy_text(folders.items[best]);
}

/* False if there are none. */
static bool add_courses_traces(search_t *search) {
    const course_t *course = search->edition->course;
    const strings_t *names = &search->names;
    SCOPED char *folder = courses_trace_folder(course, names);
    const size_t present = count_named(folder, names);
    if (present == 0 && course->traces.count == 0) { /* the course has no list of its own */
        if (!has_traces(folder))
            return false;
        add_giant_folder(search, folder);
        return add_every_trace(&search->found.paths, folder);
    }
    if (present == names->count) {
        notice("%s: its %zu trace%s, found in %s", course->config, present, plural(present),
               folder);
    } else {
        note_missing(search, folder, names);
        notice("%s", search->found.missing);
    }
    if (present == 0)
        return false;
    add_giant_folder(search, folder);
    add_listed_giants(search, folder);
    add_named(&search->found.paths, folder, names);
    return true;
}

/* Where the course lists its traces, any others in ./traces are the student's scratch work. */
static void add_default_traces(search_t *search) {
    const course_t *course = search->edition->course;
    if (course != NULL && add_courses_traces(search))
        return;
    SCOPED char *ours = find_resource("traces");
    const bool are_scratch = course != NULL && course->traces.count > 0 && ours != NULL;
    const char *folder = has_traces("traces") && !are_scratch ? "traces" : ours;
    if (folder == NULL) {
        search->found.problem =
            copy_text("found no traces here or beside the program: name some with -t or -f");
        return;
    }
    search->found.are_stand_ins = same_file(folder, ours);
    add_giant_folder(search, folder);
    add_folder(search, folder);
}

trace_files_t find_traces(const strings_t *files, const strings_t *folders,
                          const edition_t *edition, bool emulate) {
    search_t search = {.edition = edition, .names = edition_traces(edition), .emulate = emulate};
    strings_add_all(&search.found.paths, files);
    for (size_t i = 0; i < folders->count && search.found.problem == NULL; i++)
        add_folder(&search, folders->items[i]);
    if (files->count == 0 && folders->count == 0)
        add_default_traces(&search);
    strings_free(&search.names);
    return search.found;
}
