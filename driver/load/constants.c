#include "driver/load/constants.h"

#include "driver/compile/build_log.h"
#include "driver/compile/compile.h"
#include "driver/lab/c_text.h"

enum { NAME_BYTES = 512 }; /* for each item of a list */

static const char NUMBERS[] =
    "ALIGNMENT MAX_HEAP MAX_DENSE_HEAP MAX_HEAP_SIZE MAX_GLOBAL_BYTES HEAP_PER_PEAK OP_TIME_LIMIT "
    "REFERENCE_SHARE COLD_REFERENCE_SHARE";
static const char SCORING_NUMBERS[] = "AVG_LIBC_THRUPUT UTIL_WEIGHT MIN_SPACE MAX_SPACE MIN_SPEED "
                                      "MAX_SPEED MIN_SPEED_RATIO MAX_SPEED_RATIO";
static const char LISTS[] = "DEFAULT_TRACEFILES DEFAULT_GIANT_TRACEFILES";

/* With its main made static, none of a driver's own code is wanted, so compiling it is quick. */
static const char PROBE_FLAGS[] = "-w -O1 -g0 '-Dmain=static inline segfit_unused_main'";

static char *probe_source(void) {
    SCOPED_LIST strings_t numbers = split_words(NUMBERS);
    SCOPED_LIST strings_t scoring = split_words(SCORING_NUMBERS);
    SCOPED_LIST strings_t lists = split_words(LISTS);
    for (size_t i = 0; i < scoring.count; i++) {
        strings_add(&numbers, scoring.items[i]);
        strings_take(&numbers, format("%s_CHECKPOINT", scoring.items[i]));
    }
    char *text = copy_text("#ifdef TRACEDIR\nconst char value_of_TRACEDIR[] = TRACEDIR;\n#endif\n");
    for (char **name = numbers.items; *name != NULL; name++)
        add_text(&text, "#ifdef %s\nconst double value_of_%s = %s;\n#endif\n", *name, *name, *name);
    for (char **name = lists.items; *name != NULL; name++)
        add_text(&text, "#ifdef %s\nconst char value_of_%s[][%d] = {%s};\n#endif\n", *name, *name,
                 NAME_BYTES, *name);
    return text;
}

bool defines_in_c(const char *path, const char *name) {
    SCOPED char *code = source_read(path);
    SCOPED char *assignment = format("%s =", name);
    for (const char *at = source_find(code, assignment); at != NULL;
         at = source_find(at + 1, assignment))
        if (!has_start(strchr(at, '='), "=="))
            return true;
    return false;
}

static strings_t probe_flags(const strings_t *files) {
    strings_t flags = split_words(PROBE_FLAGS);
    for (size_t i = 0; i < files->count; i++) {
        if (!has_ending(files->items[i], ".c")) /* a header may count on these */
            strings_add_words(&flags, "-include stdio.h -include stdint.h -include stdbool.h");
        if (defines_in_c(files->items[i], "ALIGNMENT"))
            strings_add(&flags, "-DALIGNMENT=ALIGNMENT"); /* so that #ifdef finds it */
        strings_add(&flags, "-include");
        add_file_argument(&flags, files->items[i]);
    }
    return flags;
}

constants_t constants_read(const recipe_t *recipe, const strings_t *files) {
    recipe_t drivers = *recipe;
    drivers.source = NULL;
    drivers.kind = BUILD_PLAIN;
    drivers.makefile.flags = recipe->makefile.driver_flags;
    SCOPED char *text = probe_source();
    SCOPED_LIST strings_t flags = probe_flags(files);
    const compilers_t compilers = compilers_for(&drivers);
    SCOPED char *error = NULL;
    for (size_t i = 0; i < compilers.count; i++) {
        build_dir_t dir = build_dir_open(&drivers, compilers.items[i]);
        SCOPED char *probe = build_dir_write(&dir, "settings.c", text);
        constants_t constants = {0};
        const bool compiled = compile_file(&dir, probe, &flags, &constants.object);
        SCOPED char *log = build_dir_close(&dir);
        if (compiled)
            return constants;
        if (error == NULL && !dir.compiler_missing)
            error = first_build_error(log);
    }
    return (constants_t){.error = copy_text(error != NULL ? error : "there is no compiler")};
}

void constants_free(constants_t *constants) {
    object_free(&constants->object);
    replace_text(&constants->error, NULL);
}

static const symbol_t *value_of(const constants_t *constants, const char *name) {
    SCOPED char *variable = format("value_of_%s", name);
    return object_export(&constants->object, variable);
}

double constant_number(const constants_t *constants, const char *name) {
    const symbol_t *symbol = value_of(constants, name);
    if (symbol == NULL)
        return NAN;
    double value = 0;
    if (symbol->contents != NULL)
        memcpy(&value, symbol->contents, sizeof value);
    return value;
}

const char *constant_text(const constants_t *constants, const char *name) {
    const symbol_t *symbol = value_of(constants, name);
    return symbol != NULL ? symbol->contents : NULL;
}

strings_t constant_list(const constants_t *constants, const char *name) {
    const symbol_t *list = value_of(constants, name);
    strings_t items = {0};
    for (size_t at = 0; list != NULL && list->contents != NULL && at < list->size; at += NAME_BYTES)
        if (list->contents[at] != '\0')
            strings_take(&items, format("%.*s", NAME_BYTES, list->contents + at));
    return items;
}
