/* Tells from the text of a source, and the handout around it, which lab it was written for. */
#pragma once

#include "driver/load/edition.h"

/* NULL if nothing points to an edition. Otherwise *why names the evidence. The source need not
 * exist. */
const edition_t *recognize_edition(const char *source, const char **why);

/* Says which lab the source is for, if this driver cannot run it; otherwise NULL. */
char *other_labs_problem(const char *source);

/* Whether the folder's mdriver.c works its score out in a way that no edition does. */
bool has_unknown_scoring(const char *folder);

/* Whether a folder holds a course's files. Segfit's own folder does not. */
bool is_handout(const char *folder);
bool is_our_folder(const char *folder);

/* Whether a header is one of Segfit's own, which are no course's. */
bool is_our_header(const char *path);
