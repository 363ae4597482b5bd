/* What --audit found, as data for the printers. */
#pragma once

#include "driver/why/findings/place.h"

typedef enum {
    DAMAGE_LOST_WRITE,   /* the word holds what it held just before the write */
    DAMAGE_STALE_VALUE,  /* or what it held before the call, which wrote it more than once */
    DAMAGE_FLIPPED_FLAG, /* in a header */
    DAMAGE_WRONG_LINK,   /* it leads to another block */
    DAMAGE_KINDS
} damage_kind_t;

/* What the checker made of one harmful damage. */
typedef enum {
    VERDICT_UNASKED, /* the replay did not get that far, so the damage does not count */
    VERDICT_OBJECTED,
    VERDICT_PRINTED, /* a complaint, but then it did not object */
    VERDICT_MISSED,
    VERDICT_CRASHED, /* or hung */
    VERDICT_MASKED,  /* it faults that heap even without the damage */
} verdict_t;

/* The harmful damages are the caught, missed, crashed and masked ones. */
typedef struct {
    size_t harmful, caught, missed, crashed, masked;
    size_t only_printed; /* of the caught */
} score_sheet_t;

void score_add(score_sheet_t *score, verdict_t verdict);

/* How the checker behaves on heaps that were not damaged. Each count is of heaps. */
typedef struct {
    size_t heaps, false_alarms, breakdowns, changed, printed;
    char *alarm;   /* the first line that it printed with a false alarm, or NULL */
    char *chatter; /* and without one */
} manners_t;

size_t heaps_passed(const manners_t *manners);

/* It prints as a matter of course. What a checker prints only now and then is a complaint. */
bool is_chatty(const manners_t *manners);

/* What a word is for. */
typedef enum {
    ROLE_UNKNOWN,
    ROLE_SIZE, /* these four are parts of a header */
    ROLE_ALLOCATED_BIT,
    ROLE_PREVIOUS_BIT,
    ROLE_OTHER_FLAG,
    ROLE_FOOTER,
    ROLE_EPILOGUE,
    ROLE_LINK,
    ROLE_TWO_WAY_LINK,
    ROLE_LIST_HEAD,
    ROLE_COUNT
} role_t;

/* A line of the allocator's source. Without addr2line, its number is 0 and it has no code. */
typedef struct {
    place_t place;
    char *code; /* or NULL */
} source_line_t;

/* A line whose writes can go wrong without the checker's reporting it. */
typedef struct {
    source_line_t line;
    score_sheet_t score;
    size_t by_kind[DAMAGE_KINDS]; /* the harmful damages */
    role_t role;                  /* of most of the unreported words */
    char *text;
    const char *invariant; /* to add to the checker, or NULL */
} blind_spot_t;

typedef enum {
    FINDING_PREVIOUS_BIT,
    FINDING_FOOTER,
    FINDING_UNMERGED,
    FINDING_UNLISTED,
    FINDING_KINDS
} finding_kind_t;

/* A rule that the heap keeps as a habit, and a line that breaks it. */
typedef struct {
    source_line_t line;
    finding_kind_t kind;
    size_t count;
    char *text;
} finding_t;

typedef struct {
    const char *obstacle; /* why there was no audit, or NULL */

    bool avoids_realloc; /* because the allocator fails the traces that have it */

    bool has_checker;
    size_t damages; /* that were tried */
    score_sheet_t score;
    manners_t manners;
    bool needs_debug; /* it reports more with DEBUG defined, and the figures are for that */
    size_t caught_without_debug;
    bool fails_with_debug;     /* on heaps that are accepted without it */
    blind_spot_t *blind_spots; /* the largest first */
    size_t blind_spot_count;

    bool is_textbook_heap; /* otherwise no findings were looked for */
    bool defers_merging;
    finding_t *findings;
    size_t finding_count;

    char *summary;     /* of the checker */
    strings_t remarks; /* on the checker */
    char *heap_summary;
} audit_t;

/* Of the harmful damages. It is 0 if there is no checker, and NAN if nothing could be tested. */
double share_caught(const audit_t *audit);

void manners_destroy(manners_t *manners);
void source_line_destroy(source_line_t *line);
void audit_destroy(audit_t *audit); /* it may be NULL */
