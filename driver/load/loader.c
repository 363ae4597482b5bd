#include "driver/load/loader.h"

#include "driver/compile/build.h"
#include "driver/compile/build_log.h"
#include "driver/compile/course_build.h"
#include "driver/lab/c_text.h"
#include "driver/lab/choice.h"
#include "driver/lab/lab_folder.h"
#include "driver/lab/recognize.h"
#include "driver/load/recipes.h"

enum { WARNINGS_SHOWN = 5 };

/* Of the time when this program was built: mm.c, its object, and the flags that make was given. */
extern const embedded_t origin_files[];

static bool is_made_from_mm_c(const char *name) {
    return is_among(name, "mm seglist fast");
}

/* ---- Which file ---- */

/* Even our own mm.c is run as a user's once other settings lie beside it, so that they apply. */
static bool is_the_built_in(const char *source) {
    return strcmp(source, "mm.c") == 0 && is_as_built(source, "mm.c") &&
           (!is_file("config.h") || is_as_built("config.h", "config.h"));
}

static const char *announce(const choice_t *choice) {
    if (choice->source == NULL) {
        notice(
            "this folder has no mm.c, so this is Segfit's own allocator (--allocator names yours)");
        return "mm";
    }
    if (is_the_built_in(choice->source))
        return "mm";
    if (choice->reason != NULL)
        notice("running %s, because %s", choice->source, choice->reason);
    else
        notice("running ./mm.c, from this folder (--allocator mm is the built-in one)");
    return keep(copy_text(choice->source));
}

const char *allocator_default(const choices_t *choices, char **problem) {
    choice_t choice = choose_source(".", trusted_makefile(".", choices));
    *problem = choice.problem != NULL ? copy_text(choice.problem) : NULL;
    const char *name = *problem == NULL ? announce(&choice) : NULL;
    choice_free(&choice);
    return name;
}

static char *source_in_folder(const char *folder, const choices_t *choices, char **problem) {
    const choice_t choice = choose_source(folder, trusted_makefile(folder, choices));
    if (choice.problem != NULL)
        *problem = choice.problem;
    else if (choice.source == NULL)
        *problem =
            format("the folder %s has no mm.c: give the path of the allocator's .c file", folder);
    else if (choice.reason != NULL)
        notice("running %s, because %s", choice.source, choice.reason);
    return choice.source;
}

static char *source_named(const char *name, const choices_t *choices, char **problem) {
    if (is_made_from_mm_c(name)) {
        char *ours = find_resource("mm.c");
        if (ours == NULL)
            *problem =
                copy_text("cannot find Segfit's mm.c near this program: name it with --allocator");
        return ours;
    }
    if (access(name, F_OK) != 0 && strpbrk(name, "./") == NULL) {
        *problem =
            format("no allocator is called '%s': give the path of a .c file or of its "
                   "folder, or one of mm, seglist, fast, ideal, libc, tc, ts-lock, ts-nolock",
                   name);
        return NULL;
    }
    return is_folder(name) ? source_in_folder(name, choices, problem) : copy_text(name);
}

/* Why the file cannot be built at all, or NULL. */
static char *source_problem(const char *source) {
    if (access(source, R_OK) != 0)
        return format("cannot read %s: %s", source, strerror(errno));
    if (is_utf16(source))
        return format("%s " SAVED_AS_UTF16, source);
    return other_labs_problem(source);
}

/* ---- How to build it ---- */

/* The flags that make was given are meant for the mm.c in Segfit's own folder. */
static const strings_t *flags_from_make(const char *name) {
    strings_t *flags = keep(allocate(1, sizeof *flags));
    strings_add_words(flags, (const char *)embedded_named(origin_files, "user_flags")->bytes);
    if (strcmp(name, "seglist") == 0)
        strings_add_words(flags, "-UMM_PRESET_FAST -DMM_PRESET_SEGLIST");
    else if (strcmp(name, "fast") == 0)
        strings_add_words(flags, "-UMM_PRESET_SEGLIST -DMM_PRESET_FAST");
    return flags;
}

/* The presets are absent once a student's mm.c has replaced ours, and "mm" is then that file. */
static char *name_problem(const char *name) {
    const bool built_in = allocator_builtin(name) != NULL;
    if (built_in && !is_made_from_mm_c(name))
        return format("%s is not a one-file lab allocator", name);
    if (!built_in && is_among(name, "seglist fast"))
        return format("this build has no '%s': its mm.c has no presets", name);
    return NULL;
}

bool allocator_recipe(const char *name, const choices_t *choices, recipe_t *recipe,
                      char **problem) {
    *problem = name_problem(name);
    SCOPED char *source = *problem == NULL ? source_named(name, choices, problem) : NULL;
    if (source != NULL)
        *problem = source_problem(source);
    if (*problem != NULL)
        return false;
    if (allocator_builtin(name) != NULL)
        *recipe = plain_recipe(keep(copy_text(source)), edition_default());
    else
        *problem = source_recipe(source, choices, recipe);
    SCOPED char *ours = find_resource("mm.c");
    if (same_file(source, ours))
        recipe->flags = flags_from_make(name);
    note_input(source);
    return *problem == NULL;
}

/* ---- A built-in ---- */

/* So that the rules can be checked without building it again. */
static void attach_object(allocator_t *allocator) {
    const embedded_t *compiled = embedded_named(origin_files, "mm-mm.o");
    char *bytes = memcpy(allocate(compiled->length, 1), compiled->bytes, compiled->length);
    object_t *object = keep(allocate(1, sizeof *object));
    if (object_parse(object, bytes, compiled->length, allocator->recipe.source)) {
        allocator->objects = object;
        allocator->object_count = 1;
    }
}

/* With its source, it can be built in other ways too. That file may have changed, or be gone. */
static void attach_source(allocator_t *allocator) {
    SCOPED char *source = find_resource("mm.c");
    if (source == NULL || !is_as_built(source, "mm.c"))
        return;
    allocator->recipe = plain_recipe(keep(copy_text(source)), edition_default());
    allocator->recipe.flags = flags_from_make(allocator->name);
    if (strcmp(allocator->name, "mm") == 0)
        attach_object(allocator);
}

static allocator_t *open_builtin(const char *name, const choices_t *choices, char **problem) {
    if (choices->bits == 32) {
        *problem = format(
            "%s is built in, with 64-bit pointers: --bits 32 is for an allocator's source", name);
        return NULL;
    }
    allocator_t *allocator = keep(allocate(1, sizeof *allocator));
    *allocator = *allocator_builtin(name);
    if (is_made_from_mm_c(name))
        attach_source(allocator);
    recipe_t rules =
        plain_recipe(NULL, choices->edition != NULL ? choices->edition : allocator->edition);
    allocator->edition_is_forced = rules.edition != allocator->edition;
    *problem = apply_chosen_config(choices, &rules);
    allocator->edition = rules.edition;
    return *problem == NULL ? allocator : NULL;
}

/* ---- A user's ---- */

/* A macro with one bad cast can bring pages of warnings, which would bury the verdict. */
static void tell_warnings(const char *log) {
    SCOPED_LIST strings_t warnings = build_warnings(log);
    for (size_t i = 0; i < min_u64(warnings.count, WARNINGS_SHOWN); i++)
        fprintf(stderr, "%s\n", warnings.items[i]);
    if (warnings.count > WARNINGS_SHOWN)
        notice("the compiler gave %zu more warning%s", warnings.count - WARNINGS_SHOWN,
               plural(warnings.count - WARNINGS_SHOWN));
}

static void tell_if_unsanitized(const allocator_t *allocator) {
    const compiler_t *compiler = &allocator->compiler;
    if (allocator->recipe.kind != BUILD_SANITIZED)
        return;
    if (allocator_bits(allocator) == 32)
        fputs("note: 32-bit code runs without the sanitizers\n", stderr);
    else if (!compiler->is_ours)
        fprintf(stderr,
                "note: it runs without the sanitizers, since it needs %s; to have them, build "
                "Segfit with CC=%s\n",
                compiler->command, compiler->is_clang ? "clang" : "gcc");
}

static void tell_what_is_missing(const allocator_t *allocator) {
    const recipe_t *recipe = &allocator->recipe;
    SCOPED char *optional = source_sibling(recipe->source, "mm-realloc.c");
    if (allocator->lacks_realloc && is_file(optional))
        notice("%s has no mm_realloc; --allocator %s runs the one that is beside it",
               recipe->source, optional);
    if (recipe->with_checker && !allocator->has_checker)
        notice("%s has no heap checker to call: write `%s`", recipe->source,
               recipe->edition->family->checker);
}

static const edition_t *seeming_edition(const char *source) {
    const edition_t *edition = recognize_edition(source).edition;
    return edition != NULL ? edition : edition_default();
}

static char *why_unbuilt(const recipe_t *recipe) {
    const edition_t *seeming = seeming_edition(recipe->source);
    if (seeming->family == recipe->edition->family)
        return format("%s does not build", recipe->source);
    return format("%s does not build as edition %s; without --edition it is taken for %s",
                  recipe->source, recipe->edition->name, seeming->name);
}

static allocator_t *open_users(const char *name, const choices_t *choices, char **problem) {
    recipe_t recipe;
    if (!allocator_recipe(name, choices, &recipe, problem))
        return NULL;
    const build_t build = allocator_build(&recipe);
    allocator_t *allocator = build.allocator;
    if (allocator == NULL) {
        fputs(build.log, stderr);
        *problem = why_unbuilt(&recipe);
        return NULL;
    }
    allocator->name = name;
    allocator->edition_is_forced =
        strcmp(recipe.edition->name, seeming_edition(recipe.source)->name) != 0;
    allocator->course_build = build_as_course(allocator);
    tell_warnings(build.log);
    tell_if_unsanitized(allocator);
    tell_what_is_missing(allocator);
    return allocator;
}

const allocator_t *allocator_open(const char *name, const choices_t *choices, char **problem) {
    const bool is_default = name == NULL;
    if (is_default)
        name = allocator_default(choices, problem);
    if (name == NULL)
        return NULL;
    allocator_t *allocator = allocator_builtin(name) != NULL ? open_builtin(name, choices, problem)
                                                             : open_users(name, choices, problem);
    if (allocator != NULL)
        allocator->is_default = is_default;
    return allocator;
}

const allocator_t *allocator_open_source(const char *name, const choices_t *choices,
                                         char **problem) {
    const char *chosen = name != NULL ? name : allocator_default(choices, problem);
    allocator_t *allocator = chosen != NULL ? open_users(chosen, choices, problem) : NULL;
    if (allocator != NULL)
        allocator->is_default = name == NULL;
    return allocator;
}
