/* How the user wants results to look. */
#pragma once

#include <stdbool.h>

typedef struct {
    int verbosity;
    bool json;             /* standard output is kept for the document */
    bool tabs;             /* between the table's columns */
    bool correctness_only; /* verdicts in place of the table */
    bool explain, profile, why, audit;
    bool autograder; /* print the lines that the edition's autograder reads */
    bool autolab;    /* and end with Autolab's line, whatever happens */
    bool several;    /* allocators are being compared, so each message names its own */
} style_t;
