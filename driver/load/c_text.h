/* What can be told from the text of an allocator's source. */
#ifndef SEGFIT_C_TEXT_H
#define SEGFIT_C_TEXT_H

#include "driver/load/edition.h"
#include "support/string_list.h"

/* A C file with comments and the contents of literals blanked and its lines in place, or NULL. */
char *source_read(const char *path);

/* Where the tokens first follow one another in `code`, or NULL. They are given between blanks. */
const char *source_find(const char *code, const char *tokens);

/* The edition that the file was written for. *why names the evidence. */
const edition_t *source_edition(const char *path, const char **why);

/* The path of a file in the same folder. */
char *source_sibling(const char *path, const char *name);

/* The other .c files that it needs: x.c for each #include "x.h", where that is beside it. */
strings_t source_companions(const char *path);

/* Whether it seems to store whole pointers 4 bytes apart. */
bool source_crams_pointers(const char *path);

#endif
