/* How an allocator's locks get through fork without a deadlock.
 *
 * The child has only the thread that forked, so no other may hold a lock at that moment. The
 * forking thread therefore takes all of the allocator's locks, and it must take them last. Any
 * thread may be waiting to allocate while it holds a lock of some other library, so whoever has
 * ours must never wait for that one. Handlers prepare in the reverse order of their registration,
 * so ours must be registered first: see fork_registrar.h. This file deals with libc's own locks. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* These are glibc's, and absent from other C libraries. */
extern char __libc_single_threaded __attribute__((weak));
void _IO_list_lock(void) __attribute__((weak));
void _IO_list_unlock(void) __attribute__((weak));
void _IO_list_resetlock(void) __attribute__((weak));

/* A lone thread needs no lock. It may well hold one, if it is forking in a signal handler. */
static inline bool fork_needs_locks(void) {
    return &__libc_single_threaded == NULL || !__libc_single_threaded;
}

/* fork locks the list of streams after all handlers, and a thread may allocate with streams locked.
 * That lock is recursive, so it can be taken ahead of ours. */
static inline void fork_lock_streams(void) {
    if (_IO_list_lock != NULL)
        _IO_list_lock();
}

static inline void fork_unlock_streams(bool in_child) {
    void (*const unlock)(void) = in_child ? _IO_list_resetlock : _IO_list_unlock;
    if (unlock != NULL)
        unlock();
}
