/* The course's rules for mm.c that a replay cannot see. */
#ifndef SEGFIT_COURSE_RULES_H
#define SEGFIT_COURSE_RULES_H

#include "driver/load/loader.h"

typedef struct {
    char *name;
    uint64_t number; /* a global's size, or a macro's line */
} finding_t;

typedef struct {
    const char *source;
    bool in_force; /* the allocator's edition has these rules */
    finding_t *globals, *macros;
    size_t global_count, macro_count;
    uint64_t global_bytes;
} rules_t;

/* Dies if the source does not compile. */
rules_t rules_check(const recipe_t *recipe);

bool rules_broken(const rules_t *rules);

/* The points that the course takes off for globals. */
double rules_deduction(const rules_t *rules);

#endif
