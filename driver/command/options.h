/* mdriver's command line. */
#pragma once

#include "driver/class/reading/layout.h"
#include "driver/load/choices.h"
#include "driver/measure/run.h"
#include "driver/output/style.h"

/* Flags whose meaning depends on the edition, which is known only once something is loaded. */
typedef struct {
    int level;      /* from -v LEVEL, or NO_LEVEL */
    bool bare_v;    /* as the 2002 labs have it */
    int capital_vs; /* since the last level */
    bool bare_s;    /* Virginia Tech's, which varies the sizes */
} edition_flags_t;

enum { NO_LEVEL = -1 };

/* The lists are kept. */
typedef struct {
    strings_t allocators; /* empty if the default one is to run */
    const char *against;  /* a git revision, or NULL */
    bool with_libc, peers;
    choices_t choices;
    strings_t files, folders;
    plan_t plan;
    double timeout;

    style_t style; /* all but its verbosity */
    edition_flags_t edition_flags;
    bool skip_team;
    const char *report;

    bool rules;
    const char *class_folder, *csv, *gradescope;
    const layout_t *layout; /* or NULL */
} options_t;

/* Exits on -h, on --version and on bad usage. */
options_t parse_options(int argc, char **argv, bool emulate);

/* The style, with the verbosity that the flags mean in this edition. */
style_t style_for(const options_t *options, const edition_t *edition);
