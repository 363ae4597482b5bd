/* The production allocators that ours are compared with, as Linux distributions package them. */
#pragma once

typedef struct {
    const char *name, *soname;
} peer_library_t;

enum { PEER_LIBRARY_COUNT = 3 };

static const peer_library_t PEER_LIBRARIES[PEER_LIBRARY_COUNT] = {
    {"gperftools", "libtcmalloc_minimal.so.4"},
    {"mimalloc", "libmimalloc.so.2"},
    {"jemalloc", "libjemalloc.so.2"},
};
