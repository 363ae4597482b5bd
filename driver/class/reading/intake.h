/* Copies a student's files into a submission. Only source files are copied; the rest are named. */
#pragma once

#include "driver/class/reading/submission.h"

/* Takes a file, a folder or an archive, under the name `as`. A later file replaces an earlier. */
void submission_add(submission_t *submission, const char *path, const char *as, const char *origin);

/* One that was handed in alone, as a file, a folder or an archive. */
submission_t submission_at(const char *path);
