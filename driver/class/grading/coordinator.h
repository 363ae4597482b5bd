/* Grades a class, with a worker for each submission. Several are checked at once, but one is timed
 * only while nothing else runs. */
#pragma once

#include "driver/class/grading/class.h"

typedef struct {
    void (*hear)(const void *context, const class_t *class, size_t index);
    const void *context;
} grade_listener_t;

/* Returns 0 once every submission has its grade, or else the signal that interrupted the work. */
int grade_everyone(class_t *class, grade_listener_t listener);
