#include "driver/load/recipes.h"

#include "driver/lab/c_text.h"
#include "driver/lab/formula.h"
#include "driver/lab/lab_folder.h"
#include "driver/lab/recognize.h"
#include "driver/load/course.h"

#ifdef DEBUG
static const build_kind_t OWN_KIND = BUILD_SANITIZED;
#else
static const build_kind_t OWN_KIND = BUILD_PLAIN;
#endif

static const double BUILD_SECONDS = 300;
static const double GRADED_BUILD_SECONDS = 20;
static const caps_t GRADED_BUILD_CAPS = {.memory = 512 << 20, .file_size = 64 << 20};

const makefile_t *trusted_makefile(const char *folder, const choices_t *choices) {
    const bool may_be_a_students = choices->grading && !same_file(folder, ".");
    return is_our_folder(folder) || may_be_a_students ? &NO_MAKEFILE : makefile_ask(folder);
}

recipe_t plain_recipe(const char *source, const edition_t *edition) {
    return (recipe_t){.source = source, .edition = edition, .bits = 64, .seconds = BUILD_SECONDS};
}

/* ---- The steps ---- */

static const edition_t *decide_edition(const char *subject, recognition_t seeming,
                                       const choices_t *choices) {
    if (choices->edition != NULL)
        seeming = (recognition_t){.edition = choices->edition, .evidence = "--edition says so"};
    else if (seeming.edition == NULL)
        seeming =
            (recognition_t){.edition = edition_default(), .evidence = "nothing points to another"};
    notice("%s: edition %s (%s), because %s", is_file(subject) ? subject : "this folder",
           seeming.edition->name, seeming.edition->title, seeming.evidence);
    return seeming.edition;
}

static void decide_bits(recipe_t *recipe, const choices_t *choices) {
    recipe->bits_chosen = choices->bits != 0;
    if (recipe->bits_chosen) {
        recipe->bits = choices->bits;
    } else if (recipe->makefile.says_m32) {
        recipe->bits = 32;
        notice("%s says -m32, so pointers have 32 bits (--bits 64 overrides that)",
               recipe->makefile.path);
    }
}

char *apply_chosen_config(const choices_t *choices, recipe_t *recipe) {
    if (choices->config == NULL || is_as_built(choices->config, "config.h"))
        return NULL;
    if (access(choices->config, R_OK) != 0 || !is_file(choices->config))
        return format("cannot read %s: %s", choices->config,
                      strerror(is_folder(choices->config) ? EISDIR : errno));
    return course_apply(recipe, choices->config);
}

/* NULL if the folder has none, or has the one that this program was built with. */
static char *find_config(const char *folder, const recipe_t *recipe) {
    char *config = lab_file(folder, "config.h");
    if (config == NULL && recipe->makefile.allocators.count > 0)
        config = source_sibling(recipe->makefile.allocators.items[0], "config.h");
    if (config != NULL && (!is_file(config) || is_as_built(config, "config.h")))
        replace_text(&config, NULL);
    return config;
}

/* A handout's settings are of no use to an edition of another family than the one it is for. */
static char *apply_folders_settings(const char *folder, recipe_t *recipe,
                                    const edition_t *seeming) {
    SCOPED char *config = find_config(folder, recipe);
    const bool is_ours_edited = config != NULL && is_our_header(config);
    const edition_t *theirs = is_ours_edited ? edition_default() : seeming;
    if (theirs == NULL || theirs->family == recipe->edition->family)
        return course_apply(recipe, config);
    if (is_ours_edited)
        notice("%s is ignored, because it is for edition %s (--config puts it in force)", config,
               theirs->name);
    return NULL;
}

/* A classic lab takes its heap from libc, so in a 64-bit build a pointer does not fit in 4 bytes.
 * Without a Makefile to say that the course builds so, the heap stays low and forgives that. */
static void place_heap(recipe_t *recipe, const choices_t *choices) {
    if (recipe->bits == 32 || !recipe->makefile.builds_the_lab ||
        !recipe->edition->family->of_2002 || choices->fixed_address)
        return;
    edition_t *edition = edition_copy(recipe->edition);
    edition->heap_address = MALLOCED_HEAP;
    recipe->edition = edition;
}

/* `subject` is the source, or the file of the handout that stands for every source. */
static char *recipe_in(const char *folder, const char *subject, const choices_t *choices,
                       recipe_t *recipe) {
    const recognition_t seeming = recognize_edition(subject);
    *recipe = plain_recipe(NULL, decide_edition(subject, seeming, choices));
    recipe->kind = OWN_KIND;
    recipe->with_checker = choices->with_checker;
    if (choices->grading) {
        recipe->seconds = GRADED_BUILD_SECONDS;
        recipe->caps = GRADED_BUILD_CAPS;
    }
    if (!is_our_folder(folder))
        recipe->handout = keep(copy_text(folder));
    recipe->makefile = *trusted_makefile(folder, choices);
    if (recipe->makefile.problem != NULL)
        notice("%s; so the flags are the edition's usual ones, %s", recipe->makefile.problem,
               recipe->edition->compiler_flags);
    decide_bits(recipe, choices);
    char *problem = choices->config != NULL
                        ? apply_chosen_config(choices, recipe)
                        : apply_folders_settings(folder, recipe, seeming.edition);
    place_heap(recipe, choices);
    if (recipe->handout != NULL && has_unknown_scoring(folder))
        recipe->doubt =
            "the course's mdriver.c works its score out in a way that this driver does not know";
    return problem;
}

/* ---- For one source ---- */

static const family_t *family_of(const char *source) {
    const edition_t *edition = recognize_edition(source).edition;
    return (edition != NULL ? edition : edition_default())->family;
}

/* As src/mm.c may be. Only a path that leads down from here is worth asking make about. */
static bool is_linked_here(const char *source, const choices_t *choices) {
    return *source != '/' && *source != '.' &&
           strings_contain(&trusted_makefile(".", choices)->allocators, source);
}

/* A file that lies by itself goes by the working folder's handout, if that is for the same lab. */
static bool borrows_handout(const char *source, const char *folder) {
    SCOPED char *makefile = join_path(folder, "Makefile");
    const bool lies_alone = !is_handout(folder) && !is_our_folder(folder) && !is_file(makefile);
    return lies_alone && is_handout(".") &&
           family_of(is_file("mm.c") ? "mm.c" : "mm.h") == family_of(source);
}

char *source_recipe(const char *source, const choices_t *choices, recipe_t *recipe) {
    SCOPED char *folder = is_linked_here(source, choices) ? copy_text(".") : lab_folder_of(source);
    const bool borrows = borrows_handout(source, folder);
    char *problem = recipe_in(borrows ? "." : folder, source, choices, recipe);
    recipe->source = keep(copy_text(source));
    recipe->handout_is_teachers = borrows;
    return problem;
}

/* ---- For others' sources ---- */

/* The file that says which edition the folder is for. Its mm.c may be a student's or a stale one,
 * so that speaks only if the course's own files do not. */
static char *spokesman_of(const char *folder, const char *submission) {
    char *header = lab_file(folder, "mm.h");
    if (header == NULL)
        header = join_path(folder, "mm.h");
    SCOPED char *starter = join_path(folder, "mm.c");
    if (is_handout(folder) && recognize_edition(header).edition != NULL)
        return header;
    if (is_file(starter) && (is_handout(folder) || submission == NULL))
        replace_text(&header, copy_text(starter));
    else if (submission != NULL)
        replace_text(&header, copy_text(submission));
    return header;
}

char *handout_recipe(const char *folder, const char *submission, const choices_t *choices,
                     recipe_t *recipe) {
    SCOPED char *subject = spokesman_of(folder, submission);
    char *problem = recipe_in(folder, subject, choices, recipe);
    if (problem != NULL)
        return problem;
    recipe->handout_is_teachers = true;
    SCOPED char *fault = handout_problem(recipe);
    return fault != NULL ? format("the handout is broken, so nobody is graded: %s", fault) : NULL;
}
