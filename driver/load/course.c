#include "driver/load/course.h"

#include "config.h"
#include "driver/lab/c_text.h"
#include "driver/lab/lab_folder.h"
#include "driver/load/constants.h"

static const ramp_t SHARE = {0, 1}, RATIO = {0, 1e3}, OPS_A_SECOND = {1, 1e15};
static const ramp_t ALIGNMENTS = {4, 4096}, BYTES = {1, 0x1p62};

/* ---- Which files are read ---- */

/* NULL if the handout has none. */
static char *driver_source(const recipe_t *recipe) {
    const strings_t *sources = &recipe->makefile.sources;
    for (size_t i = 0; i < sources->count; i++)
        if (is_driver_source(sources->items[i]) && is_file(sources->items[i]))
            return copy_text(sources->items[i]);
    return recipe->handout != NULL ? lab_file(recipe->handout, "mdriver.c") : NULL;
}

static strings_t handout_headers(const recipe_t *recipe) {
    static const char *const NAMES[] = {"memlib.h", "mm.h"};
    strings_t headers = {0};
    for (size_t i = 0; recipe->handout != NULL && i < COUNT_OF(NAMES); i++) {
        SCOPED char *path = lab_file(recipe->handout, NAMES[i]);
        if (path != NULL && !is_our_header(path))
            strings_add(&headers, path);
    }
    return headers;
}

static bool includes_file(const char *source, const char *name) {
    SCOPED_LIST strings_t files = source_with_includes(source);
    for (size_t i = 0; i < files.count; i++) {
        SCOPED_LIST strings_t included = source_includes(files.items[i]);
        if (strings_contain(&included, name))
            return true;
    }
    return false;
}

typedef struct {
    constants_t constants;
    char *origin;      /* the file to name in messages; NULL if there was nothing to read */
    bool is_the_rules; /* and not just some headers that may be the student's own */
    size_t taken;      /* how many settings have been put in force */
    char *problem;     /* with the first that made no sense */
} reading_t;

static void try_files(reading_t *reading, const recipe_t *recipe, const strings_t *files) {
    if (files->count == 0)
        return;
    constants_free(&reading->constants);
    reading->constants = constants_read(recipe, files);
    replace_text(&reading->origin, copy_text(files->items[files->count - 1]));
}

static bool has_succeeded(const reading_t *reading) {
    return reading->origin != NULL && reading->constants.error == NULL;
}

static void try_config_alone(reading_t *reading, const recipe_t *recipe, const char *config) {
    SCOPED_LIST strings_t files = {0};
    strings_add(&files, config);
    try_files(reading, recipe, &files);
    reading->is_the_rules = true;
}

/* The driver's own source has the last word. If that is absent or does not compile here, the
 * headers that it would include have to do. */
static reading_t read_handout(const recipe_t *recipe, const char *config) {
    reading_t reading = {0};
    SCOPED char *driver = driver_source(recipe);
    if (driver != NULL) {
        SCOPED_LIST strings_t files = {0};
        if (config != NULL && !includes_file(driver, base_name(config)))
            strings_add(&files, config);
        strings_add(&files, driver);
        try_files(&reading, recipe, &files);
    }
    reading.is_the_rules = has_succeeded(&reading);
    SCOPED_LIST strings_t headers = handout_headers(recipe);
    if (!has_succeeded(&reading) && headers.count > 0) {
        if (config != NULL)
            strings_add(&headers, config);
        try_files(&reading, recipe, &headers);
        reading.is_the_rules = config != NULL && source_has(config, "ALIGNMENT");
    }
    if (!has_succeeded(&reading) && config != NULL)
        try_config_alone(&reading, recipe, config);
    if (config != NULL)
        replace_text(&reading.origin, copy_text(config));
    return reading;
}

static void reading_free(reading_t *reading) {
    constants_free(&reading->constants);
    free(reading->origin);
}

/* ---- Putting them in force ---- */

/* Stores the constant, if it is defined and makes sense. */
static bool take(reading_t *reading, const char *name, const char *suffix, ramp_t allowed,
                 double *setting) {
    SCOPED char *full_name = format("%s%s", name, suffix);
    const double value = constant_number(&reading->constants, full_name);
    if (isnan(value))
        return false;
    if (value < allowed.low || value > allowed.high) {
        if (reading->problem == NULL)
            reading->problem = format("%s: %s is %g, but it has to be from %g to %g",
                                      reading->origin, full_name, value, allowed.low, allowed.high);
        return false;
    }
    *setting = value;
    reading->taken++;
    return true;
}

/* A low end in the other unit means nothing, so it goes back to 0. */
static void set_speed_unit(scoring_t *scoring, bool relative) {
    if (scoring->relative != relative)
        scoring->speed.low = 0;
    scoring->relative = relative;
}

static void take_speeds(reading_t *reading, scoring_t *scoring, const char *suffix) {
    double ops = 0;
    if (take(reading, "MAX_SPEED_RATIO", suffix, RATIO, &scoring->speed.high)) {
        set_speed_unit(scoring, true);
        take(reading, "MIN_SPEED_RATIO", suffix, RATIO, &scoring->speed.low);
    } else if (take(reading, "MAX_SPEED", suffix, OPS_A_SECOND, &ops) ||
               take(reading, "AVG_LIBC_THRUPUT", suffix, OPS_A_SECOND, &ops)) {
        set_speed_unit(scoring, false);
        scoring->speed.high = ops / 1000;
        if (take(reading, "MIN_SPEED", suffix, (ramp_t){0, OPS_A_SECOND.high}, &ops))
            scoring->speed.low = ops / 1000;
    }
}

static void take_scoring(reading_t *reading, scoring_t *scoring, const char *suffix) {
    if (!take(reading, "UTIL_WEIGHT", suffix, SHARE, &scoring->utilization_weight))
        take(reading, "UTIL_WEIGHT", "", SHARE, &scoring->utilization_weight);
    take(reading, "MIN_SPACE", suffix, SHARE, &scoring->utilization.low);
    take(reading, "MAX_SPACE", suffix, SHARE, &scoring->utilization.high);
    take_speeds(reading, scoring, suffix);
}

static void take_alignment(reading_t *reading, edition_t *edition) {
    double value = 0;
    if (!take(reading, "ALIGNMENT", "", ALIGNMENTS, &value))
        return;
    const size_t alignment = (size_t)value;
    if ((alignment & (alignment - 1)) != 0)
        replace_text(&reading->problem,
                     format("%s: ALIGNMENT is %zu, but it has to be a power of two",
                            reading->origin, alignment));
    else if (reading->is_the_rules || alignment > edition->alignment)
        edition->alignment = alignment;
}

static void take_limits(reading_t *reading, edition_t *edition, course_t *course) {
    static const char *const HEAP_LIMITS[] = {"MAX_HEAP", "MAX_HEAP_SIZE", "MAX_DENSE_HEAP"};
    double value = 0;
    for (size_t i = 0; i < COUNT_OF(HEAP_LIMITS); i++) {
        if (take(reading, HEAP_LIMITS[i], "", BYTES, &value)) {
            edition->heap_limit = (uint64_t)value;
            course->sets_heap_limit = true;
        }
    }
    if (take(reading, "MAX_GLOBAL_BYTES", "", (ramp_t){0, BYTES.high}, &value))
        edition->global_limit = (uint64_t)value;
}

static void take_traces(reading_t *reading, course_t *course) {
    const char *folder = constant_text(&reading->constants, "TRACEDIR");
    course->traces = strings_keep(constant_list(&reading->constants, "DEFAULT_TRACEFILES"));
    course->giant_traces =
        strings_keep(constant_list(&reading->constants, "DEFAULT_GIANT_TRACEFILES"));
    if (folder != NULL)
        course->trace_folder = keep(join_path(course->folder, without_dot(folder)));
    if (folder != NULL || course->traces.count > 0)
        reading->taken++;
}

static void take_settings(reading_t *reading, edition_t *edition, course_t *course) {
    take_alignment(reading, edition);
    take_limits(reading, edition, course);
    take_traces(reading, course);
    if (!edition->scoring.squared) /* that driver ignores these constants */
        take_scoring(reading, &edition->scoring, "");
    if (has_checkpoint(edition) &&
        !isnan(constant_number(&reading->constants, "MAX_SPACE_CHECKPOINT")))
        take_scoring(reading, &edition->checkpoint, "_CHECKPOINT");
}

/* ---- Telling the user ---- */

static void tell_settings(const edition_t *edition, const reading_t *reading) {
    const scoring_t *scoring = &edition->scoring;
    const bool is_from_elsewhere = !isnan(constant_number(&reading->constants, "ALIGNMENT")) &&
                                   !source_has(reading->origin, "ALIGNMENT");
    SCOPED char *text =
        format("%s: alignment %zu%s; heap limit %s", reading->origin, edition->alignment,
               is_from_elsewhere ? ", from another of the driver's files" : "",
               as_bytes(edition->heap_limit).text);
    if (!scoring->squared)
        add_text(&text,
                 "; %g points for utilization from %g%% to %g%%, and %g for speed from %g to %g %s",
                 100 * scoring->utilization_weight, 100 * scoring->utilization.low,
                 100 * scoring->utilization.high, 100 * (1 - scoring->utilization_weight),
                 scoring->speed.low, scoring->speed.high,
                 scoring->relative ? "of the reference" : "Kops/s");
    notice("%s", text);
}

/* A copy of Segfit's config.h has some constants that are the driver's, and not the lab's. */
static void tell_what_is_ignored(const reading_t *reading) {
    static const struct {
        const char *name;
        double value;
    } BUILT_IN[] = {{"HEAP_PER_PEAK", HEAP_PER_PEAK},
                    {"OP_TIME_LIMIT", OP_TIME_LIMIT},
                    {"REFERENCE_SHARE", REFERENCE_SHARE},
                    {"COLD_REFERENCE_SHARE", COLD_REFERENCE_SHARE}};
    for (size_t i = 0; i < COUNT_OF(BUILT_IN); i++) {
        const double value = constant_number(&reading->constants, BUILT_IN[i].name);
        if (!isnan(value) && value != BUILT_IN[i].value)
            notice("%s: %s is ignored, because it takes effect only when Segfit is built with it",
                   reading->origin, BUILT_IN[i].name);
    }
}

/* ---- The whole ---- */

static void give_up_on_config(edition_t *edition, char *problem) {
    edition->problem = keep(problem);
    notice("%s; so the usual settings of edition %s apply", edition->problem, edition->name);
}

/* A config.h from elsewhere replaces the handout's, but the alignment may stand in another file. */
static reading_t read_with_other_config(const recipe_t *recipe, const char *config,
                                        edition_t *edition) {
    reading_t reading = {0};
    try_config_alone(&reading, recipe, config);
    SCOPED char *own = lab_file(recipe->handout, "config.h");
    if (isnan(constant_number(&reading.constants, "ALIGNMENT")) &&
        (own == NULL || !source_has(own, "ALIGNMENT"))) {
        reading_t handouts = read_handout(recipe, NULL);
        take_alignment(&handouts, edition);
        reading.problem = handouts.problem;
        reading_free(&handouts);
    }
    return reading;
}

char *course_apply(recipe_t *recipe, const char *config) {
    edition_t *edition = edition_copy(recipe->edition);
    recipe->edition = edition;
    if (config != NULL && is_utf16(config)) {
        give_up_on_config(edition, format("%s " SAVED_AS_UTF16, config));
        return NULL;
    }
    SCOPED char *own = recipe->handout != NULL ? lab_file(recipe->handout, "config.h") : NULL;
    const bool is_from_elsewhere =
        config != NULL && recipe->handout != NULL && !same_file(config, own);
    reading_t reading = is_from_elsewhere ? read_with_other_config(recipe, config, edition)
                                          : read_handout(recipe, config);
    if (has_succeeded(&reading)) {
        course_t *course = keep(allocate(1, sizeof *course));
        course->config = keep(copy_text(reading.origin));
        course->folder = same_file(config, own) ? recipe->handout : keep(folder_of(reading.origin));
        take_settings(&reading, edition, course);
        tell_what_is_ignored(&reading);
        edition->course = reading.taken > 0 ? course : NULL;
    } else if (config != NULL) {
        give_up_on_config(edition,
                          format("%s does not compile: %s", config, reading.constants.error));
    }
    if (edition->course != NULL && reading.problem == NULL)
        tell_settings(edition, &reading);
    reading_free(&reading);
    return reading.problem;
}

/* ---- A broken handout ---- */

static bool is_defined_for_driver(const recipe_t *recipe, const strings_t *files,
                                  const char *name) {
    SCOPED char *definition = format("define %s", name);
    SCOPED char *flag = format("-D%s=", name);
    const strings_t *flags = &recipe->makefile.driver_flags;
    bool defined = false;
    for (size_t i = 0; i < files->count; i++)
        defined |= source_has(files->items[i], definition) || defines_in_c(files->items[i], name);
    for (size_t i = 0; i < flags->count; i++)
        defined |= has_start(flags->items[i], flag);
    return defined;
}

/* A constant whose name is misspelt leaves config.h good C, but not the course's driver. */
static char *missing_constant(const recipe_t *recipe) {
    static const char *const NEEDED[] = {"UTIL_WEIGHT", "AVG_LIBC_THRUPUT", "MIN_SPACE",
                                         "MAX_SPACE",   "ALIGNMENT",        "TRACEDIR"};
    SCOPED char *driver = join_path(recipe->handout, "mdriver.c");
    SCOPED_LIST strings_t files = source_with_includes(driver);
    if (files.count <= 1)
        return NULL;
    list_matches(&files, recipe->handout, "include/*.h inc/*.h");
    for (size_t i = 0; i < COUNT_OF(NEEDED); i++)
        if (source_has(driver, NEEDED[i]) && !is_defined_for_driver(recipe, &files, NEEDED[i]))
            return format("mdriver.c uses %s, which config.h does not define", NEEDED[i]);
    return NULL;
}

static char *broken_header(const recipe_t *recipe) {
    SCOPED_LIST strings_t headers = handout_headers(recipe);
    if (headers.count == 0)
        return NULL;
    constants_t constants = constants_read(recipe, &headers);
    char *problem =
        constants.error != NULL ? format("its headers do not compile: %s", constants.error) : NULL;
    constants_free(&constants);
    return problem;
}

char *handout_problem(const recipe_t *recipe) {
    if (recipe->edition->problem != NULL)
        return copy_text(recipe->edition->problem);
    if (recipe->makefile.problem != NULL)
        return copy_text(recipe->makefile.problem);
    if (recipe->handout == NULL)
        return NULL;
    char *problem = broken_header(recipe);
    return problem != NULL ? problem : missing_constant(recipe);
}
