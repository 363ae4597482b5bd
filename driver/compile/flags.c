#include "driver/compile/flags.h"

#include "driver/compile/narrow.h"
#include "driver/lab/c_text.h"
#include "driver/lab/lab_folder.h"

/* The Makefile names the sanitizers that the driver was built with. */
#ifndef SANITIZER_FLAGS
#define SANITIZER_FLAGS ""
#endif

/* Newer compilers refuse what the courses' compilers only warned of. */
static const char LENIENT[] =
    "-std=gnu11 -fcommon -Wno-error=implicit-function-declaration -Wno-error=implicit-int "
    "-Wno-error=int-conversion -Wno-error=incompatible-pointer-types -Wno-error=return-type";

/* The last resort: `inline` as it was before gcc 5, and whatever else can be forgiven. */
static const char ANTIQUE[] = "-fgnu89-inline -fpermissive -w";

/* -g3 keeps macros for gdb, and valgrind cannot read all of DWARF 5. */
static const char DEBUGGABLE[] = "-g3 -gdwarf-4";

#define WATCHED "-fsanitize=thread -U_FORTIFY_SOURCE "

/* ---- Headers ---- */

static void add_quote_folder(strings_t *flags, const char *folder) {
    strings_add(flags, "-iquote");
    add_file_argument(flags, folder);
}

/* Segfit's top-level headers suit only the current edition. Where they lie beside the source, the
 * edition's stand-ins go in ahead of them, under the same guards. */
static void override_our_headers(strings_t *flags, const char *source) {
    static const char *const HEADERS[] = {"mm.h", "memlib.h", "config.h"};
    for (size_t i = 0; i < COUNT_OF(HEADERS); i++) {
        SCOPED char *path = source_sibling(source, HEADERS[i]);
        if (is_our_header(path)) {
            strings_add(flags, "-include");
            strings_take(flags, format(STAND_IN_PREFIX "%s", HEADERS[i]));
        }
    }
}

/* A project with no Makefile may still keep its headers apart. */
static void add_header_folders(strings_t *flags, const char *top) {
    SCOPED_LIST strings_t folders = {0};
    list_matches(&folders, top, "include inc");
    for (size_t i = 0; i < folders.count; i++) {
        strings_add(flags, "-I");
        add_file_argument(flags, folders.items[i]);
    }
}

/* The source's own folder is searched first, then the handout, and the stand-ins last. */
static void add_headers(strings_t *flags, const build_dir_t *dir) {
    const recipe_t *recipe = dir->recipe;
    if (recipe->edited != NULL) {
        SCOPED char *folder = folder_of(recipe->source);
        add_quote_folder(flags, folder);
    }
    if (recipe->handout != NULL) {
        add_quote_folder(flags, recipe->handout);
        add_header_folders(flags, recipe->handout);
    }
    if (recipe->source != NULL) {
        SCOPED char *top = lab_folder_of(recipe->source);
        add_quote_folder(flags, top);
        add_header_folders(flags, top);
        override_our_headers(flags, recipe->source);
    }
    strings_take(flags, format("-I%s", dir->path));
    strings_take(flags, format("-DSEGFIT_FAMILY_%s", recipe->edition->family->name));
    if (recipe->edition->ranges)
        strings_add(flags, "-DSEGFIT_WITH_RANGES");
}

/* ---- The rest ---- */

static const char *flags_of_kind(const build_dir_t *dir) {
    const bool can_sanitize = dir->compiler.is_ours && dir->recipe->bits == 64;
    switch (dir->recipe->kind) {
    case BUILD_SANITIZED:
        return can_sanitize ? "-O1 -DDEBUG=1 -UNDEBUG " SANITIZER_FLAGS : "-O1 -DDEBUG=1 -UNDEBUG";
    case BUILD_WATCHED:
        return WATCHED "-w -fno-builtin";
    case BUILD_LITERAL:
        return WATCHED "-O0 -fno-builtin -Wall -Wextra -Wno-unused-function -Wno-sign-compare";
    case BUILD_COUNTED:
        return WATCHED "-w -O2 -fno-builtin-memcpy -fno-builtin-memmove -fno-builtin-memset";
    case BUILD_COVERED:
        return dir->compiler.is_clang ? "-O0 -w -fsanitize-coverage=trace-pc,no-prune"
                                      : "-O0 -w -fsanitize-coverage=trace-pc";
    case BUILD_EDITED:
        return dir->compiler.is_clang
                   ? "-O0 -g0 -w -fno-caret-diagnostics -ferror-limit=0"
                   : "-O0 -g0 -w -fno-diagnostics-show-caret -ftrack-macro-expansion=0";
    default:
        return NULL;
    }
}

/* Later flags win. The user's may change a sanitized build, but not a watched one. */
static void add_kind_and_users_flags(strings_t *flags, const build_dir_t *dir) {
    const recipe_t *recipe = dir->recipe;
    if (!is_watched(recipe->kind))
        strings_add_words(flags, flags_of_kind(dir));
    if (recipe->with_debug)
        strings_add_words(flags, "-DDEBUG=1 -UNDEBUG");
    strings_add_words(flags, getenv("CFLAGS"));
    strings_add_all(flags, recipe->flags);
    if (is_watched(recipe->kind))
        strings_add_words(flags, flags_of_kind(dir));
}

strings_t our_flags(const build_dir_t *dir) {
    const recipe_t *recipe = dir->recipe;
    strings_t flags = split_words(LENIENT);
    if (dir->compiler.antique)
        strings_add_words(&flags, ANTIQUE);
    strings_add_words(&flags, DEBUGGABLE);
    strings_add_words(&flags, recipe->edition->compiler_flags);
    if (recipe->makefile.builds_the_lab) /* so that only what it says counts */
        strings_add_words(&flags, "-O0 -UNDEBUG");
    strings_add_all(&flags, &recipe->makefile.flags);
    if (recipe->bits == 32)
        add_narrow_flags(&flags, dir);
    else
        strings_add_words(&flags, "-fPIC -pthread");
    strings_add(&flags, "-fvisibility=hidden");
    add_kind_and_users_flags(&flags, dir);
    /* gcc needs no asking to report a read that a write follows, or to keep macros. */
    if (dir->compiler.is_clang && is_watched(recipe->kind))
        strings_add_words(&flags, "-mllvm -tsan-instrument-read-before-write");
    else if (dir->compiler.is_clang && recipe->bits == 64)
        strings_add(&flags, "-fdebug-macro");
    add_headers(&flags, dir);
    return flags;
}

strings_t courses_flags(const build_dir_t *dir) {
    const makefile_t *makefile = &dir->recipe->makefile;
    strings_t flags = {0};
    strings_add_all(&flags, &makefile->flags);
    strings_add_all(&flags, &makefile->warnings);
    if (dir->recipe->bits == 32)
        add_narrow_flags(&flags, dir);
    strings_add_words(&flags, getenv("CFLAGS"));
    if (dir->compiler.is_clang)
        strings_add(&flags, "-Qunused-arguments");
    add_headers(&flags, dir);
    return flags;
}
