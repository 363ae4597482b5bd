/* How much each piece of evidence counts. The numbers were chosen with `make bench-why`. */
#pragma once

/* ---- Clues to a line of source. 100 is evidence that is seldom wrong. ---- */

enum {
    /* An edit of the line makes the failing trace pass. */
    WEIGHT_CONFIRMED_EDIT = 200,
    WEIGHT_EDIT = 90,
    WEIGHT_SKIPPED_STATEMENT = 65, /* at most */
    WEIGHT_EVASIVE_EDIT = 30,      /* some other code no longer runs */
    WEIGHT_COVERAGE = 40,          /* if running the line always goes with failing */

    /* The compiler warns about the line. */
    WEIGHT_WARNING = 100,
    WEIGHT_UNUSED_WARNING = 45,

    /* The line wrote a word. */
    WEIGHT_SHORT_COPY = 80,
    WEIGHT_MISPLACED_FOOTER = 70,
    WEIGHT_WROTE_SUSPECT_THEN = 60, /* in the call in which it went wrong */
    WEIGHT_WROTE_SUSPECT_EARLIER = 30,
    WEIGHT_WROTE_ONLY_PARTNER = 60, /* the word that the suspect has to agree with */
    WEIGHT_WROTE_PARTNER_TOO = 40,
    WEIGHT_WROTE_BESIDE_UNWRITTEN = 55,
    WEIGHT_WROTE_BESIDE_PAYLOAD = 25,
    WEIGHT_LED_TO_FOREIGN_WORD = 45,
    WEIGHT_LED_TO_STRAY_WRITE = 35,
    WEIGHT_WROTE_SECOND_SUSPECT = 35,

    /* The line read a word. */
    WEIGHT_FAILED_TO_UNLINK = 70,
    WEIGHT_BRANCHED_ON_FOREIGN_WORD = 65,
    WEIGHT_READ_SUSPECT = 45,
    WEIGHT_READ_BROKEN_WORD = 15, /* its writer is far likelier to be at fault */
    WEIGHT_LAST_ACCESS = 30,

    /* No line stands out, but a function does. */
    WEIGHT_INIT_LEAVES_GLOBAL = 150,
    WEIGHT_INIT_MISALIGNS = 50,
    WEIGHT_LOSES_SPACE = 50,
    WEIGHT_FAILING_CALL = 20,
};

/* The clues from a recording are scaled by how far its main suspect is trusted. */
static const double TRUST_CONFIRMED = 1.2;
static const double TRUST_LIKELY = 1;
static const double TRUST_UNCLEAR = 0.6;

/* A clue to an access is shared along its call stack. */
static const double SHARE_OF_HELPER = 0.35; /* for each frame inside the likeliest */
static const double SHARE_OF_CALLER = 0.7;  /* once more for each frame outside it */

/* A function with less than this share of the likeliest one's weight is not worth reading. */
static const double LEAST_SHARE_SHOWN = 0.15;

/* ---- How much an edit disturbs the allocator. The least disturbing is the likeliest fix. ---- */

static const double DISTURBANCE_OF_FAILURES = 10;    /* if as many traces fail as before */
static const double DISTURBANCE_OF_HEAP_GROWTH = 10; /* if the heaps double */
static const double DISTURBANCE_OF_LOST_SITE = 1;    /* for each that no longer runs */
static const double DISTURBANCE_OF_DRASTIC_EDIT = 0.5;

/* Code is there for a reason, so it counts in an edit's favour if code runs that never did. */
static const double DISTURBANCE_OF_WAKING_CODE = -1;

/* This many sites, each run a wholly different number of times, make a disturbance of 1. */
static const double CHANGED_SITES_PER_DISTURBANCE = 10;
