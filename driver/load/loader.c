#include "driver/load/loader.h"

#include "driver/load/build.h"
#include "driver/load/c_text.h"
#include "driver/load/choice.h"
#include "driver/load/course.h"

#ifdef DEBUG
static const build_kind_t OWN_KIND = BUILD_SANITIZED;
#else
static const build_kind_t OWN_KIND = BUILD_PLAIN;
#endif

enum { WARNINGS_SHOWN = 5 };

static const double BUILD_SECONDS = 300;
static const double CONTAINED_BUILD_SECONDS = 20;
static const caps_t CONTAINED_BUILD_CAPS = {.memory = 512 << 20, .file_size = 64 << 20};
static const choices_t NO_CHOICES = {0};

/* The mm.c that was there when this program was built, its object, and the flags that make was
 * given. */
extern const embedded_t origin_files[];

void choose_edition(void *choices, const char *name) {
    ((choices_t *)choices)->edition = edition_named(name);
}

void choose_bits(void *choices, const char *text) {
    if (!is_among(text, "32 64"))
        die("--bits takes 32 or 64, not '%s'", text);
    ((choices_t *)choices)->bits = *text == '3' ? 32 : 64;
}

/* ---- Which file ---- */

static bool is_our_origin(const char *path) {
    const embedded_t *origin = embedded_named(origin_files, "mm.c");
    size_t length = 0;
    SCOPED char *text = read_file(path, &length);
    return text != NULL && length == origin->length && memcmp(text, origin->bytes, length) == 0;
}

/* Even our own mm.c is run as a user's once it lies in a handout, so that the course's settings
 * apply. */
const char *allocator_default(void) {
    const char *source = choose_source(".").source;
    const bool ours = source != NULL && strcmp(source, "mm.c") == 0 && is_our_origin(source) &&
                      (is_our_folder(".") || !is_file("config.h"));
    return source == NULL || ours ? "mm" : source;
}

void require_default(void) {
    const char *problem = choose_source(".").problem;
    if (problem != NULL)
        die("%s", problem);
}

void announce_default(void) {
    require_default();
    const choice_t choice = choose_source(".");
    if (choice.source == NULL)
        notice(
            "this folder has no mm.c, so this is Segfit's own allocator (--allocator names yours)");
    else if (choice.reason != NULL)
        notice("running %s, because %s", choice.source, choice.reason);
    else if (strcmp(allocator_default(), "mm") != 0)
        notice("running ./mm.c, from this folder (--allocator mm is the built-in one)");
}

static bool is_made_from_mm_c(const char *name) {
    return is_among(name, "mm seglist fast");
}

/* NULL if a built-in has no source that can be found. */
static char *source_named(const char *name) {
    if (is_made_from_mm_c(name))
        return find_resource("mm.c");
    if (!is_folder(name))
        return format("%s", name);
    char *chosen = choose_source(name).source;
    return chosen != NULL ? chosen : join_path(name, "mm.c");
}

const edition_t *allocator_edition(const char *name) {
    const char *why = NULL;
    SCOPED char *source = allocator_builtin(name) == NULL ? source_named(name) : NULL;
    const edition_t *edition = source != NULL ? recognize_edition(source, &why) : NULL;
    return edition != NULL ? edition : edition_default();
}

static void require_source(const char *name, const char *source) {
    if (access(name, F_OK) != 0 && strpbrk(name, "./") == NULL)
        die("no allocator is called '%s': give the path of a .c file or of its folder, or one of "
            "mm, seglist, fast, ideal, libc, tc, ts-lock, ts-nolock",
            name);
    const choice_t choice = is_folder(name) ? choose_source(name) : (choice_t){0};
    if (choice.problem != NULL)
        die("%s", choice.problem);
    if (choice.reason != NULL)
        notice("running %s, because %s", source, choice.reason);
    if (is_folder(name) && !is_file(source))
        die("the folder %s has no mm.c: give the path of the allocator's .c file", name);
    if (access(source, R_OK) != 0)
        die("cannot read %s: %s", source, strerror(errno));
    if (is_utf16(source))
        die("%s " SAVED_AS_UTF16, source);
    const char *problem = other_labs_problem(source);
    if (problem != NULL)
        die("%s", problem);
}

/* ---- How to build it ---- */

/* The flags that make was given are meant for the mm.c in Segfit's own folder. */
static const strings_t *flags_from_make(const char *name) {
    strings_t *flags = allocate(1, sizeof *flags);
    strings_add_words(flags, (const char *)embedded_named(origin_files, "user_flags")->bytes);
    if (strcmp(name, "seglist") == 0)
        strings_add_words(flags, "-UMM_PRESET_FAST -DMM_PRESET_SEGLIST");
    else if (strcmp(name, "fast") == 0)
        strings_add_words(flags, "-UMM_PRESET_SEGLIST -DMM_PRESET_FAST");
    return flags;
}

static recipe_t plain_recipe(const char *source, const edition_t *edition) {
    return (recipe_t){.source = source, .edition = edition, .bits = 64, .seconds = BUILD_SECONDS};
}

/* A classic lab takes its heap from libc, so in a 64-bit build a pointer does not fit in 4 bytes.
 * Without a Makefile to say that the course builds so, the heap stays low and forgives that. */
static void place_heap(recipe_t *recipe, const choices_t *choices) {
    if (recipe->bits == 32 || !recipe->makefile.builds_the_lab ||
        !recipe->edition->family->of_2002 || choices->fixed_address)
        return;
    edition_t *edition = allocate(1, sizeof *edition);
    *edition = *recipe->edition;
    edition->heap_address = MALLOCED_HEAP;
    recipe->edition = edition;
}

/* `subject` is the source, or the handout file that stands for every source. */
static recipe_t recipe_in(const char *folder, const char *subject, const choices_t *choices) {
    const char *why = "nothing points to another";
    const edition_t *seeming = recognize_edition(subject, &why);
    recipe_t recipe = plain_recipe(subject, choices->edition != NULL ? choices->edition
                                            : seeming != NULL        ? seeming
                                                                     : edition_default());
    notice("%s: edition %s (%s), because %s", is_file(subject) ? subject : "this folder",
           recipe.edition->name, recipe.edition->title,
           choices->edition != NULL ? "--edition says so" : why);
    if (!is_our_folder(folder)) {
        recipe.handout = folder;
        recipe.makefile = *makefile_ask(folder);
    }
    if (recipe.makefile.problem != NULL)
        notice("%s; so the flags are the edition's usual ones, %s", recipe.makefile.problem,
               recipe.edition->compiler_flags);
    if (choices->contained) {
        recipe.seconds = CONTAINED_BUILD_SECONDS;
        recipe.caps = CONTAINED_BUILD_CAPS;
    }
    recipe.kind = OWN_KIND;
    recipe.with_checker = choices->with_checker;
    recipe.bits_chosen = choices->bits != 0;
    recipe.bits = choices->bits != 0 ? choices->bits : recipe.makefile.bits == 32 ? 32 : 64;
    if (recipe.bits == 32 && !recipe.bits_chosen)
        notice("%s says -m32, so pointers have 32 bits (--bits 64 overrides that)",
               recipe.makefile.path);

    /* A config.h is of no use to an edition of another family than the one that it came with. */
    SCOPED char *config = join_path(folder, "config.h");
    if (!is_file(config) && recipe.makefile.allocators.count > 0) {
        free(config);
        config = source_sibling(subject, "config.h");
    }
    if (choices->config != NULL && !is_file(choices->config))
        die("cannot read %s: %s", choices->config, strerror(ENOENT));
    if (choices->config != NULL || seeming == NULL || seeming->family == recipe.edition->family)
        recipe.edition =
            course_edition(choices->config != NULL ? choices->config : config, &recipe);
    place_heap(&recipe, choices);
    if (recipe.handout != NULL && has_unknown_scoring(folder))
        recipe.doubt =
            "the course's mdriver.c works its score out in a way that this driver does not know";
    return recipe;
}

/* A file that lies by itself goes by the working folder's handout, if that is for the same lab. */
static const char *handout_for(const char *source) {
    char *folder = folder_of(source);
    const strings_t *linked = !is_our_folder(".") && *source != '/' && *source != '.'
                                  ? &makefile_ask(".")->allocators
                                  : &(strings_t){0};
    if (strings_contain(linked, source)) /* as src/mm.c may be */
        return ".";
    SCOPED char *makefile = join_path(folder, "Makefile");
    const bool alone = !is_handout(folder) && !is_our_folder(folder) && !is_file(makefile);
    if (!alone || !is_handout(".") ||
        allocator_edition(is_file("mm.c") ? "./mm.c" : "./mm.h")->family !=
            allocator_edition(source)->family)
        return folder;
    free(folder);
    return ".";
}

recipe_t allocator_recipe(const char *name, const choices_t *choices) {
    choices = choices != NULL ? choices : &NO_CHOICES;
    const bool built_in = allocator_builtin(name) != NULL;
    if (built_in && !is_made_from_mm_c(name))
        die("%s is not a one-file lab allocator", name);
    if (!built_in && is_made_from_mm_c(name) && strcmp(name, "mm") != 0)
        die("this build has no '%s': its mm.c has no presets", name);
    const char *source = source_named(name);
    if (source == NULL)
        die("cannot find Segfit's mm.c near this program: name it with --allocator");
    if (!is_made_from_mm_c(name))
        require_source(name, source);
    recipe_t recipe = built_in ? plain_recipe(source, edition_default())
                               : recipe_in(handout_for(source), source, choices);
    SCOPED char *home = find_resource("mm.c");
    if (same_file(source, home))
        recipe.flags = flags_from_make(name);
    note_input(source);
    return recipe;
}

/* The folder's mm.c may be the student's, so it speaks only if the course's own files do not. */
recipe_t handout_recipe(const char *folder, const char *fallback, const choices_t *choices) {
    const char *why = NULL;
    SCOPED char *header = join_path(folder, "mm.h");
    const bool says = is_handout(folder) && recognize_edition(header, &why) != NULL;
    recipe_t recipe = recipe_in(
        folder, says || fallback == NULL || !is_file(fallback) ? header : fallback, choices);
    recipe.source = NULL;
    const char *problem =
        recipe.edition->problem != NULL ? recipe.edition->problem : recipe.makefile.problem;
    if ((problem = problem != NULL ? problem : handout_problem(&recipe)) != NULL)
        die("the handout is broken, so nobody is graded: %s", problem);
    return recipe;
}

/* ---- Opening ---- */

static const allocator_t *open_builtin(const char *name, const choices_t *choices) {
    allocator_t *allocator = allocate(1, sizeof *allocator);
    *allocator = *allocator_builtin(name);
    if (choices->bits == 32)
        die("%s is built in, with 64-bit pointers: --bits 32 is for an allocator's source", name);
    SCOPED char *source = is_made_from_mm_c(name) ? find_resource("mm.c") : NULL;
    if (source != NULL && is_our_origin(source))
        allocator->recipe = allocator_recipe(name, NULL);
    if (allocator->recipe.source != NULL && strcmp(name, "mm") == 0) { /* for --rules */
        const embedded_t *compiled = embedded_named(origin_files, "mm-mm.o");
        char *bytes = memcpy(allocate(compiled->length, 1), compiled->bytes, compiled->length);
        allocator->objects = allocate(1, sizeof(object_t));
        allocator->object_count = object_parse(allocator->objects, bytes, compiled->length, source);
    }
    if (choices->edition != NULL)
        allocator->edition = choices->edition;
    if (choices->config != NULL) {
        const recipe_t recipe = plain_recipe(choices->config, allocator->edition);
        allocator->edition = course_edition(choices->config, &recipe);
    }
    return allocator;
}

/* A macro with one bad cast can bring pages of warnings, which would bury the verdict. */
static void tell_warnings(char *log) {
    size_t count = 0;
    for (const char *line; (line = strsep(&log, "\n")) != NULL;)
        if (has_start(line, "note: ") ||
            (strstr(line, " warning: ") != NULL && ++count <= WARNINGS_SHOWN))
            fprintf(stderr, "%s\n", line);
    if (count > WARNINGS_SHOWN)
        notice("the compiler gave %zu more warning%s", count - WARNINGS_SHOWN,
               plural(count - WARNINGS_SHOWN));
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

const allocator_t *allocator_open(const char *name, const choices_t *choices) {
    choices = choices != NULL ? choices : &NO_CHOICES;
    if (allocator_builtin(name) != NULL)
        return open_builtin(name, choices);
    const recipe_t recipe = allocator_recipe(name, choices);
    SCOPED char *log = NULL;
    allocator_t *allocator = allocator_build(&recipe, &log);
    if (allocator != NULL)
        tell_warnings(log);
    else
        fputs(log, stderr);
    const edition_t *seeming = allocator_edition(name);
    if (allocator == NULL && seeming->family != recipe.edition->family)
        die("%s does not build as edition %s; without --edition it is taken for %s", recipe.source,
            recipe.edition->name, seeming->name);
    if (allocator == NULL)
        die("%s does not build", recipe.source);
    allocator->name = name;
    tell_what_is_missing(allocator);
    return allocator;
}
