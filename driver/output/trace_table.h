/* Results as text, on standard output. */
#pragma once

#include "driver/outcome/outcome.h"
#include "driver/output/style.h"

/* The classic lab's first line, if the allocator has a team. */
void print_team(const allocator_t *allocator);

/* A listener that prints results as they come: failures, skips, and at verbosity 2 successes. */
listener_t result_printer(const style_t *style);

void print_outcome(const style_t *style, const outcome_t *outcome);
