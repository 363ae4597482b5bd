/* A class's grades as text, CSV or JSON. Submissions that are still pending are left out. */
#pragma once

#include "driver/class/grading/class.h"
#include "support/json_writer.h"

void print_grades_heading(bool tabs);
void print_grade(const class_t *class, size_t index, bool tabs);
void print_class_summary(const class_t *class);

void write_grades_csv(FILE *out, const class_t *class);
void write_grades_json(json_t *json, const void *graded); /* a class_t; the page takes this too */
