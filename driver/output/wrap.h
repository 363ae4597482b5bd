/* Users' text on standard output, kept to the width of a terminal and free of control characters.
 */
#pragma once

#include "driver/trace/trace.h"

/* Breaks the text at blanks, and returns the number of lines. The caller has already printed
 * `indent` columns of the first line. */
size_t print_wrapped(const char *text, int indent);

/* The last column of every table. */
void print_trace_name(const trace_t *trace);
