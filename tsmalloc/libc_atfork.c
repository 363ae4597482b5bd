/* Keeps the library's fork handlers first in line. */
#include "support/fork_registrar.h"
#include "tsmalloc/fork.h"

int __register_atfork(fork_handler_t *prepare, fork_handler_t *parent, fork_handler_t *child,
                      void *library) {
    ts_watch_forks();
    return pass_fork_handlers_on(prepare, parent, child, library);
}
