/* The symbols of a compiled object file. */
#pragma once

#include "support/common.h"

typedef struct {
    const char *name;
    bool defined, exported; /* an undefined one is a use of another file's */
    bool optional;          /* weak */
    bool writable;
    uint64_t address; /* once it is linked */
    uint64_t size;
    const char *contents; /* NULL if the file holds none, as for a variable that starts at 0 */
} symbol_t;

typedef struct {
    char *path;   /* or NULL, if it was never in a file */
    char *source; /* that it was compiled from */
    char *bytes;  /* that the symbols point into */
    size_t length;
    symbol_t *symbols;
    size_t symbol_count;
} object_t;

/* False if it is not a 64-bit ELF object for this processor. The second takes the bytes over. */
bool object_read(object_t *object, const char *path, const char *source);
bool object_parse(object_t *object, char *bytes, size_t length, const char *source);
void object_free(object_t *object);

/* The return address of every call to a function, in a library linked with --emit-relocs. */
uintptr_t *object_calls(const object_t *object, const char *function, size_t *count);

/* As the source has it. The caller frees it. */
char *variable_name(const symbol_t *symbol);

/* The definition that other files can link to, or NULL. */
const symbol_t *object_export(const object_t *object, const char *name);
