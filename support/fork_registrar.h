/* Keeps a shared library's fork handlers first in line.
 *
 * The library asks to be initialized before all others (-z initfirst), but the loader grants that
 * to only one. So it also defines __register_atfork, which is what glibc's pthread_atfork calls.
 * Its version registers the library's own handlers, if that is still to do, and then passes the
 * caller's on. */
#pragma once

#include <dlfcn.h>
#include <errno.h>
#include <stddef.h>

typedef void fork_handler_t(void);
typedef int fork_registrar_t(fork_handler_t *prepare, fork_handler_t *parent, fork_handler_t *child,
                             void *library);

__attribute__((visibility("default"))) fork_registrar_t __register_atfork;

/* Looked up once, at start-up, because dlsym waits for any thread that is loading a library. */
static inline int pass_fork_handlers_on(fork_handler_t *prepare, fork_handler_t *parent,
                                        fork_handler_t *child, void *library) {
    static fork_registrar_t *_Atomic next;
    if (next == NULL)
        next = (fork_registrar_t *)dlsym(RTLD_NEXT, "__register_atfork");
    return next != NULL ? next(prepare, parent, child, library) : ENOMEM;
}
