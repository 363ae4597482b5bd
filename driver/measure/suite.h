/* The traces of one run. */
#pragma once

#include "driver/lab/edition.h"
#include "driver/trace/trace.h"

typedef struct {
    trace_t **traces;
    size_t count;
    const char *missing; /* says which of the course's traces is, or NULL */
    const char *doubt;   /* why these are not the traces that the course would run, or NULL */
} suite_t;

/* Reads the files that find_traces picks, and keeps the traces. All the bad files are reported, and
 * then it dies. For `emulate`, any trace that the address space cannot hold is scaled down by a
 * power of two. */
suite_t suite_open(const strings_t *files, const strings_t *folders, const edition_t *edition,
                   bool emulate);

/* Whether some trace has an operation on this line. */
bool suite_has_line(const suite_t *suite, uint32_t line);

/* Virginia Tech's -s: each trace at 0.75, 1 and 1.25 times its sizes. */
void suite_vary_sizes(suite_t *suite);
