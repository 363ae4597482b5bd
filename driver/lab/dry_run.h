/* The commands that make would run in a folder, found without touching the folder. */
#pragma once

#include "support/common.h"

typedef struct {
    char *folder; /* that it runs in */
    strings_t words;
} command_t;

typedef struct {
    const char *folder;
    command_t *commands;
    size_t count;
    bool has_finished; /* well or badly, but by itself */
    char *complaint;   /* make's first, or NULL */
} dry_run_t;

/* `root` is from copy_for_make. `goal` is "" for the default one. */
dry_run_t dry_run(const char *root, const char *folder, const char *goal);

/* The path of a file that a command names. If that is in the run's folder, the path leads there in
 * the same way as the folder's own, even where make has made it absolute. */
char *dry_run_path(const dry_run_t *run, const command_t *command, const char *name);

void dry_run_free(dry_run_t *run);
