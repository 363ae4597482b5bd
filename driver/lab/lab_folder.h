/* Whose files a folder holds: a course's, or Segfit's own. */
#pragma once

#include "support/common.h"

/* The path of one of the lab's files, such as mm.h, in the folder or where a tidy student would put
 * it: in include/, inc/ or src/. NULL if it is in none of them. */
char *lab_file(const char *folder, const char *name);

/* The folder that a source belongs to: its own, or the one above a mere src/. */
char *lab_folder_of(const char *source);

/* Whether the folder has a course's headers. Segfit's own folder does not. */
bool is_handout(const char *folder);
bool is_our_folder(const char *folder);

/* Whether a header is one of Segfit's, edited or not. Those suit only the current edition. */
bool is_our_header(const char *path);

/* Whether the file is, to the byte, the mm.c or config.h that this program was built from. */
bool is_as_built(const char *path, const char *name);

/* Whether every course supplies a file of this name, so that it is part of the rules. */
bool is_rules_file(const char *name);

/* Whether a file comes with a handout as an example, and is nobody's work. */
bool is_starter(const char *path);

bool is_driver_source(const char *path);

/* Whether the file defines mm_init, and is not the course's driver. */
bool is_allocator_source(const char *path);

/* Whether it is an allocator in another language than C. */
bool is_foreign_allocator(const char *path);
