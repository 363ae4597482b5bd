/* Blackboard's names: ASSIGNMENT_USER_attempt_DATE_FILE, and a receipt that ends in DATE.txt. */
#pragma once

#include "driver/class/reading/upload.h"

bool read_blackboard_name(const char *path, uploads_t *uploads);

/* The assignment and the user may both have underscores, so this finds where the user starts. It
 * has no doubts. */
char *review_blackboard(uploads_t *uploads);
