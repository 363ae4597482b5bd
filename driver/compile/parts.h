/* The objects that make up one allocator's library. */
#pragma once

#include "driver/compile/compile.h"

/* Ours, from editions/, come first, and then the user's. */
typedef struct {
    build_dir_t *dir;
    object_t *objects;
    size_t count, our_count;
    size_t padding; /* bytes that go in front of the code */
} parts_t;

/* Starts with ours. */
parts_t parts_open(build_dir_t *dir);
void parts_free(parts_t *parts);

bool parts_define(const parts_t *parts, const char *name);

/* What the user's objects use, or is among the names `called`, and nothing defines. */
strings_t parts_lack(const parts_t *parts, const char *called);

/* The path of the library, which is kept; or NULL. */
const char *parts_link(const parts_t *parts);
