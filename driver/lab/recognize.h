/* Tells from the text of a source, and the handout around it, which lab it was written for. */
#pragma once

#include "driver/lab/edition.h"

typedef struct {
    const edition_t *edition; /* NULL if nothing points to one */
    const char *evidence;     /* which completes "because ..." */
} recognition_t;

/* The source need not exist. */
recognition_t recognize_edition(const char *source);

/* Says which lab the source is for, if this driver cannot run it; otherwise NULL. */
char *other_labs_problem(const char *source);
