/* The commands that make would run in a folder, found without touching the folder. */
#pragma once

#include "support/common.h"

typedef struct {
    char *folder; /* that it runs in */
    strings_t words;
} command_t;

typedef struct {
    command_t *commands;
    size_t count;
    char *complaint; /* the first, or NULL */
} dry_run_t;

/* Copies the folder to a temporary one, and returns the root of that. */
char *dry_run_prepare(const char *folder);

/* `goal` is "" for the default one. */
dry_run_t dry_run(const char *root, const char *folder, const char *goal);
