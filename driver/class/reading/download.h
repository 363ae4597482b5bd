/* Sorts a course service's bulk download into submissions. */
#pragma once

#include "driver/class/reading/layout.h"
#include "driver/class/reading/submission.h"
#include "driver/compile/recipe.h"

typedef struct {
    const layout_t *layout;
    submission_t *submissions;
    size_t count;
    strings_t left_out; /* what is nobody's work */
    char *problem;      /* why there is nothing to grade, or NULL */
} download_t;

/* Of a folder or an archive. `layout` is NULL if it has to be guessed. All the work is copied
 * before this returns. */
download_t download_read(const char *path, const layout_t *layout, const recipe_t *rules);
void download_free(download_t *download);
