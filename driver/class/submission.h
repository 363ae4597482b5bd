/* A student's handed-in files, built by the teacher's rules and nobody else's. */
#ifndef SEGFIT_SUBMISSION_H
#define SEGFIT_SUBMISSION_H

#include "driver/check/job.h"
#include "support/string_list.h"

/* The paths of a class's submissions, sorted: each folder and each .c file in it. */
strings_t submissions_in(const char *folder);

typedef struct {
    const allocator_t *allocator; /* NULL if it cannot be run */
    bool missing;                 /* no source was handed in */
    char *problem;                /* then, why not: one line, and perhaps the compiler's output */
} submission_t;

/* The files that could be the submission's main one. It can be graded only if there is just one. */
strings_t submission_sources(const char *path);

/* Builds a copy that leaves out whatever the handout supplies. The copy lasts as long as this
 * process does. */
submission_t submission_build(const char *path, recipe_t rules);

/* Caps that contain a student's mistakes. They are no defence against an attacker. */
void contain_runs(settings_t *settings);

#endif
