/* Our own copy of one student's work, built by the teacher's rules and nobody else's. */
#pragma once

#include "driver/check/job.h"

typedef struct {
    char *name;
    strings_t students;      /* their ids in the service's roster: several for a team */
    const char *late;        /* "yes" or "no", or "" where the download does not say */
    strings_t notes, unused; /* the second lists every file that played no part */

    char *folder;              /* that holds the copy */
    strings_t copies, origins; /* in pairs: a path in that, and what the download called it */
    char *source, *file;       /* the pair that is graded, or NULL */
    bool refused;              /* it reaches outside itself */
    char *problem;             /* why there is no source, or why that does not build */
} submission_t;

/* Copies a file, folder or archive in, under the name `as`. A later one replaces an earlier. */
void submission_add(submission_t *submission, const char *path, const char *as, const char *origin);

/* Picks the file to grade, and notes what was passed over. */
void submission_settle(submission_t *submission, const recipe_t *rules);

/* One that was handed in alone, as a file, a folder or an archive. */
submission_t submission_at(const char *path);

/* NULL, with a problem of one line and perhaps the compiler's output, if it cannot be run. */
const allocator_t *submission_build(submission_t *submission, recipe_t rules);

/* Whether the course supplies a file of this name, so that a student's copy is not used. */
bool is_the_handouts(const char *name, const recipe_t *rules);
