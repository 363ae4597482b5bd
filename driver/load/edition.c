#include "driver/load/edition.h"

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

#define PROCEDURE_2002                                                                             \
    { .fills_with_id = true, .keeps_heap = true, .timed_runs = 10 }

static const family_t FAMILY_CLASSIC = {"CLASSIC",
                                        "vs:",
                                        "int mm_check(void)",
                                        .dialect = {.uses_int = true, .needs_sparing = true},
                                        .of_2002 = true,
                                        .procedure = PROCEDURE_2002,
                                        .forbids_compounds = true};
static const family_t FAMILY_VT = {
    "VT",
    "vsnm:",
    "int mm_check(void)",
    .dialect = {.uses_int = true, .needs_sparing = true, .sbrk_gives_null = true},
    .of_2002 = true,
    .varies_sizes = true,
    .procedure = PROCEDURE_2002};
static const family_t FAMILY_2012 = {"2012",
                                     "v:s:",
                                     "void mm_checkheap(int verbose)",
                                     .dialect = {.uses_int = true},
                                     .summary = SUMMARY_2012,
                                     .pass_mark = 50,
                                     .checkpoint_mark = 40,
                                     .procedure = {.stops_at_count = true, .timed_runs = 3}};
static const family_t FAMILY_2016 = {
    "2016",
    "v:s:",
    "bool mm_checkheap(int line)",
    .has_rules = true,
    .allows_dbg = true,
    .uses_clang = true,
    .guards_reads = true,
    .summary = SUMMARY_2016,
    .procedure = {.head = 2048, .sees_enclosing = true, .timed_runs = 24}};
static const family_t FAMILY_PSU = {
    "PSU",
    "v:s:",
    "bool mm_checkheap(int line)",
    .has_rules = true,
    .summary = SUMMARY_PSU,
    .procedure = {.head = 1024, .tail = 1024, .sees_enclosing = true, .timed_runs = 24}};

#define LAB_2016                                                                                   \
    .family = &FAMILY_2016, .alignment = ALIGNMENT, .heap_limit = MAX_HEAP,                        \
    .heap_address = HIGH_HEAP, .compiler_flags = "-O3 -DDRIVER"
#define LAB_CURRENT                                                                                \
    LAB_2016, .traces = SHORT_TRACES LONG_TRACES SCALED_TRACES, .speed_mean = MEAN_HARMONIC,       \
              .checks_twice = true,                                                                \
              .scoring = {UTIL_WEIGHT,     MIN_SPACE,       MAX_SPACE,                             \
                          MIN_SPEED_RATIO, MAX_SPEED_RATIO, .relative = true},                     \
              .checkpoint = {UTIL_WEIGHT_CHECKPOINT,     MIN_SPACE_CHECKPOINT,                     \
                             MAX_SPACE_CHECKPOINT,       MIN_SPEED_RATIO_CHECKPOINT,               \
                             MAX_SPEED_RATIO_CHECKPOINT, .relative = true}
#define LAB_2002 .heap_address = LOW_HEAP, .traces = CLASSIC_TRACES
#define LAB_CLASSIC LAB_2002, .family = &FAMILY_CLASSIC, .alignment = 8
#define LAB_PSU                                                                                    \
    .family = &FAMILY_PSU, .checks_twice = true, .alignment = 16, .heap_limit = (uint64_t)1 << 40, \
    .heap_address = (uintptr_t)1 << 45, .compiler_flags = "-O3 -DDRIVER",                          \
    .traces = SHORT_TRACES "syn-largemem-short " LONG_TRACES,                                      \
    .checkpoint = {.60, .40, .64, 0, .05, .relative = true}

static const edition_t editions[] = {
    {.name = "2016", .alias = "E16c", .title = "15-213, 2016 and later", LAB_CURRENT},
    {.name = "2022", .alias = "E22", .title = "15-213, timed cold", LAB_CURRENT, .cold = true},
    {.name = "2016a",
     .alias = "E16a",
     .title = "15-213, with fixed speed targets",
     LAB_2016,
     .traces = SHORT_TRACES LONG_TRACES,
     .scoring = {.60, .55, .74, 5000, 15000, .relative = false},
     .checkpoint = {.20, .55, .58, 2000, 12000, .relative = false}},
    {.name = "2016b",
     .alias = "E16b",
     .title = "15-213, with a geometric mean",
     LAB_2016,
     .traces = SHORT_TRACES LONG_TRACES,
     .speed_mean = MEAN_GEOMETRIC,
     .scoring = {.60, .55, .74, .50, .90, .relative = true},
     .checkpoint = {.20, .55, .58, .20, .90, .relative = true}},
    {.name = "2012",
     .alias = "E12",
     .title = "15-213, 2012 to 2015",
     .family = &FAMILY_2012,
     .alignment = 8,
     .heap_limit = 100 << 20,
     .heap_address = HIGH_HEAP,
     .compiler_flags = "-O2 -DDRIVER",
     .traces = TRACES_2012,
     .scoring = {.61, .60, .92, 3000, 13000, .relative = false}},
    {.name = "classic",
     .alias = "C02",
     .title = "the 2002 lab of CS:APP",
     LAB_CLASSIC,
     .heap_limit = 20 << 20,
     .compiler_flags = "-O2",
     .scoring = {.60, 0, 1, 0, 600, .relative = false}},
    {.name = "seoul",
     .alias = "snu",
     .title = "Seoul National University",
     LAB_CLASSIC,
     .heap_limit = 64 << 20,
     .compiler_flags = "-O2",
     .scoring = {.70, 0, 1, 0, 8000, .relative = false},
     .ranges = true},
    {.name = "ucla",
     .alias = "cs33",
     .title = "UCLA CS 33",
     LAB_CLASSIC,
     .heap_limit = 2000 << 20,
     .compiler_flags = "-O3",
     .speed_mean = MEAN_HARMONIC,
     .scoring = {1, .60, 1, .squared = true},
     .weighs_traces = true,
     .free_bytes = 64 << 10},
    {.name = "psu",
     .alias = "cmpsc473",
     .title = "Penn State CMPSC 473",
     LAB_PSU,
     .scoring = {.60, .50, .74, .30, .90, .relative = true}},
    {.name = "psu-mem",
     .alias = "cmpsc473-mem",
     .title = "Penn State, the form without mm_sbrk",
     LAB_PSU,
     .scoring = {.60, .40, .63, .30, .35, .relative = true}},
    {.name = "vt",
     .alias = "cs3214",
     .title = "Virginia Tech CS 3214",
     .family = &FAMILY_VT,
     .alignment = 16,
     .heap_limit = 1 << 30,
     LAB_2002,
     .compiler_flags = "-O3 -DNDEBUG",
     .scoring = {.60, 0, 1, 0, 29000, .relative = false}},
};

const edition_t *edition_default(void) {
    return &editions[0];
}

strings_t edition_traces(const edition_t *edition) {
    strings_t names = {0};
    if (edition->course != NULL)
        strings_add_all(&names, &edition->course->traces);
    SCOPED_LIST strings_t stems = split_words(names.count == 0 ? edition->traces : NULL);
    for (size_t i = 0; i < stems.count; i++)
        strings_take(&names, format("%s.rep", stems.items[i]));
    return names;
}

const edition_t *edition_named(const char *name) {
    if (strcmp(name, "2002") == 0)
        name = "classic";
    for (size_t i = 0; i < COUNT_OF(editions); i++)
        if (strcasecmp(name, editions[i].name) == 0 || strcasecmp(name, editions[i].alias) == 0)
            return &editions[i];
    fputs("The editions are:\n", stderr);
    for (size_t i = 0; i < COUNT_OF(editions); i++)
        fprintf(stderr, "  %-8s %s\n", editions[i].name, editions[i].title);
    die("no edition is called '%s'", name);
}
