/* The course's rules for mm.c that a replay cannot see. */
#pragma once

#include "driver/load/allocator.h"

typedef struct {
    char *name;
    char *file;
    uint64_t number; /* a global's size, or else a line, which is 0 if it is not known */
} finding_t;

typedef struct {
    finding_t *items;
    size_t count;
} findings_t;

typedef struct {
    const char *source;
    bool in_force; /* its edition limits globals and macros; all editions forbid the calls */
    findings_t globals, macros, calls;
    findings_t compounds; /* global arrays and structs, where the edition forbids them */
    uint64_t global_bytes;
} rules_t;

/* False if the allocator has no source, or that does not build. */
bool rules_check(const allocator_t *allocator, rules_t *rules);

bool rules_broken(const rules_t *rules);

/* The points that the course takes off for globals. */
double rules_deduction(const rules_t *rules);
double deduction_for(const allocator_t *allocator);
