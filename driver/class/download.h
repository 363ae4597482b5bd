/* Sorts a course service's bulk download into submissions. */
#pragma once

#include "driver/class/submission.h"

typedef struct {
    const char *layout; /* whose it is */
    submission_t *submissions;
    size_t count;
    strings_t left_out; /* what is nobody's work */
} download_t;

/* Of a folder or an archive. All the work is copied before this returns. Dies if there is none. */
download_t download_read(const char *path, const recipe_t *rules);
