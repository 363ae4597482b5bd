/* The values are C expressions, so the compiler works them out: each becomes a constant in a small
 * object file, and is read back from there. Nothing is run. */
#include "driver/load/course.h"

#include "driver/load/build.h"
#include "driver/load/c_text.h"
#include "driver/load/compiler.h"
#include "driver/load/recognize.h"

enum { NAME_BYTES = 512 };

static const char NUMBERS[] = "ALIGNMENT MAX_HEAP MAX_DENSE_HEAP MAX_HEAP_SIZE AVG_LIBC_THRUPUT "
                              "UTIL_WEIGHT MIN_SPACE MAX_SPACE "
                              "MIN_SPEED MAX_SPEED MIN_SPEED_RATIO MAX_SPEED_RATIO";

typedef struct {
    const char *config;
    object_t values;
    size_t taken;
    char *error; /* the compiler's first */
} reading_t;

static char *probe_source(void) {
    char *text = NULL;
    SCOPED_LIST strings_t names = split_words(NUMBERS);
    for (size_t i = 0; i < 2 * names.count; i++) {
        SCOPED char *name = format("%s%s", names.items[i / 2], i % 2 == 1 ? "_CHECKPOINT" : "");
        add_text(&text, "#ifdef %s\nconst double value_of_%s = %s;\n#endif\n", name, name, name);
    }
    add_text(&text,
             "#ifdef TRACEDIR\nconst char value_of_TRACEDIR[] = TRACEDIR;\n#endif\n"
             "#ifdef DEFAULT_TRACEFILES\n"
             "const char value_of_DEFAULT_TRACEFILES[][%d] = {DEFAULT_TRACEFILES};\n#endif\n",
             NAME_BYTES);
    return text;
}

/* Compiles the text after the files in `includes`, with the flags of the course's driver. */
static bool evaluate(reading_t *reading, const recipe_t *allocators, const char *text,
                     const strings_t *includes) {
    recipe_t recipe = *allocators;
    recipe.makefile.flags = recipe.makefile.driver_flags;
    recipe.kind = BUILD_PLAIN;
    recipe.source = reading->config;
    SCOPED_LIST strings_t first =
        split_words("-w -include stdio.h -include stdint.h -include stdbool.h");
    for (size_t i = 0; i < includes->count; i++) {
        strings_add(&first, "-include");
        strings_take(&first, realpath(includes->items[i], NULL));
    }
    compiler_t compilers[MAX_COMPILERS];
    const size_t count = compilers_for(&recipe, compilers);
    bool good = false;
    for (size_t i = 0; i < count && !good; i++) {
        workshop_t shop = workshop_open(&recipe, compilers[i]);
        SCOPED char *probe = workshop_write(&shop, "settings.c", text);
        good = compile_users(&shop, probe, &first, &reading->values);
        SCOPED char *log = workshop_close(&shop);
        if (reading->error == NULL && !shop.compiler_missing)
            reading->error = first_build_error(log);
    }
    reading->error = reading->error != NULL ? reading->error : "there is no compiler";
    return good;
}

static const symbol_t *value_of(const reading_t *reading, const char *name, const char *suffix) {
    SCOPED char *symbol_name = format("value_of_%s%s", name, suffix);
    return object_export(&reading->values, symbol_name);
}

/* Stores the constant if it is defined, and dies if it makes no sense. */
static bool take(reading_t *reading, const char *name, const char *suffix, double low, double high,
                 double *value) {
    const symbol_t *symbol = value_of(reading, name, suffix);
    if (symbol == NULL)
        return false;
    *value = 0;
    if (symbol->contents != NULL)
        memcpy(value, symbol->contents, sizeof *value);
    if (!(*value >= low && *value <= high))
        die("%s: %s%s is %g, but it has to be from %g to %g", reading->config, name, suffix, *value,
            low, high);
    reading->taken++;
    return true;
}

static void take_scoring(reading_t *reading, scoring_t *scoring, const char *suffix) {
    take(reading, "UTIL_WEIGHT", "", 0, 1, &scoring->utilization_weight);
    take(reading, "UTIL_WEIGHT", suffix, 0, 1, &scoring->utilization_weight);
    take(reading, "MIN_SPACE", suffix, 0, 1, &scoring->utilization_low);
    take(reading, "MAX_SPACE", suffix, 0, 1, &scoring->utilization_high);
    double speed = 0;
    if (take(reading, "MAX_SPEED_RATIO", suffix, 0, 1e3, &scoring->speed_high)) {
        scoring->speed_low *= scoring->relative;
        scoring->relative = true;
        take(reading, "MIN_SPEED_RATIO", suffix, 0, 1e3, &scoring->speed_low);
    } else if (take(reading, "MAX_SPEED", suffix, 1, 1e15, &speed) ||
               take(reading, "AVG_LIBC_THRUPUT", suffix, 1, 1e15, &speed)) {
        scoring->speed_low *= !scoring->relative;
        scoring->relative = false;
        scoring->speed_high = speed / 1000;
        if (take(reading, "MIN_SPEED", suffix, 0, 1e15, &speed))
            scoring->speed_low = speed / 1000;
    }
}

static void take_heap(reading_t *reading, edition_t *edition, course_t *course) {
    static const char *const limits[] = {"MAX_HEAP", "MAX_HEAP_SIZE", "MAX_DENSE_HEAP"};
    double value = 0;
    if (take(reading, "ALIGNMENT", "", 4, 4096, &value))
        edition->alignment = (size_t)value;
    if ((edition->alignment & (edition->alignment - 1)) != 0)
        die("%s: ALIGNMENT is %zu, but it has to be a power of two", reading->config,
            edition->alignment);
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        if (take(reading, limits[i], "", 1, 0x1p62, &value)) {
            edition->heap_limit = (uint64_t)value;
            course->sets_heap_limit = true;
        }
    }
}

static void take_traces(reading_t *reading, course_t *course) {
    const symbol_t *folder = value_of(reading, "TRACEDIR", "");
    if (folder != NULL && folder->contents != NULL)
        course->trace_folder = join_path(course->folder, without_dot(folder->contents));
    const symbol_t *list = value_of(reading, "DEFAULT_TRACEFILES", "");
    for (size_t at = 0; list != NULL && list->contents != NULL && at < list->size; at += NAME_BYTES)
        if (list->contents[at] != '\0')
            strings_take(&course->traces, format("%.*s", NAME_BYTES, list->contents + at));
    reading->taken += course->traces.count + (folder != NULL);
}

static void tell(const edition_t *edition) {
    const scoring_t *scoring = &edition->scoring;
    notice(scoring->squared ? "%s: alignment %zu; heap limit %s"
                            : "%s: alignment %zu; heap limit %s; %g points for utilization from "
                              "%g%% to %g%%, and %g for speed from %g to %g %s",
           edition->course->config, edition->alignment, as_bytes(edition->heap_limit).text,
           100 * scoring->utilization_weight, 100 * scoring->utilization_low,
           100 * scoring->utilization_high, 100 * (1 - scoring->utilization_weight),
           scoring->speed_low, scoring->speed_high,
           scoring->relative ? "of the reference" : "Kops/s");
}

const edition_t *course_edition(const char *config, const recipe_t *recipe) {
    reading_t reading = {.config = config};
    if (!is_file(config) || is_our_header(config))
        return recipe->edition;
    SCOPED char *probe = probe_source();
    edition_t *edition = allocate(1, sizeof *edition);
    *edition = *recipe->edition;
    if (is_utf16(config) ||
        !evaluate(&reading, recipe, probe, &(strings_t){(char *[]){(char *)config}, 1})) {
        edition->problem = is_utf16(config)
                               ? format("%s " SAVED_AS_UTF16, config)
                               : format("%s does not compile: %s", config, reading.error);
        notice("%s; so the usual settings of edition %s apply", edition->problem, edition->name);
        return edition;
    }
    course_t *course = allocate(1, sizeof *course);
    *course = (course_t){.config = format("%s", config), .folder = folder_of(config)};
    edition->course = course;
    take_heap(&reading, edition, course);
    take_traces(&reading, course);
    if (!edition->scoring.squared) /* that driver ignores these constants */
        take_scoring(&reading, &edition->scoring, "");
    if (edition->checkpoint.speed_high != 0 &&
        value_of(&reading, "MAX_SPACE", "_CHECKPOINT") != NULL)
        take_scoring(&reading, &edition->checkpoint, "_CHECKPOINT");
    object_free(&reading.values);
    if (reading.taken == 0)
        edition->course = NULL;
    else
        tell(edition);
    return edition;
}

/* A constant whose name is misspelt leaves config.h good C, but not the course's driver. */
static char *missing_constant(const char *folder) {
    static const char *const needed[] = {"UTIL_WEIGHT", "AVG_LIBC_THRUPUT", "MIN_SPACE",
                                         "MAX_SPACE",   "ALIGNMENT",        "TRACEDIR"};
    SCOPED char *driver = join_path(folder, "mdriver.c");
    SCOPED_LIST strings_t files = source_with_includes(driver);
    for (size_t i = 0; i < COUNT_OF(needed) && files.count > 1; i++) {
        SCOPED char *definition = format("define %s", needed[i]);
        bool defined = !source_has(driver, needed[i]);
        for (size_t file = 0; file < files.count; file++)
            defined |= source_has(files.items[file], definition);
        if (!defined)
            return format("mdriver.c uses %s, which config.h does not define", needed[i]);
    }
    return NULL;
}

char *handout_problem(const recipe_t *recipe) {
    SCOPED_LIST strings_t headers = {0};
    if (recipe->handout == NULL)
        return NULL;
    list_matches(&headers, recipe->handout, "mm.h memlib.h");
    reading_t reading = {.config = headers.count > 0 ? headers.items[0] : NULL};
    if (headers.count > 0 && !evaluate(&reading, recipe, "", &headers))
        return format("its headers do not compile: %s", reading.error);
    return missing_constant(recipe->handout);
}
