/* Gradescope's export: a folder submission_NUMBER for each submission, and a file that says whose
 * each one is. */
#pragma once

#include "driver/class/reading/upload.h"

#define GRADESCOPE_METADATA "submission_metadata.yml"

bool read_gradescope_name(const char *path, uploads_t *uploads);

typedef struct {
    char *name;         /* of its folder */
    strings_t students; /* each one's id, or else their email */
} listed_submission_t;

typedef struct {
    listed_submission_t *items;
    size_t count;
} metadata_t;

/* `text` may be NULL. */
metadata_t metadata_parse(const char *text);
void metadata_free(metadata_t *metadata);
