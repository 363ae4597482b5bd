/* Asks the checker about each healthy heap and each damaged one, and notes what it does. */
#pragma once

#include "driver/audit/damage.h"

typedef enum {
    REPLY_NONE, /* it was not asked */
    REPLY_PASSED,
    REPLY_OBJECTED,   /* by what it returned */
    REPLY_QUIT,       /* it objected by aborting or exiting */
    REPLY_BROKE_DOWN, /* it crashed or hung */
} reply_kind_t;

typedef struct {
    reply_kind_t kind;
    bool changed_heap;
    char *printed; /* NULL for nothing */
} reply_t;

typedef struct {
    reply_t healthy[WORKLOAD_COUNT][STEP_COUNT];
    reply_t *damaged; /* one for each damage */
    size_t damage_count;
} hearing_t;

/* The specimen has a checker. It may be another build than the subject's own. */
hearing_t *hear_checker(const subject_t *subject, const specimen_t *specimen,
                        const damages_t *damages);
void hearing_destroy(hearing_t *hearing);
