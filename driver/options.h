/* mdriver's command line. */
#ifndef SEGFIT_OPTIONS_H
#define SEGFIT_OPTIONS_H

#include "job.h"

typedef struct {
    strings_t allocators;
    const edition_t *forced_edition; /* or NULL */
    const edition_t *edition;        /* the first allocator's: it decides flags and trace list */
    strings_t files, folders;
    settings_t settings;
    int verbosity, rounds;
    double timeout;
    const char *report;
    bool correctness_only, peers, vary_sizes, skip_team;
    bool tabs, json, explain, rules, autograder, checkpoint;
} options_t;

/* Exits on -h, on --version and on bad usage. */
options_t parse_options(int argc, char **argv);

#endif
