/* The pieces that every JSON document here is made of. Each writes a member that is not its
 * object's first. */
#ifndef SEGFIT_JSON_FIELDS_H
#define SEGFIT_JSON_FIELDS_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "support/string_list.h"

/* Writes the first members of a document: its format and the program's version. */
void open_document(FILE *out);

void put_text(FILE *out, const char *name, const char *text); /* null for NULL */
void put_real(FILE *out, const char *name, bool known, double value);
void put_count(FILE *out, const char *name, uint64_t value);
void put_truth(FILE *out, const char *name, bool value);
void put_texts(FILE *out, const char *name, const strings_t *texts);

#endif
