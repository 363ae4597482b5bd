/* Grades a class, each submission in a process of its own. Several are checked at once, but one is
 * timed only while nothing else runs. */
#ifndef SEGFIT_MARKING_H
#define SEGFIT_MARKING_H

#include "driver/class/grade.h"

typedef struct class class_t;
struct class {
    const char *folder;
    strings_t paths;
    grade_t *grades; /* one for each path */

    /* The same for every submission. */
    recipe_t rules;
    suite_t suite;
    plan_t plan;
    reference_t reference;
    double seconds; /* that checking one may take */

    void (*on_graded)(const class_t *class, size_t index);
};

/* Returns 0 once every submission has its grade, or else the signal that interrupted the work. */
int mark_class(class_t *class);

#endif
