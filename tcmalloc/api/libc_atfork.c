/* Keeps the drop-in's fork handlers first in line, and keeps fork apart from pthread_atfork.
 *
 * glibc allocates while it has its list of handlers locked, and since version 2.36 it takes that
 * lock anew after each handler, ours included. So registrations pass through a gate, which fork
 * closes just before it takes the allocator's locks. */
#include <string.h>

#include "support/fork_registrar.h"
#include "tcmalloc/api/fork.h"
#include "tcmalloc/base/lock.h"

const char *gnu_get_libc_version(void) __attribute__((weak));

static lock_t gate;
static TC_THREAD_LOCAL unsigned depth; /* one registration may lead to another */

static void enter_gate(void) {
    if (depth++ == 0)
        lock_acquire(&gate);
}

static void leave_gate(void) {
    if (depth == 1)
        lock_release(&gate);
    depth--;
}

/* An older glibc keeps its list locked through all handlers, so fork must not wait at the gate. */
static bool forks_need_the_gate(void) {
    return gnu_get_libc_version != NULL && strcmp(gnu_get_libc_version(), "2.36") >= 0;
}

int __register_atfork(fork_handler_t *prepare, fork_handler_t *parent, fork_handler_t *child,
                      void *library) {
    tc_watch_forks();
    enter_gate();
    const int error = pass_fork_handlers_on(prepare, parent, child, library);
    if (prepare == tc_before_fork && forks_need_the_gate())
        pass_fork_handlers_on(enter_gate, leave_gate, leave_gate, library);
    leave_gate();
    return error;
}
