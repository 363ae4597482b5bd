/* Keeps the allocator's fork handlers first in line.
 *
 * The library asks to be initialized before all others, but the loader grants that to only one.
 * So it also stands in front of __register_atfork, which is what glibc's pthread_atfork calls. */
#include <dlfcn.h>
#include <errno.h>
#include <stddef.h>

#include "tcmalloc/fork.h"

typedef void fork_handler_t(void);
typedef int registrar_t(fork_handler_t *, fork_handler_t *, fork_handler_t *, void *);

__attribute__((visibility("default"))) int __register_atfork(fork_handler_t *prepare,
                                                             fork_handler_t *parent,
                                                             fork_handler_t *child, void *library) {
    tc_watch_forks();
    registrar_t *next = (registrar_t *)dlsym(RTLD_NEXT, "__register_atfork");
    return next != NULL ? next(prepare, parent, child, library) : ENOMEM;
}
