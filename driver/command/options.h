/* mdriver's command line. */
#pragma once

#include "driver/load/loader.h"
#include "driver/output/text.h"

typedef struct {
    strings_t allocators;
    choices_t choices;
    const edition_t *edition; /* the first allocator's: it decides what some flags mean */
    strings_t files, folders;
    plan_t plan;
    style_t style;
    double timeout;
    const char *report, *class_folder, *csv, *gradescope;
    bool peers, vary_sizes, skip_team, rules;
} options_t;

/* Exits on -h, on --version and on bad usage. */
options_t parse_options(int argc, char **argv, bool emulate);

/* The traces that the options ask for. `for_users` is whether a user's allocator will run them. */
suite_t suite_for(const options_t *options, const edition_t *edition, bool for_users);
