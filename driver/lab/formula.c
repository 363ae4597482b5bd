#include "driver/lab/formula.h"

#include "driver/lab/c_text.h"

/* The variables that hold the index and its parts. */
static const char *const ASSIGNMENTS[] = {
    "perfindex =", "p1 =", "p2 =", "avg_mm_util =", "scaled_util =",
};

/* What the drivers that we know assign to those, without blanks or casts. */
static const char *const KNOWN_FORMULAS[] = {
    "0",
    "0.0",
    "1.0",
    "100.0",
    "UTIL_WEIGHT",
    "1.0-UTIL_WEIGHT",
    "(1.0-UTIL_WEIGHT)",
    "(p1+p2)*100.0",
    "util/num_tracefiles",
    "util/util_weight",
    "util/weight_sum",
    "UTIL_WEIGHT*avg_mm_util",
    "((1.0-UTIL_WEIGHT))*(avg_mm_throughput/AVG_LIBC_THRUPUT)",
    "(avg_mm_util-MIN_SPACE)/(MAX_SPACE-MIN_SPACE)",
    "(avg_mm_util-MIN_SPACE)/(MAX_SPACE-MIN_SPACE)*UTIL_WEIGHT",
    "(avg_mm_throughput-MIN_SPEED)/(MAX_SPEED-MIN_SPEED)",
    "(avg_mm_throughput-MIN_SPEED)/(MAX_SPEED-MIN_SPEED)*(1.0-UTIL_WEIGHT)",
    "p1<p2?p1*100.0:p2*100.0",
    "UTIL_WEIGHT*compute_scaled_score(avg_mm_util,MIN_SPACE,MAX_SPACE)",
    "(1.0-UTIL_WEIGHT)*compute_scaled_score(avg_mm_harm_throughput,min_throughput,max_throughput)",
    "score_component(avg_mm_util,MIN_SPACE,MAX_SPACE)",
    "score_component(avg_mm_throughput,min_throughput,max_throughput)",
    "(p1*UTIL_WEIGHT+p2*(1.0-UTIL_WEIGHT))*100.0",
    "compute_performance_index(num_tracefiles,secs,ops,util)",
    "scaled_util*scaled_util*avg_mm_throughput/100",
    "(avg_mm_util>=0.6)?(avg_mm_util-0.6)/0.4:0",
};

/* Of the expression from `start` to the end of its statement. */
static bool is_known_formula(const char *start) {
    static const char *const IGNORED[] = {" ", "\t", "\r", "\n", "(double)"};
    SCOPED char *formula = copy_between(start, strchrnul(start, ';'));
    for (size_t i = 0; i < COUNT_OF(IGNORED); i++)
        remove_text(formula, IGNORED[i]);
    for (size_t i = 0; i < COUNT_OF(KNOWN_FORMULAS); i++)
        if (strcmp(formula, KNOWN_FORMULAS[i]) == 0)
            return true;
    return false;
}

static bool assigns_unknown_formula(const char *code, const char *assignment) {
    for (const char *at = source_find(code, assignment); at != NULL;
         at = source_find(at + 1, assignment)) {
        const char *value = strchr(at, '=') + 1;
        const bool is_comparison = *value == '=';
        if (!is_comparison && !is_known_formula(value))
            return true;
    }
    return false;
}

static bool measures_utilization_as_usual(const char *code) {
    const bool divides_by_heap = source_find(code, "/ ( double ) mem_heapsize ( )") != NULL ||
                                 source_find(code, "/ ( double ) max_heap_size") != NULL;
    const bool is_ucla = source_find(code, "scaled_util") != NULL;
    return is_ucla || (divides_by_heap && source_find(code, "max_total_size = 0") != NULL);
}

bool has_unknown_scoring(const char *folder) {
    SCOPED char *driver = join_path(folder, "mdriver.c");
    SCOPED char *config = join_path(folder, "config.h");
    SCOPED char *code = source_read(driver);
    if (source_find(code, "mm_malloc") == NULL)
        return false;
    for (size_t i = 0; i < COUNT_OF(ASSIGNMENTS); i++)
        if (assigns_unknown_formula(code, ASSIGNMENTS[i]))
            return true;
    return source_find(code, "perfindex =") == NULL || source_has(config, "define ALT_GRADING") ||
           !measures_utilization_as_usual(code);
}
