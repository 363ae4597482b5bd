/* Our own copy of one student's work. */
#pragma once

#include "support/answer.h"
#include "support/common.h"

typedef struct {
    char *copy;   /* its path in our folder */
    char *origin; /* what the download called it */
} copied_file_t;

typedef struct {
    char *name;
    strings_t students; /* their ids in the service's roster: several for a team */
    answer_t late;
    strings_t notes;
    strings_t unused;  /* the files that played no part */
    strings_t clutter; /* the same, but not worth a note */

    char *folder; /* that holds the copy; NULL until something is copied */
    copied_file_t *files;
    size_t file_count;
    const copied_file_t *graded; /* one of those, or NULL */

    bool reaches_outside; /* through a link */
    char *missing_tool;   /* says which archive could not be opened for lack of one; or NULL */
    char *trouble;        /* the grader's own, which leaves it without a grade; or NULL */
    char *problem;        /* why there is nothing to grade, or why that does not build; or NULL */
} submission_t;

/* `student` may be NULL, for one whose ids are still to be added. */
submission_t submission_create(const char *name, const char *student);
void submission_free(submission_t *submission);

/* Takes the text over. Only the first trouble is kept. */
void submission_in_trouble(submission_t *submission, char *trouble);

/* Copies a file to a path in the submission's folder. False if that name cannot be had, or on
 * trouble, which names the origin. */
bool submission_copy(submission_t *submission, const char *from, const char *to,
                     const char *origin);
