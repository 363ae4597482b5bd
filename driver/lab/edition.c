#include "driver/lab/edition.h"

#include "config.h"

/* Some of 2012's allocators rely on that lab's address to keep pointers in 4 bytes. */
#define HIGH_HEAP 0x800000000

#define CLASSIC_TRACES                                                                             \
    "amptjp-bal cccp-bal cp-decl-bal expr-bal coalescing-bal random-bal random2-bal binary-bal "   \
    "binary2-bal realloc-bal realloc2-bal"
#define TRACES_2012                                                                                \
    "alaska amptjp bash boat cccp chrome coalesce-big coalescing-bal corners cp-decl exhaust "     \
    "firefox firefox-reddit hostname login lrucd ls malloc malloc-free needle nlydf perl qyqyc "   \
    "random random2 rm rulsr seglist short2"
#define SHORT_TRACES "syn-array-short syn-struct-short syn-string-short syn-mix-short "
#define LONG_TRACES                                                                                \
    "ngram-fox1 syn-mix-realloc bdd-aa4 bdd-aa32 bdd-ma4 bdd-nq7 cbit-abs cbit-parity "            \
    "cbit-satadd cbit-xyz ngram-gulliver1 ngram-gulliver2 ngram-moby1 ngram-shake1 syn-array "     \
    "syn-mix syn-string syn-struct "
#define SCALED_TRACES "syn-array-scaled syn-string-scaled syn-struct-scaled syn-mix-scaled"
#define GIANT_TRACES                                                                               \
    "syn-giantarray-short syn-giantmix-short syn-giantarray-med syn-giantarray syn-giantmix"

/* ---- Families ---- */

static const family_t FAMILY_CLASSIC = {
    .name = "CLASSIC",
    .checker = "int mm_check(void)",
    .dialect = {.uses_int = true, .needs_sparing = true},
    .procedure = {.fills_with_id = true, .keeps_heap = true, .timed_runs = 10},
    .of_2002 = true,
    .forbids_compounds = true,
    .summary = SUMMARY_2002,
};

static const family_t FAMILY_VT = {
    .name = "VT",
    .checker = "int mm_check(void)",
    .dialect = {.uses_int = true, .needs_sparing = true, .sbrk_gives_null = true},
    .procedure = {.fills_with_id = true, .keeps_heap = true, .timed_runs = 10},
    .of_2002 = true,
    .has_vt_flags = true,
    .summary = SUMMARY_2002,
};

static const family_t FAMILY_2012 = {
    .name = "2012",
    .checker = "void mm_checkheap(int verbose)",
    .dialect = {.uses_int = true},
    .procedure = {.stops_at_count = true, .timed_runs = 3},
    .summary = SUMMARY_2012,
    .pass_mark = 50,
    .checkpoint_mark = 40,
};

static const family_t FAMILY_2016 = {
    .name = "2016",
    .checker = "bool mm_checkheap(int line)",
    .procedure = {.head = 2048, .sees_enclosing = true, .timed_runs = 24},
    .has_rules = true,
    .allows_dbg = true,
    .uses_clang = true,
    .guards_reads = true,
    .summary = SUMMARY_2016,
};

static const family_t FAMILY_PSU = {
    .name = "PSU",
    .checker = "bool mm_checkheap(int line)",
    .procedure = {.head = 1024, .tail = 1024, .sees_enclosing = true, .timed_runs = 24},
    .has_rules = true,
    .summary = SUMMARY_PSU,
};

/* ---- What several editions share ---- */

#define LAB_2002 .heap_address = LOW_HEAP, .traces = CLASSIC_TRACES
#define LAB_CLASSIC LAB_2002, .family = &FAMILY_CLASSIC, .alignment = 8

#define LAB_2016                                                                                   \
    .family = &FAMILY_2016, .alignment = ALIGNMENT, .heap_limit = MAX_HEAP,                        \
    .global_limit = MAX_GLOBAL_BYTES, .heap_address = HIGH_HEAP, .compiler_flags = "-O3 -DDRIVER", \
    .giant_traces = GIANT_TRACES

#define CURRENT_SCORING                                                                            \
    {                                                                                              \
        .utilization_weight = UTIL_WEIGHT, .utilization = {MIN_SPACE, MAX_SPACE},                  \
        .speed = {MIN_SPEED_RATIO, MAX_SPEED_RATIO}, .relative = true                              \
    }
#define CURRENT_CHECKPOINT                                                                         \
    {                                                                                              \
        .utilization_weight = UTIL_WEIGHT_CHECKPOINT,                                              \
        .utilization = {MIN_SPACE_CHECKPOINT, MAX_SPACE_CHECKPOINT},                               \
        .speed = {MIN_SPEED_RATIO_CHECKPOINT, MAX_SPEED_RATIO_CHECKPOINT}, .relative = true        \
    }
#define LAB_CURRENT                                                                                \
    LAB_2016, .traces = SHORT_TRACES LONG_TRACES SCALED_TRACES, .speed_mean = MEAN_HARMONIC,       \
              .checks_twice = true, .scoring = CURRENT_SCORING, .checkpoint = CURRENT_CHECKPOINT

#define LAB_PSU                                                                                    \
    .family = &FAMILY_PSU, .checks_twice = true, .alignment = 16, .heap_limit = (uint64_t)1 << 40, \
    .global_limit = MAX_GLOBAL_BYTES, .heap_address = (uintptr_t)1 << 45,                          \
    .compiler_flags = "-O3 -DDRIVER", .traces = SHORT_TRACES "syn-largemem-short " LONG_TRACES,    \
    .checkpoint = {                                                                                \
        .utilization_weight = .60, .utilization = {.40, .64}, .speed = {0, .05}, .relative = true}

/* ---- Editions. The first is the default. ---- */

static const edition_t EDITIONS[] = {
    {.name = "2016", .aliases = "E16c", .title = "15-213, 2016 and later", LAB_CURRENT},
    {.name = "2022", .aliases = "E22", .title = "15-213, timed cold", LAB_CURRENT, .cold = true},
    {.name = "2016a",
     .aliases = "E16a",
     .title = "15-213, with fixed speed targets",
     LAB_2016,
     .traces = SHORT_TRACES LONG_TRACES,
     .scoring = {.utilization_weight = .60, .utilization = {.55, .74}, .speed = {5000, 15000}},
     .checkpoint = {.utilization_weight = .20, .utilization = {.55, .58}, .speed = {2000, 12000}}},
    {.name = "2016b",
     .aliases = "E16b",
     .title = "15-213, with a geometric mean",
     LAB_2016,
     .traces = SHORT_TRACES LONG_TRACES,
     .speed_mean = MEAN_GEOMETRIC,
     .scoring = {.utilization_weight = .60,
                 .utilization = {.55, .74},
                 .speed = {.50, .90},
                 .relative = true},
     .checkpoint = {.utilization_weight = .20,
                    .utilization = {.55, .58},
                    .speed = {.20, .90},
                    .relative = true}},
    {.name = "2012",
     .aliases = "E12",
     .title = "15-213, 2012 to 2015",
     .family = &FAMILY_2012,
     .alignment = 8,
     .heap_limit = 100 << 20,
     .heap_address = HIGH_HEAP,
     .compiler_flags = "-O2 -DDRIVER",
     .traces = TRACES_2012,
     .scoring = {.utilization_weight = .61, .utilization = {.60, .92}, .speed = {3000, 13000}}},
    {.name = "classic",
     .aliases = "C02 2002",
     .title = "the 2002 lab of CS:APP",
     LAB_CLASSIC,
     .heap_limit = 20 << 20,
     .compiler_flags = "-O2",
     .scoring = {.utilization_weight = .60, .utilization = {0, 1}, .speed = {0, 600}}},
    {.name = "seoul",
     .aliases = "snu",
     .title = "Seoul National University",
     LAB_CLASSIC,
     .heap_limit = 64 << 20,
     .compiler_flags = "-O2",
     .scoring = {.utilization_weight = .70, .utilization = {0, 1}, .speed = {0, 8000}},
     .ranges = true},
    {.name = "ucla",
     .aliases = "cs33",
     .title = "UCLA CS 33",
     LAB_CLASSIC,
     .heap_limit = 2000 << 20,
     .compiler_flags = "-O3",
     .speed_mean = MEAN_HARMONIC,
     .scoring = {.utilization_weight = 1, .utilization = {.60, 1}, .squared = true},
     .weighs_traces = true,
     .free_bytes = 64 << 10},
    {.name = "psu",
     .aliases = "cmpsc473",
     .title = "Penn State CMPSC 473",
     LAB_PSU,
     .scoring = {.utilization_weight = .60,
                 .utilization = {.50, .74},
                 .speed = {.30, .90},
                 .relative = true}},
    {.name = "psu-mem",
     .aliases = "cmpsc473-mem",
     .title = "Penn State, the form without mm_sbrk",
     LAB_PSU,
     .scoring = {.utilization_weight = .60,
                 .utilization = {.40, .63},
                 .speed = {.30, .35},
                 .relative = true}},
    {.name = "vt",
     .aliases = "cs3214",
     .title = "Virginia Tech CS 3214",
     .family = &FAMILY_VT,
     .alignment = 16,
     .heap_limit = 1 << 30,
     LAB_2002,
     .compiler_flags = "-O3 -DNDEBUG",
     .scoring = {.utilization_weight = .60, .utilization = {0, 1}, .speed = {0, 29000}}},
};

const edition_t *edition_default(void) {
    return &EDITIONS[0];
}

static bool is_called(const edition_t *edition, const char *name) {
    SCOPED_LIST strings_t names = split_words(edition->aliases);
    strings_add(&names, edition->name);
    for (size_t i = 0; i < names.count; i++)
        if (strcasecmp(name, names.items[i]) == 0)
            return true;
    return false;
}

const edition_t *edition_named(const char *name) {
    for (size_t i = 0; i < COUNT_OF(EDITIONS); i++)
        if (is_called(&EDITIONS[i], name))
            return &EDITIONS[i];
    return NULL;
}

void list_editions(FILE *out) {
    for (size_t i = 0; i < COUNT_OF(EDITIONS); i++)
        fprintf(out, "  %-8s %s\n", EDITIONS[i].name, EDITIONS[i].title);
}

edition_t *edition_copy(const edition_t *edition) {
    edition_t *copy = keep(allocate(1, sizeof *copy));
    *copy = *edition;
    return copy;
}

static strings_t file_names(const strings_t *courses, const char *usual) {
    strings_t names = {0};
    strings_add_all(&names, courses);
    SCOPED_LIST strings_t stems = split_words(names.count == 0 ? usual : NULL);
    for (size_t i = 0; i < stems.count; i++)
        strings_take(&names, format("%s.rep", stems.items[i]));
    return names;
}

strings_t edition_traces(const edition_t *edition) {
    const course_t *course = edition->course;
    return file_names(course != NULL ? &course->traces : NULL, edition->traces);
}

strings_t edition_giant_traces(const edition_t *edition) {
    const course_t *course = edition->course;
    return file_names(course != NULL ? &course->giant_traces : NULL, edition->giant_traces);
}
