#include "driver/compile/course_build.h"

#include "driver/compile/build_log.h"
#include "driver/compile/flags.h"
#include "driver/compile/toolchain.h"

/* Some of gcc's warnings come from its optimizer, which is worth waiting for only if they count. */
static bool needs_optimizer(const build_dir_t *dir) {
    const strings_t *warnings = &dir->recipe->makefile.warnings;
    for (size_t i = 0; i < warnings->count; i++)
        if (has_start(warnings->items[i], "-Werror"))
            return !dir->compiler.is_clang;
    return false;
}

static bool accepts(build_dir_t *dir, const char *source) {
    SCOPED_LIST strings_t arguments = courses_flags(dir);
    strings_add(&arguments, needs_optimizer(dir) ? "-S" : "-fsyntax-only");
    strings_add_words(&arguments, "-x c");
    add_file_argument(&arguments, source);
    return run_compiler(dir, &arguments, "/dev/null");
}

static bool accepts_all(build_dir_t *dir, const allocator_t *allocator) {
    for (size_t i = 0; i < allocator->object_count; i++)
        if (!accepts(dir, allocator->objects[i].source))
            return false;
    return true;
}

static bool accepts_faultless_file(build_dir_t *dir) {
    SCOPED char *source = build_dir_write(dir, "trial.c", FAULTLESS_SOURCE);
    return accepts(dir, source);
}

course_build_t build_as_course(const allocator_t *allocator) {
    const recipe_t *recipe = &allocator->recipe;
    const bool has_courses_bits = (recipe->bits == 32) == recipe->makefile.says_m32;
    if (recipe->makefile.path == NULL || !has_courses_bits)
        return (course_build_t){.builds = ANSWER_UNKNOWN};
    build_dir_t dir = build_dir_open(recipe, courses_compiler(recipe));
    course_build_t verdict = {.builds = ANSWER_UNKNOWN};
    if (accepts_all(&dir, allocator)) {
        /* Old-style `inline` compiles, but whether it links depends on the compiler's age. */
        verdict.builds = allocator->compiler.antique ? ANSWER_UNKNOWN : ANSWER_YES;
    } else {
        const char *error = keep(first_build_error(dir.log));
        if (!dir.too_slow && accepts_faultless_file(&dir))
            verdict = (course_build_t){.builds = ANSWER_NO, .error = error};
    }
    free(build_dir_close(&dir));
    return verdict;
}
