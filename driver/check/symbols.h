/* Turns code addresses into functions and source lines, with binutils' addr2line or LLVM's. */
#pragma once

#include "driver/check/failure.h"

typedef struct {
    char *function;
    char *path;
    uint32_t line;
} place_t;

/* One address is several places if functions were inlined there. The innermost comes first. */
typedef struct {
    place_t *items;
    size_t count;
} places_t;

/* For each offset in a build's file, the places that are in the allocator's own source. NULL if
 * there is no tool to ask. */
places_t *locate_offsets(const allocator_t *build, const uintptr_t *offsets, size_t count);
void places_free(places_t *places, size_t count);

/* "function (file:line)". The caller frees it. */
char *place_name(const place_t *place);

/* That for each frame of the failure that is in the allocator, innermost first. */
strings_t allocator_frames(const failure_t *failure);

/* One of the variables in a user's own files. */
typedef struct {
    char *name;
    uintptr_t offset; /* in the build's file */
    size_t size;
} global_t;

typedef struct {
    global_t *items;
    size_t count;
} globals_t;

globals_t list_globals(const allocator_t *build);
void globals_free(globals_t *globals);

/* The global variable that holds this offset in a build's file, as "name", "name + 8" or, in an
 * array whose elements have this width, "name[2]"; or NULL. */
char *global_name(const allocator_t *build, uintptr_t offset, size_t width);

/* The line's text without its indentation, or NULL. The caller frees it. */
char *source_text_at(const place_t *place);

/* The first place that is not in a one-line accessor, or else the outermost. NULL if there are
 * none. */
const place_t *past_accessors(const places_t *places);
