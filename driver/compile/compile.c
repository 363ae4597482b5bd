#include "driver/compile/compile.h"

#include "driver/compile/flags.h"
#include "driver/compile/includes.h"
#include "driver/compile/narrow.h"

extern const embedded_t edition_objects[];

/* This comes before compiling, because the compiler's messages could quote a forbidden file. */
static bool includes_are_allowed(build_dir_t *dir, const strings_t *arguments) {
    SCOPED char *objection = dir->recipe->home != NULL ? forbidden_include(dir, arguments) : NULL;
    if (objection != NULL)
        add_text(&dir->log, "error: %s\n", objection);
    return objection == NULL && !dir->too_slow;
}

static bool compile_to(build_dir_t *dir, strings_t *arguments, const char *path) {
    if (dir->recipe->bits == 32)
        return compile_narrow(dir, arguments, path);
    strings_add(arguments, "-c");
    return run_compiler(dir, arguments, path);
}

bool compile_file(build_dir_t *dir, const char *source, const strings_t *extra, object_t *object) {
    SCOPED_LIST strings_t arguments = our_flags(dir);
    strings_add_all(&arguments, extra);
    strings_add_words(&arguments, "-x c");
    add_file_argument(&arguments, source);
    SCOPED char *path = build_dir_name_object(dir);
    if (!includes_are_allowed(dir, &arguments) || !compile_to(dir, &arguments, path))
        return false;
    if (object_read(object, path, source))
        return true;
    add_text(&dir->log,
             "error: %s made no 64-bit ELF object for this machine: check CC and CFLAGS\n",
             dir->compiler.command);
    return false;
}

object_t edition_object(build_dir_t *dir, const char *module) {
    SCOPED char *name = format("%s-%d.o", module, dir->recipe->bits);
    SCOPED char *path = build_dir_name_object(dir);
    const embedded_t *file = embedded_named(edition_objects, name);
    write_file(path, file->bytes, file->length);
    object_t object;
    if (!object_read(&object, path, name))
        die("cannot read %s back: %s", path, strerror(errno));
    return object;
}

static char *preprocess_with(const recipe_t *recipe, compiler_t compiler) {
    build_dir_t dir = build_dir_open(recipe, compiler);
    SCOPED char *path = join_path(dir.path, "preprocessed.i");
    SCOPED_LIST strings_t arguments = our_flags(&dir);
    strings_add_words(&arguments, "-E -dD -g0 -w");
    add_file_argument(&arguments, recipe->source);
    char *text = run_compiler(&dir, &arguments, path) ? peek_file(path, NULL) : NULL;
    free(build_dir_close(&dir));
    return text;
}

char *preprocess(const recipe_t *recipe) {
    const compilers_t compilers = compilers_for(recipe);
    char *text = NULL;
    for (size_t i = 0; i < compilers.count && text == NULL; i++)
        text = preprocess_with(recipe, compilers.items[i]);
    return text;
}
