/* Gradescope's results.json. */
#pragma once

#include "driver/class/reading/submission.h"
#include "driver/outcome/outcome.h"

/* Each trace is a test, whose output is its figures or its diagnosis. */
void write_gradescope(const char *path, const submission_t *submission, const entry_t *entry);

/* A score of 0, with the reason. */
void write_gradescope_unbuilt(const char *path, const submission_t *submission);
