/* Small changes to an allocator's source. A site is a condition, a value or a statement, and an
 * edit is one other way to write it. */
#pragma once

#include "driver/why/findings/place.h"

typedef struct {
    uint32_t site;
    int choice;        /* its number among its site's edits, from 1 */
    uint32_t line;     /* of the token that changes */
    char *text;        /* the whole site, changed */
    char *description; /* "with <= in place of <" */
    bool is_drastic;   /* it drops a statement, or inverts a test */
    bool refused;      /* by the compiler */
} edit_t;

typedef struct {
    place_t place;
    size_t function;   /* where that starts in the source, since two may have one name */
    size_t start, end; /* in the source */
    size_t first_edit, edit_count;
    bool is_statement; /* so it has no value */
    bool refused;
} site_t;

typedef struct {
    site_t *sites;
    edit_t *edits; /* in the order of their sites */
    size_t site_count, edit_count;
    char *source;
} edits_t;

static inline const site_t *site_of(const edits_t *edits, const edit_t *edit) {
    return &edits->sites[edit->site];
}

static inline bool in_one_function(const edits_t *edits, const edit_t *a, const edit_t *b) {
    return site_of(edits, a)->function == site_of(edits, b)->function;
}

/* What an edited build is told at a site while this edit, or NULL, is in force. 0 leaves the site
 * as it was written. */
static inline int choice_at(const edit_t *edit, int site) {
    return edit != NULL && edit->site == (uint32_t)site ? edit->choice : 0;
}

/* Adds it to the last site, and takes over its strings. The site and the choice are filled in. */
void edits_add(edits_t *edits, edit_t edit);

void edits_destroy(edits_t *edits);
