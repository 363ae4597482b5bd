#include "driver/class/reading/layout.h"

#include "driver/class/reading/archive.h"
#include "driver/class/reading/autolab.h"
#include "driver/class/reading/blackboard.h"
#include "driver/class/reading/canvas.h"
#include "driver/class/reading/gradescope_export.h"
#include "driver/class/reading/moodle.h"
#include "driver/class/reading/names.h"

static bool is_gradescopes_metadata(const char *path) {
    return strcmp(base_name(path), GRADESCOPE_METADATA) == 0;
}

/* Of two that fit equally well, the earlier is guessed. */
static const layout_t SERVICES[] = {
    {.name = "moodle",
     .title = "Moodle",
     .hint = "Moodle numbers teams just as it does participants, so if teams handed in, give "
             "--layout moodle-teams",
     .read_file = read_moodle_name,
     .read_folder = read_moodle_name,
     .review = review_moodle},
    {.name = "blackboard",
     .title = "Blackboard",
     .read_file = read_blackboard_name,
     .read_folder = read_blackboard_name,
     .review = review_blackboard},
    {.name = "gradescope",
     .title = "Gradescope",
     .read_folder = read_gradescope_name,
     .is_the_services = is_gradescopes_metadata,
     .has_metadata = true},
    {.name = "autolab",
     .title = "Autolab",
     .read_file = read_autolab_name,
     .read_folder = read_autolab_folder,
     .review = review_autolab,
     .is_the_services = is_autolabs_archive},
    {.name = "canvas",
     .title = "Canvas",
     .read_file = read_canvas_name,
     .review = review_canvas,
     .is_mistakable = true,
     .attempts_add_up = true},
};

static const layout_t CANVAS_TEAMS = {.name = "canvas-teams",
                                      .title = "Canvas",
                                      .read_file = read_canvas_name,
                                      .review = review_canvas_teams,
                                      .attempts_add_up = true};
static const layout_t MOODLE_TEAMS = {.name = "moodle-teams",
                                      .title = "Moodle",
                                      .read_file = read_moodle_name,
                                      .read_folder = read_moodle_name,
                                      .review = review_moodle_teams};
static const layout_t REPOSITORIES = {
    .name = "repositories", .title = "repositories", .drops_prefix = true};
static const layout_t PLAIN = {.name = "folders", .title = "folders and files"};

static const layout_t *const OTHERS[] = {&CANVAS_TEAMS, &MOODLE_TEAMS, &REPOSITORIES, &PLAIN};

const layout_t *layout_named(const char *name) {
    for (size_t i = 0; i < COUNT_OF(SERVICES); i++)
        if (strcasecmp(name, SERVICES[i].name) == 0)
            return &SERVICES[i];
    for (size_t i = 0; i < COUNT_OF(OTHERS); i++)
        if (strcasecmp(name, OTHERS[i]->name) == 0)
            return OTHERS[i];
    return is_among(name, "plain files") || strcasecmp(name, PLAIN.title) == 0 ? &PLAIN : NULL;
}

char *layout_names(void) {
    SCOPED_LIST strings_t names = {0};
    for (size_t i = 0; i < COUNT_OF(SERVICES); i++)
        strings_add(&names, SERVICES[i].name);
    for (size_t i = 0; i < COUNT_OF(OTHERS); i++)
        strings_add(&names, OTHERS[i]->name);
    return strings_join(&names, ", ");
}

/* ---- Reading by one layout ---- */

/* A teacher who names the layout may have unpacked each upload into a folder of its name. */
static bool read_entry(const layout_t *layout, const char *path, bool was_named,
                       uploads_t *uploads) {
    if (is_clutter(path))
        return false;
    if (is_folder(path) && layout->read_folder != NULL && layout->read_folder(path, uploads))
        return true;
    return (was_named || !is_folder(path)) && layout->read_file != NULL &&
           layout->read_file(path, uploads);
}

static sorting_t read_entries(const strings_t *paths, const layout_t *layout, bool was_named) {
    sorting_t sorting = {.layout = layout};
    for (size_t i = 0; i < paths->count; i++)
        if (!read_entry(layout, paths->items[i], was_named, &sorting.uploads))
            strings_add(&sorting.others, paths->items[i]);
    return sorting;
}

void sorting_free(sorting_t *sorting) {
    uploads_free(&sorting->uploads);
    strings_free(&sorting->others);
    free(sorting->doubt);
}

/* ---- Guessing ---- */

static size_t count_possible_works(const strings_t *paths) {
    size_t count = 0;
    for (char **path = paths->items; path != NULL && *path != NULL; path++)
        if (!is_clutter(*path) &&
            (is_folder(*path) || is_archive(*path) || has_ending(*path, ".c")))
            count++;
    return count;
}

/* How many entries it reads. One that is mistakable counts only if it reads about half. */
static size_t fit_of(const strings_t *paths, const layout_t *layout) {
    sorting_t trial = read_entries(paths, layout, false);
    const size_t fitting = paths->count - trial.others.count;
    const bool is_chance =
        layout->is_mistakable && fitting + 1 < count_possible_works(&trial.others);
    sorting_free(&trial);
    return is_chance ? 0 : fitting;
}

static bool has_repositories(const strings_t *paths) {
    for (size_t i = 0; i < paths->count; i++) {
        SCOPED char *git = join_path(paths->items[i], ".git");
        if (access(git, F_OK) == 0)
            return true;
    }
    return false;
}

static const layout_t *guess_layout(const strings_t *paths) {
    const layout_t *best = has_repositories(paths) ? &REPOSITORIES : &PLAIN;
    size_t best_fit = 0;
    for (const layout_t *service = SERVICES; service < SERVICES + COUNT_OF(SERVICES); service++) {
        const size_t fit = fit_of(paths, service);
        if (fit > best_fit) {
            best = service;
            best_fit = fit;
        }
    }
    return best;
}

static char *doubt_about_pair(const upload_t *a, const upload_t *b) {
    if (*a->student != '\0' && strcmp(a->student, b->student) == 0 && !same_owner(a, b))
        return format("%s and %s would get the same id, %s", a->origin, b->origin, a->student);
    const bool both_count =
        a->kind == UPLOAD_WORK && b->kind == UPLOAD_WORK && strcmp(a->attempt, b->attempt) == 0;
    if (same_owner(a, b) && both_count && is_folder(a->path) && is_folder(b->path))
        return format("the folders %s and %s would be merged", a->origin, b->origin);
    return NULL;
}

static char *doubt_about_any_layout(const uploads_t *uploads) {
    char *doubt = NULL;
    for (size_t i = 0; i < uploads->count; i++)
        for (size_t j = i + 1; j < uploads->count && doubt == NULL; j++)
            doubt = doubt_about_pair(&uploads->items[i], &uploads->items[j]);
    return doubt;
}

sorting_t sort_entries(const strings_t *paths, const layout_t *layout) {
    const bool was_named = layout != NULL;
    sorting_t sorting = read_entries(paths, was_named ? layout : guess_layout(paths), was_named);
    if (sorting.layout->review != NULL && sorting.uploads.count > 0)
        sorting.doubt = sorting.layout->review(&sorting.uploads);
    uploads_sort(&sorting.uploads);
    if (was_named)
        replace_text(&sorting.doubt, NULL);
    else if (sorting.doubt == NULL)
        sorting.doubt = doubt_about_any_layout(&sorting.uploads);
    return sorting;
}
