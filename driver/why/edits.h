/* Small changes to an allocator's source, all compiled into one build. A site is a condition, a
 * value or a statement, and becomes
 *
 *     (segfit_pick = segfit_site(7), segfit_pick == 1 ? a <= b : segfit_pick == 2 ? a > b : a < b)
 *
 * so that the driver sees which sites run, and chooses an edit without compiling again. */
#pragma once

#include "driver/check/symbols.h"

typedef struct {
    uint32_t site;
    int choice;        /* what segfit_site returns to choose it; never 0 */
    uint32_t line;     /* of the token that changes */
    char *text;        /* the whole site, changed */
    char *description; /* "with <= in place of <" */
    bool is_drastic;   /* it drops a statement, or inverts a test */
    bool refused;      /* by the compiler */
} edit_t;

typedef struct {
    place_t place;
    size_t start, end; /* in the source */
    bool is_statement; /* so it has no value */
    bool refused;
} site_t;

typedef struct {
    site_t *sites;
    edit_t *edits; /* in the order of their sites */
    size_t site_count, edit_count;
    char *source;
    const allocator_t *build; /* NULL if it could not be made */
} edits_t;

edits_t edits_prepare(const allocator_t *allocator, bool in_checkers_too);
