/* The editions of the lab, as data: what each asks of an allocator and how it scores. */
#pragma once

#include "editions/plugin.h"
#include "support/common.h"

/* Where heaps lie. 32-bit code needs the low one, and has its stack and its code above that. A
 * 64-bit allocator that keeps pointers in 4 bytes survives on the low one too. */
#define LOW_HEAP 0x10000000
#define LOW_STACK 0x6f000000
#define LOW_CODE 0x70000000
#define MALLOCED_HEAP 0x4012340000 /* as high as the libc block that a 64-bit classic lab uses */

/* How a family's driver ends its output. */
typedef enum { SUMMARY_2002, SUMMARY_2012, SUMMARY_2016, SUMMARY_PSU } summary_form_t;

/* How a family's own driver replays a trace. */
typedef struct {
    bool fills_with_id;  /* with the id's low byte, read back only after a realloc; otherwise with
                            random bytes */
    uint32_t head, tail; /* how much of each end of a payload it fills; 0 and 0 for all of it */
    bool sees_enclosing; /* a new block that lies all around a live one */
    bool keeps_heap;     /* one trace starts on the bytes that the last one left */
    bool stops_at_count; /* of operations, in the trace's header */
    int timed_runs;      /* at least, between one trace and the next */
} procedure_t;

/* The editions of one family share their mm.h, their flags and the form of their summary. */
typedef struct {
    const char *name;    /* the stand-in headers see SEGFIT_FAMILY_ and this */
    const char *checker; /* how a heap checker is declared */
    dialect_t dialect;
    procedure_t procedure;
    bool forbids_compounds; /* global arrays and structs */
    bool of_2002;           /* it has a team and no calloc, and may be built for 32 bits */
    bool has_rules;         /* it limits globals, and forbids function-like macros */
    bool allows_dbg;        /* other than those named dbg_ */
    bool uses_clang;
    bool guards_reads; /* reading a page past the break is an error, and not only writing */
    bool has_vt_flags; /* -n, and an -s that varies the sizes */
    summary_form_t summary;
    double pass_mark;       /* an index below this scores 0 */
    double checkpoint_mark; /* if the checkpoint is all or nothing, the index that passes it */
} family_t;

typedef enum { MEAN_OF_TOTALS, MEAN_GEOMETRIC, MEAN_HARMONIC, MEAN_COUNT } mean_t;

/* Each part of the index rises evenly from no marks at its low to full marks at its high. */
typedef struct {
    double low, high;
} ramp_t;

typedef struct {
    double utilization_weight;
    ramp_t utilization;
    ramp_t speed; /* in Kops/s, or as fractions of the reference if `relative` */
    bool relative;
    bool squared; /* UCLA's index is no sum: it is the square of utilization's ramp, times Kops/s,
                     over 100 */
} scoring_t;

/* What a course's config.h says, beyond the constants that it changes in its edition. */
typedef struct {
    const char *config;             /* its path */
    const char *folder;             /* the handout's */
    const char *trace_folder;       /* or NULL */
    strings_t traces, giant_traces; /* either may be empty */
    bool sets_heap_limit;
} course_t;

typedef struct {
    const char *name;
    const char *aliases; /* between blanks */
    const char *title;
    const family_t *family;
    size_t alignment;
    uint64_t heap_limit;
    uint64_t global_limit; /* in bytes, where its family has rules */
    uintptr_t heap_address;
    const char *compiler_flags;
    const char *traces;       /* the default list: names without ".rep", between blanks */
    const char *giant_traces; /* those that its emulator adds, or NULL */
    scoring_t scoring;
    scoring_t checkpoint; /* all 0 if it has no such scoring */
    mean_t speed_mean;
    bool cold;           /* its driver protects the pages past the break, and times page faults */
    bool ranges;         /* mm_init takes a list of the live blocks, and mm_exit frees them */
    bool checks_twice;   /* each trace, before it measures utilization */
    bool weighs_traces;  /* by the last number of their headers */
    uint64_t free_bytes; /* a peak or a heap that is smaller counts as this large */
    const course_t *course; /* or NULL */
    const char *problem;    /* why the course's config.h could not be read, or NULL */
} edition_t;

const edition_t *edition_default(void);

/* NULL if there is no such name. */
const edition_t *edition_named(const char *name);
void list_editions(FILE *out);

/* A copy to change, which is kept. */
edition_t *edition_copy(const edition_t *edition);

static inline bool has_checkpoint(const edition_t *edition) {
    return edition->checkpoint.speed.high != 0;
}

/* The file names of the default traces: the course's, or else the edition's. */
strings_t edition_traces(const edition_t *edition);
strings_t edition_giant_traces(const edition_t *edition);
