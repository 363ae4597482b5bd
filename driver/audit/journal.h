/* What some of the allocator's memory held before it was written, so that it can be put back. */
#pragma once

#include "support/common.h"

typedef struct {
    uintptr_t address;
    size_t length;
    char *before;
} journal_entry_t;

/* Start with {0}. */
typedef struct {
    journal_entry_t *entries; /* the oldest first */
    size_t count;
} journal_t;

/* Call it just before the write. */
void journal_note(journal_t *journal, uintptr_t address, size_t length);

/* Both leave the journal empty. The first returns whether it had to mend the heap, or a pointer
 * into it. A checker may well keep counts in variables of its own. */
bool journal_undo(journal_t *journal);
void journal_forget(journal_t *journal);
