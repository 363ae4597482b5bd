/* Results as text, on standard output. */
#pragma once

#include "driver/load/course_rules.h"
#include "driver/output/outcome.h"

/* How the user wants it to look. */
typedef struct {
    int verbosity;
    bool json;             /* standard output is kept for the document */
    bool tabs;             /* between the table's columns */
    bool correctness_only; /* verdicts in place of the table */
    bool explain, profile, why;
    bool autograder; /* print the lines that the edition's autograder reads */
    bool autolab;    /* and end with Autolab's line, whatever happens */
    bool several;    /* allocators are being compared, so each message names its own */
} style_t;

/* trace_table.c. Results are printed as they come: failures, skips, at verbosity 2 successes. */
void print_result(const style_t *style, const run_t *run, const trace_t *trace,
                  const result_t *result);
void print_outcome(const style_t *style, const outcome_t *outcome);

/* score_lines.c: the lines under a table, in each edition's form. */
void print_summary(const style_t *style, const entry_t *entry);
void print_remarks(const entry_t *entry); /* where we and the course's driver differ */
void print_side_by_side(const outcome_t *outcome);
void print_autograder(const style_t *style, const entry_t *entry);
void print_autolab(const edition_t *edition, const scorecard_t *card);
void print_figure(int width, int decimals, double value, const char *unit); /* dashes for NAN */

/* rules_text.c */
void print_rules(const rules_t *rules);
