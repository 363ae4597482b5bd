#include "driver/compile/companions.h"

#include "driver/lab/c_text.h"
#include "driver/lab/lab_folder.h"

static const char CALLED[] = "mm_init mm_malloc mm_free mm_realloc";

/* What the student is asked to write. */
static const char THE_ASSIGNMENT[] =
    "mm_init mm_malloc mm_free mm_realloc mm_calloc mm_checkheap mm_check mm_exit";

/* ---- Candidates ---- */

static bool can_be_companion(const recipe_t *recipe, const char *path) {
    return is_file(path) && !same_file(path, recipe->source) && !is_driver_source(path) &&
           !is_rules_file(base_name(path)) && !source_has(path, "int main (");
}

/* A file beside the source comes before the handout's of that name. */
static void add_candidate(strings_t *candidates, const recipe_t *recipe, const char *name) {
    SCOPED char *path = source_sibling(recipe->source, name);
    if (!is_file(path) && recipe->handout != NULL)
        replace_text(&path, join_path(recipe->handout, name));
    if (can_be_companion(recipe, path))
        strings_add_new(candidates, path);
}

/* The x.c of each included x.h, and the driver's other sources. */
static strings_t list_candidates(const recipe_t *recipe) {
    strings_t candidates = {0};
    SCOPED_LIST strings_t files = source_with_includes(recipe->source);
    for (size_t i = 0; i < files.count; i++) {
        SCOPED_LIST strings_t headers = source_includes(files.items[i]);
        for (size_t j = 0; j < headers.count; j++) {
            SCOPED char *name = source_of_header(headers.items[j]);
            add_candidate(&candidates, recipe, name);
        }
    }
    const strings_t *linked = &recipe->makefile.sources;
    for (size_t i = 0; i < linked->count; i++)
        add_candidate(&candidates, recipe, base_name(linked->items[i]));
    for (size_t i = 0; i < linked->count; i++) /* these may lie in other folders */
        if (can_be_companion(recipe, linked->items[i]))
            strings_add_new(&candidates, linked->items[i]);
    return candidates;
}

/* ---- Choosing among them ---- */

static bool mentions_any(const char *path, const strings_t *names) {
    SCOPED char *code = source_read(path);
    for (size_t i = 0; i < names->count; i++)
        if (source_find(code, names->items[i]) != NULL)
            return true;
    return false;
}

static bool exports_any(const object_t *object, const strings_t *names) {
    for (size_t i = 0; i < names->count; i++)
        if (object_export(object, names->items[i]) != NULL)
            return true;
    return false;
}

static bool is_another_allocator(const parts_t *parts, const object_t *object) {
    const bool repeats_malloc =
        object_export(object, "mm_malloc") != NULL && parts_define(parts, "mm_malloc");
    return object_export(object, "mm_init") != NULL || repeats_malloc;
}

/* Of a file that may instead be the handout's, which can lie above or below the student's. */
static bool is_the_students(const recipe_t *recipe, const char *path) {
    SCOPED char *own = recipe->home != NULL ? copy_text(recipe->home) : folder_of(recipe->source);
    const bool handout_is_nearer = lies_in(path, recipe->handout) && lies_in(recipe->handout, own);
    return lies_in(path, own) && !handout_is_nearer;
}

static bool does_the_students_work(const recipe_t *recipe, const object_t *object) {
    SCOPED_LIST strings_t assignment = split_words(THE_ASSIGNMENT);
    return recipe->handout_is_teachers && !is_the_students(recipe, object->source) &&
           exports_any(object, &assignment);
}

static bool try_to_add(parts_t *parts, const char *candidate, const strings_t *missing) {
    object_t object;
    if (!mentions_any(candidate, missing))
        return false;
    const size_t logged = strlen(parts->dir->log);
    if (!compile_file(parts->dir, candidate, NULL, &object))
        return false;
    if (exports_any(&object, missing) && !is_another_allocator(parts, &object) &&
        !does_the_students_work(parts->dir->recipe, &object)) {
        APPEND(parts->objects, parts->count, object);
        return true;
    }
    parts->dir->log[logged] = '\0'; /* its warnings are of no concern, and may quote a solution */
    object_free(&object);
    return false;
}

static bool add_one(parts_t *parts, const strings_t *candidates) {
    SCOPED_LIST strings_t missing = parts_lack(parts, CALLED);
    for (size_t i = 0; i < candidates->count; i++)
        if (try_to_add(parts, candidates->items[i], &missing))
            return true;
    return false;
}

void add_companions(parts_t *parts) {
    SCOPED_LIST strings_t candidates = list_candidates(parts->dir->recipe);
    while (add_one(parts, &candidates))
        continue;
}
