/* Grades a class, each submission in a process of its own. Several are checked at once, but one is
 * timed only while nothing else runs. */
#pragma once

#include "driver/class/download.h"
#include "driver/class/grading.h"

typedef struct class class_t;
struct class {
    const char *folder;
    download_t download;
    grading_t grading;
    grade_t *grades; /* one for each submission */
    void (*on_graded)(const class_t *class, size_t index);
};

/* Returns 0 once every submission has its grade, or else the signal that interrupted the work. */
int mark_class(class_t *class);
