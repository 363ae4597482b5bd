/* Files and paths. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include "support/string_list.h"

/* The rest of a stream, or a whole file, with a NUL added; NULL and errno on failure. */
char *read_stream(FILE *stream, size_t *length);
char *read_file(const char *path, size_t *length);
char *peek_file(const char *path, size_t *length); /* the same, but it does not become an input */

/* For our own temporary files; results go through output.h. The first dies on failure, and the
 * second returns false and errno. */
void write_file(const char *path, const void *bytes, size_t length);
bool try_write_file(const char *path, const void *bytes, size_t length);

/* An empty file in memory, open for writing and reading. It is gone once it is closed. */
FILE *open_scratch_file(void);

/* Inputs are the files that no output may replace. read_file notes each one that it reads. */
void note_input(const char *path);
bool is_input(const char *path);

bool is_file(const char *path);
bool is_folder(const char *path);
bool same_file(const char *a, const char *b); /* either may be NULL */
bool same_contents(const char *a, const char *b);
const char *base_name(const char *path);
const char *without_dot(const char *path); /* past any "./" at its start */
char *folder_of(const char *path);
char *join_path(const char *folder, const char *name);
bool has_ending(const char *name, const char *ending); /* in upper or lower case */

bool has_any_ending(const char *name, const char *endings); /* given between blanks */
bool is_link(const char *path);
bool lies_in(const char *path, const char *folder); /* with links followed; either may be NULL */

/* Adds the entries, sorted. The first leaves out those whose names start with a dot. False, with
 * errno, if the folder cannot be read. */
bool list_folder(strings_t *paths, const char *folder);
bool list_everything(strings_t *paths, const char *folder);

/* Adds the paths in the folder that match any of these shell patterns, given between blanks. */
void list_matches(strings_t *paths, const char *folder, const char *patterns);

/* Makes the folder and those above it. False, with errno, if it is still not there. */
bool make_folders(const char *path);

/* No compiler or make reads such a file. */
bool is_utf16(const char *path);
#define SAVED_AS_UTF16 "is saved as UTF-16, which compilers and make cannot read: save it as UTF-8"

/* A file of ours, found from where this program is: in a checkout, or installed. NULL if absent. */
char *find_resource(const char *name);

/* A path to these bytes that other processes can open too. It lasts as long as this process, so it
 * needs no cleaning up, however the run ends. */
char *keep_in_memory(const void *bytes, size_t length);

/* A file built into the program; the table ends with a NULL name. tools/embed.sh writes these. */
typedef struct {
    const char *name;
    const unsigned char *bytes;
    size_t length;
} embedded_t;

/* NULL if the table has no such file. */
const embedded_t *embedded_named(const embedded_t *table, const char *name);
