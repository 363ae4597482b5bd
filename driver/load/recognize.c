#include "driver/load/recognize.h"

#include "driver/load/c_text.h"

/* A clue is some tokens in the allocator or, if `file` is given, in a handout file beside it. The
 * first that matches decides; `when` limits it to allocators that also have those tokens. */
typedef struct {
    const char *when, *file, *tokens, *answer, *why;
} clue_t;

/* A student may use any name in their own code, so the handout's files speak first. Where the
 * source alone leaves a doubt, the edition that asks less of it wins. */
static const clue_t edition_clues[] = {
    {"bool mm_init", "memlib.h", "mm_sbrk", "psu", "its memlib.h has mm_sbrk"},
    {"bool mm_init", "mdriver.c", "include \"tracefile.h\"", "2022", "its driver has tracefile.h"},
    {"bool mm_init", "mdriver.c", "avg_mm_harm_throughput", "2016",
     "its driver takes a harmonic mean"},
    {"bool mm_init", "config.h", "define MAX_SPEED", "2016a", "its config.h fixes the speeds"},
    {"bool mm_init", "config.h", "MIN_SPEED_RATIO_CHECKPOINT 0.20", "2016b", "of its config.h"},
    {"bool mm_init", "config.h", "MAX_DENSE_HEAP", "2016", "its config.h has MAX_DENSE_HEAP"},
    {"bool mm_init", "config.h", "MAX_HEAP_SIZE", "psu-mem", "its config.h has MAX_HEAP_SIZE"},
    {"bool mm_init", "memlib.h", "mem_sbrk", "2016", "mm_init returns bool"},
    {"bool mm_init", NULL, "* mm_sbrk (", "2016", "mm_init returns bool, and mm_sbrk is its own"},
    {"bool mm_init", NULL, "mem_sbrk (", "2016", "mm_init returns bool"},
    {"bool mm_init", NULL, "mm_sbrk (", "psu", "it calls mm_sbrk"},
    {NULL, NULL, "bool mm_init", "2016", "mm_init returns bool"},
    {NULL, NULL, "_Bool mm_init", "2016", "mm_init returns bool"},
    {NULL, NULL, "mm_init ( range_t", "seoul", "mm_init takes a list of ranges"},
    {"mm_init", "mdriver.c", "scaled_util * scaled_util", "ucla", "its driver squares utilization"},
    {"mm_init", "memlib.h", "mem_init ( int use_mmap", "vt", "its memlib.h has mem_init(int)"},
    {"int mm_init", "mm.h", "team_t", "classic", "its mm.h has a team"},
    {"int mm_init", "config.h", "AVG_LIBC_THRUPUT", "classic", "its config.h is the classic one"},
    {"int mm_init", "mm.h", "mm_calloc", "2012", "mm_init returns int, and mm.h has calloc"},
    {"int mm_init", "config.h", "define MAX_SPEED", "2012", "its config.h fixes the speeds"},
    {"team_t", "memlib.h", "mem_init", "classic", "it has a team"},
    {"team_t", "config.h", "define", "classic", "it has a team"},
    {"include \"config.h\"", NULL, "include \"list.h\"", "vt", "it includes config.h and list.h"},
    {"include \"config.h\"", NULL, "struct boundary_tag", "vt",
     "it includes config.h and has a struct boundary_tag"},
    {NULL, NULL, "team_t", "classic", "it has a team"},
    {"int mm_init", NULL, "DRIVER", "2012", "mm_init returns int, and it uses DRIVER"},
    {"mm_calloc", NULL, "void mm_checkheap", "2012", "it has calloc and a void mm_checkheap"},
    {NULL, NULL, "int mm_init", "classic", "mm_init returns int"},
    {NULL, "config.h", "AVG_LIBC_THRUPUT", "classic", "its config.h is the classic one"},
    {NULL, "config.h", "MAX_DENSE_HEAP", "2016", "its config.h has MAX_DENSE_HEAP"},
    {NULL, "config.h", "MAX_HEAP_SIZE", "psu", "its config.h has MAX_HEAP_SIZE"},
    {NULL, "config.h", "define MAX_SPEED", "2012", "its config.h fixes the speeds"},
};

/* A source is for one of these labs if it has these tokens and lacks ours. */
static const struct {
    const char *tokens, *ours, *lab;
} other_labs[] = {
    {"sf_malloc (", "mm_init", "Stony Brook's CSE 320 (sf_malloc, sf_free)"},
    {"my_init (", "mm_init", "MIT's 6.172 (my_init, my_malloc)"},
    {"myinit (", "mm_init", "Stanford's CS 107 (myinit, mymalloc)"},
    {"uinit (", "mm_init", "UT Austin's MM Lab (uinit, umalloc)"},
    {"mem_map (", "mem_sbrk", "Utah's CS 4400 (mem_map, mem_unmap)"},
};

/* What the drivers that we know assign to their index and its parts, without blanks or casts. */
static const char KNOWN_FORMULAS[] =
    ";0;0.0;1.0;100.0;UTIL_WEIGHT;1.0-UTIL_WEIGHT;(1.0-UTIL_WEIGHT);(p1+p2)*100.0;util/"
    "num_tracefiles;util/util_weight;util/weight_sum;"
    "UTIL_WEIGHT*avg_mm_util;((1.0-UTIL_WEIGHT))*(avg_mm_throughput/AVG_LIBC_THRUPUT);"
    "(avg_mm_util-MIN_SPACE)/(MAX_SPACE-MIN_SPACE);(avg_mm_util-MIN_SPACE)/"
    "(MAX_SPACE-MIN_SPACE)*UTIL_WEIGHT;"
    "(avg_mm_throughput-MIN_SPEED)/(MAX_SPEED-MIN_SPEED);(avg_mm_throughput-MIN_SPEED)/"
    "(MAX_SPEED-MIN_SPEED)*(1.0-UTIL_WEIGHT);"
    "p1<p2?p1*100.0:p2*100.0;UTIL_WEIGHT*compute_scaled_score(avg_mm_util,MIN_SPACE,MAX_SPACE);"
    "(1.0-UTIL_WEIGHT)*compute_scaled_score(avg_mm_harm_throughput,min_throughput,max_throughput);"
    "score_component(avg_mm_util,MIN_SPACE,MAX_SPACE);score_component(avg_mm_throughput,min_"
    "throughput,max_throughput);"
    "(p1*UTIL_WEIGHT+p2*(1.0-UTIL_WEIGHT))*100.0;compute_performance_index(num_tracefiles,secs,ops,"
    "util);"
    "scaled_util*scaled_util*avg_mm_throughput/100;(avg_mm_util>=0.6)?(avg_mm_util-0.6)/0.4:0;";

bool is_our_header(const char *path) {
    return source_has(path, "SEGFIT_MM_H") || source_has(path, "SEGFIT_MEMLIB_H") ||
           source_has(path, "SEGFIT_CONFIG_H");
}

static bool clue_matches(const clue_t *clue, const char *source, const char *code) {
    if (clue->when != NULL && source_find(code, clue->when) == NULL)
        return false;
    if (clue->file == NULL)
        return source_find(code, clue->tokens) != NULL;
    SCOPED char *sibling = source_sibling(source, clue->file);
    return source_has(sibling, clue->tokens) && !is_our_header(sibling);
}

const edition_t *recognize_edition(const char *source, const char **why) {
    SCOPED char *code = source_read_whole(source);
    for (const clue_t *clue = edition_clues; clue < edition_clues + COUNT_OF(edition_clues);
         clue++) {
        if (clue_matches(clue, source, code)) {
            *why = clue->why;
            return edition_named(clue->answer);
        }
    }
    return NULL;
}

char *other_labs_problem(const char *source) {
    SCOPED char *code = source_read_whole(source);
    const char *lab = NULL;
    for (size_t i = 0; i < COUNT_OF(other_labs); i++)
        if (source_find(code, other_labs[i].tokens) && !source_find(code, other_labs[i].ours))
            lab = other_labs[i].lab;
    const bool gets_memory = source_find(code, "sbrk (") || source_find(code, "mem_sbrk (") ||
                             source_find(code, "mmap (");
    const bool allocates =
        strstr(code, "alloc(size_t") != NULL || strstr(code, "alloc (size_t") != NULL;
    if (lab == NULL && gets_memory && allocates && strstr(code, "mm_") == NULL)
        lab = "another course";
    return lab == NULL
               ? NULL
               : format("%s is written for %s, a lab whose interface this driver does not have",
                        source, lab);
}

static bool is_known_formula(const char *at) {
    SCOPED char *formula = format(";%.*s;", (int)strcspn(at, ";"), at);
    static const char *const unwanted[] = {" ", "\t", "\r", "\n", "(double)"};
    for (size_t i = 0; i < COUNT_OF(unwanted); i++)
        remove_text(formula, unwanted[i]);
    return strstr(KNOWN_FORMULAS, formula) != NULL;
}

bool has_unknown_scoring(const char *folder) {
    static const char *const assignments[] = {
        "perfindex =", "p1 =", "p2 =", "avg_mm_util =", "scaled_util ="};
    SCOPED char *path = join_path(folder, "mdriver.c");
    SCOPED char *config = join_path(folder, "config.h");
    SCOPED char *code = source_read(path);
    if (source_find(code, "mm_malloc") == NULL)
        return false;
    for (size_t i = 0; i < COUNT_OF(assignments); i++)
        for (const char *at = code; (at = source_find(at, assignments[i])) != NULL; at++)
            if (strchr(at, '=')[1] != '=' && !is_known_formula(strchr(at, '=') + 1))
                return true;
    const bool usual_utilization = (source_find(code, "/ ( double ) mem_heapsize ( )") != NULL ||
                                    source_find(code, "/ ( double ) max_heap_size") != NULL) &&
                                   source_find(code, "max_total_size = 0") != NULL;
    return source_find(code, "perfindex =") == NULL || source_has(config, "define ALT_GRADING") ||
           (!usual_utilization && source_find(code, "scaled_util") == NULL);
}

bool is_our_folder(const char *folder) {
    SCOPED char *config = join_path(folder, "config.h");
    return is_our_header(config);
}

bool is_handout(const char *folder) {
    SCOPED char *header = join_path(folder, "mm.h");
    SCOPED char *config = join_path(folder, "config.h");
    return (is_file(header) || is_file(config)) && !is_our_header(config);
}
