/* How much each piece of evidence counts. The numbers were chosen with `make bench-why`. */
#pragma once

/* ---- Clues to a line of source. 100 is evidence that is seldom wrong. ---- */

enum {
    /* An edit of the line makes the user's failing trace pass. */
    WEIGHT_CONFIRMED_EDIT = 250, /* and every other */
    WEIGHT_EDIT = 90,
    WEIGHT_LONE_EDIT =
        85, /* at most, if it changes healthy runs and the recording points elsewhere */

    /* The compiler warns about the line. */
    WEIGHT_WARNING = 100,

    /* Things first went wrong at the line. */
    WEIGHT_BREACH = 120, /* of a list function's contract */
    WEIGHT_ADDED_FIRST = 70,
    WEIGHT_CHOSE_SMALL_BLOCK = 130,
    WEIGHT_ONSET = 100,
    WEIGHT_USUAL_ONSET = 80,      /* of a fault that healthy runs have too */
    WEIGHT_LESSER_BEGINNING = 40, /* an onset or a breach that the other explains */
    WEIGHT_WROTE_WHAT_CHECKER_READ = 80,
    WEIGHT_WROTE_BEFORE_OBJECTION = 30,
    WEIGHT_WROTE_IN_BAD_CALL = 12,

    /* The line has to do with an address that cannot be right. */
    WEIGHT_MADE_MISALIGNED_ADDRESS = 200,
    WEIGHT_MADE_STRAY_ADDRESS = 70,
    WEIGHT_USED_BAD_ADDRESS = 50,
    WEIGHT_LEFT_POINTER_STALE = 80,
    WEIGHT_GREW_MISALIGNED = 120,

    /* The line wrote a word. */
    WEIGHT_SHORT_COPY = 80,
    WEIGHT_MISPLACED_FOOTER = 55,
    WEIGHT_WROTE_SUSPECT_THEN = 50, /* in the call in which it went wrong */
    WEIGHT_WROTE_SUSPECT_EARLIER = 25,
    WEIGHT_WROTE_LEAD = 15,         /* a word that breaks no rule */
    WEIGHT_WROTE_ONLY_PARTNER = 50, /* the word that the suspect has to agree with */
    WEIGHT_WROTE_PARTNER_TOO = 30,
    WEIGHT_WROTE_BESIDE_UNWRITTEN = 50,

    /* The line read a word. */
    WEIGHT_BRANCHED_ON_FOREIGN_WORD = 65,
    WEIGHT_READ_SUSPECT = 45,
    WEIGHT_READ_BROKEN_WORD = 15, /* its writer is far likelier to be at fault */
    WEIGHT_LAST_ACCESS = 30,

    /* No line stands out, but a function does. */
    WEIGHT_INIT_LEAVES_GLOBAL = 150,
    WEIGHT_INIT_LEAVES_WORD = 120,
    WEIGHT_SERVED_TOO_LITTLE = 95,
    WEIGHT_WAS_GIVEN_REQUEST = 80, /* by the function that did */
    WEIGHT_INIT_MISALIGNS = 50,
    WEIGHT_LOSES_SPACE = 50,
    WEIGHT_FAILING_CALL = 20,
};

/* The clues from a recording are scaled by how far its main suspect is trusted. */
static const double TRUST_CONFIRMED = 1.2;
static const double TRUST_LIKELY = 1;
static const double TRUST_UNCLEAR = 0.6;

/* A clue to an access is shared along its call stack. */
static const double SHARE_OF_HELPER = 0.35; /* once more for each frame inside the doer */
static const double SHARE_OF_CALLEE = 0.3;  /* the doer, when its caller is likelier */
static const double SHARE_OF_CALLER = 0.65; /* once more for each frame outside the likeliest */

/* What is left to the onset if a later write should have mended the heap. */
static const double SHARE_OF_BOTCHED_ONSET = 0.6;

/* A function with less than this share of the likeliest one's weight is not worth reading. */
static const double LEAST_SHARE_SHOWN = 0.15;

/* The recording bears an edit out if it gives the function this share of the likeliest one's
 * weight. */
static const double LEAST_CORROBORATION = 0.7;

/* An edit that disturbs the allocator less than this leaves the healthy runs as they were. */
static const double SLIGHT_DISTURBANCE = 0.05;

/* An edit that disturbs the allocator more than this may only be hiding the bug. */
static const double MOST_DISTURBANCE_OF_PROOF = 1;

/* ---- How much an edit disturbs the allocator. The least disturbing is the likeliest fix. ---- */

static const double DISTURBANCE_OF_FAILURES = 10;    /* if as many traces fail as before */
static const double DISTURBANCE_OF_HEAP_GROWTH = 10; /* if the heaps double */
static const double DISTURBANCE_OF_MOVED_BLOCKS = 2; /* if they move in every trace */
static const double DISTURBANCE_OF_LOST_SITE = 1;    /* for each that only failing traces ran */
static const double DISTURBANCE_OF_DRASTIC_EDIT = 0.1;

/* With a disturbance of 1, an edit weighs 1 / (1 + this) as much. */
static const double DOUBT_PER_DISTURBANCE = 2;

/* Code is there for a reason, so it counts in an edit's favour if code runs that never did. */
static const double DISTURBANCE_OF_WAKING_CODE = -1;

/* This many sites, each run a wholly different number of times, make a disturbance of 1. */
static const double CHANGED_SITES_PER_DISTURBANCE = 10;

/* A true fix may add a word to each block, but one that costs more than this is no fix. */
static const double MOST_HEAP_GROWTH = 0.03;
