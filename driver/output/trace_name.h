/* The last column of every table. */
#ifndef SEGFIT_TRACE_NAME_H
#define SEGFIT_TRACE_NAME_H

#include <stdio.h>

#include "driver/trace/trace.h"
#include "support/escape.h"

/* Ends a row with the trace that it is about. */
static inline void print_trace_name(const trace_t *trace) {
    put_plain(stdout, trace->path);
    printf(trace->remark != NULL ? " (%s)\n" : "\n", trace->remark);
}

#endif
