/* Loads an allocator into this process. For a user's allocator that runs its constructors, so only
 * a sandboxed process may do it. */
#pragma once

#include "driver/compile/allocator.h"
#include "editions/watch.h"

/* Where the program or library that holds an allocator lies in memory. */
typedef struct {
    uintptr_t bias; /* added to the addresses in its file */
    uintptr_t start, end;
    uintptr_t data_start; /* its writable globals lie from here to the end */
} module_t;

typedef struct {
    entry_points_t calls;
    module_t module;
    const char *team;   /* or NULL */
    watcher_t *watcher; /* for the caller to fill in; NULL unless it is a watched build */
} connection_t;

/* Returns why the library cannot be loaded, or NULL. */
const char *allocator_connect(const allocator_t *allocator, connection_t *connection);
