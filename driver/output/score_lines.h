/* The lines under a table, in each edition's form. */
#pragma once

#include "driver/outcome/outcome.h"
#include "driver/output/style.h"

void print_summary(const style_t *style, const entry_t *entry);
void print_remarks(const entry_t *entry); /* where we and the course's driver differ */
void print_side_by_side(const outcome_t *outcome);
void print_autograder(const style_t *style, const entry_t *entry);
void print_autolab(const edition_t *edition, const scorecard_t *card);
void print_figure(int width, int decimals, double value, const char *unit); /* dashes for NAN */
