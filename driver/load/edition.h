/* The editions of the lab, as data: what each asks of an allocator and how it scores. */
#ifndef SEGFIT_EDITION_H
#define SEGFIT_EDITION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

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
    bool cold; /* its driver times page faults */
} edition_t;

const edition_t *edition_default(void);

/* Dies with the list of editions if there is no such name. */
const edition_t *edition_named(const char *name);

/* The 2002 lab and its offshoot have a team, no NULL operations, and -v without a level. */
static inline bool is_of_2002(const edition_t *edition) {
    return edition->family == FAMILY_CLASSIC || edition->family == FAMILY_VT;
}

/* Whether the course limits globals and forbids function-like macros. */
static inline bool has_rules(const edition_t *edition) {
    return edition->family == FAMILY_2016 || edition->family == FAMILY_PSU;
}

#endif
