/* Paragraphs for a terminal. */
#ifndef SEGFIT_WRAP_H
#define SEGFIT_WRAP_H

#include <stddef.h>

/* Breaks the text at blanks, and returns the number of lines. The caller has already printed
 * `indent` columns of the first line. */
size_t print_wrapped(const char *text, int indent);

#endif
