/* Which trace files a run gets. */
#pragma once

#include "driver/lab/edition.h"

typedef struct {
    strings_t paths;
    const char *missing; /* says which of the course's traces is, or NULL; it is kept */
    bool are_stand_ins;  /* they are ours, because the course's are not there */
    char *problem;       /* or NULL */
} trace_files_t;

/* The files, and from each folder the edition's default list if it is there, or else every .rep
 * file. With neither it takes the course's traces, ./traces, or those that came with the program.
 * For `emulate`, a default list includes the giant traces. */
trace_files_t find_traces(const strings_t *files, const strings_t *folders,
                          const edition_t *edition, bool emulate);
