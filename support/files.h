/* Files and paths. */
#ifndef SEGFIT_FILES_H
#define SEGFIT_FILES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

/* The rest of a stream, or a whole file, with a NUL added; NULL and errno on failure. */
char *read_stream(FILE *stream, size_t *length);
char *read_file(const char *path, size_t *length);

bool is_file(const char *path);
bool is_folder(const char *path);
bool same_file(const char *a, const char *b); /* either may be NULL */
const char *base_name(const char *path);
char *folder_of(const char *path);
char *join_path(const char *folder, const char *name);

/* A file of ours, found from where this program is: in a checkout, or installed. NULL if absent. */
char *find_resource(const char *name);

/* A new private folder for temporary files, and its removal with the files in it. */
char *scratch_create(void);
void scratch_remove(char *folder);

/* A path to these bytes that other processes can open too. It lasts as long as this process, so it
 * needs no cleaning up, however the run ends. */
char *keep_in_memory(const void *bytes, size_t length);

/* An output file that replaces the one at its path only when it is complete. A NULL path, or "-",
 * is standard output. Both functions die on failure. */
typedef struct {
    FILE *stream;
    const char *path;
    char *temporary;
} output_t;

output_t output_open(const char *path);
void output_close(output_t *output);

/* Dies now if output_open would, before long work is spent on the contents. */
void output_probe(const char *path);

/* A file built into the program; the table ends with a NULL name. tools/embed.c writes these. */
typedef struct {
    const char *name;
    const unsigned char *bytes;
    size_t length;
} embedded_t;

#endif
