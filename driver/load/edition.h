/* The editions of the lab, as data: what each asks of an allocator and how it scores. */
#ifndef SEGFIT_EDITION_H
#define SEGFIT_EDITION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "support/string_list.h"

/* Where heaps lie. 32-bit code needs the low one, and has its stack and its code above that. A
 * 64-bit allocator that keeps pointers in 4 bytes survives on the low one too. */
#define LOW_HEAP 0x10000000
#define LOW_STACK 0x6f000000
#define LOW_CODE 0x70000000
#define MALLOCED_HEAP 0x4012340000 /* as high as the libc block that a 64-bit classic lab uses */

/* A family shares its mm.h, its flags and the form of its summary. */
typedef enum { FAMILY_CLASSIC, FAMILY_VT, FAMILY_2012, FAMILY_2016, FAMILY_PSU } family_t;

typedef enum { MEAN_OF_TOTALS, MEAN_GEOMETRIC, MEAN_HARMONIC } mean_t;

/* Each part of the index ramps from no marks at its low to full marks at its high. */
typedef struct {
    double utilization_weight;
    double utilization_low, utilization_high;
    double speed_low, speed_high; /* in Kops/s, or as fractions of the reference if `relative` */
    bool relative;
} scoring_t;

/* What a course's config.h says, beyond the constants that it changes in its edition. */
typedef struct {
    char *config;       /* its path */
    char *folder;       /* the one that it is in */
    char *trace_folder; /* or NULL */
    strings_t traces;   /* may be empty */
    bool sets_heap_limit;
} course_t;

typedef struct {
    const char *name;
    const char *alias;
    const char *title;
    family_t family;
    mean_t speed_mean;
    size_t alignment;
    uint64_t heap_limit;
    uintptr_t heap_address;
    const char *compiler_flags;
    const char *traces; /* the default list: names without ".rep", between blanks */
    scoring_t scoring;
    scoring_t checkpoint;
    bool cold;   /* its driver protects the pages past the break, and times page faults */
    bool ranges; /* mm_init takes a list of the live blocks, and mm_exit frees them */
    const course_t *course; /* or NULL */
} edition_t;

const edition_t *edition_default(void);

/* Dies with the list of editions if there is no such name. */
const edition_t *edition_named(const char *name);

/* The file names of the default traces: the course's, or else the edition's. */
strings_t edition_traces(const edition_t *edition);

/* The 2002 lab and its offshoot have a team, no NULL operations, and -v without a level. */
static inline bool is_of_2002(const edition_t *edition) {
    return edition->family == FAMILY_CLASSIC || edition->family == FAMILY_VT;
}

/* Whether the course limits globals and forbids function-like macros. */
static inline bool has_rules(const edition_t *edition) {
    return edition->family == FAMILY_2016 || edition->family == FAMILY_PSU;
}

#endif
