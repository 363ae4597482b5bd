/* A class, and its grades so far. */
#pragma once

#include "driver/class/grading/grade.h"
#include "driver/class/reading/download.h"
#include "driver/measure/assess.h"

typedef struct {
    const char *path; /* of its download */
    download_t download;
    recipe_t rules;
    terms_t terms;
    bool audits;     /* each submission's heap checker too */
    grade_t *grades; /* one for each submission */
} class_t;
