/* Tells from the text of a source, and the handout around it, which lab it was written for. */
#ifndef SEGFIT_RECOGNIZE_H
#define SEGFIT_RECOGNIZE_H

#include "driver/load/edition.h"

/* NULL if nothing points to an edition. Otherwise *why names the evidence. The source need not
 * exist. */
const edition_t *recognize_edition(const char *source, const char **why);

/* The name of a lab that the source is for and that this driver cannot run, or NULL. */
const char *recognize_other_lab(const char *source);

/* The allocator of such a lab in a folder that has no mm.c, or NULL. */
char *other_labs_source(const char *folder);

/* Whether a header is one of Segfit's own, which are no course's. */
bool is_our_header(const char *path);

#endif
