/* The course's rules for mm.c that a replay cannot see. */
#pragma once

#include "driver/compile/allocator.h"

typedef struct {
    char *name;
    char *file;
    uint64_t number; /* a global's size, or else a line, which is 0 if it is not known */
} offence_t;

typedef struct {
    offence_t *items;
    size_t count;
} offences_t;

typedef struct {
    const char *source;
    bool in_force; /* its edition limits globals and macros; all editions forbid the calls */
    offences_t globals, macros, calls;
    offences_t compounds; /* global arrays and structs, where the edition forbids them */
    uint64_t global_bytes, global_limit;
} rules_t;

/* False if the allocator has no source, or that does not build. Either way, free the rules. */
bool rules_check(const allocator_t *allocator, rules_t *rules);
void rules_free(rules_t *rules);

bool rules_broken(const rules_t *rules);

/* The points that the course takes off for globals. */
double rules_deduction(const rules_t *rules);
double deduction_for(const allocator_t *allocator);
