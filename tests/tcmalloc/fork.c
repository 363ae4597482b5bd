/* fork never hangs in a program linked with libsegfit.so. */
#include <dlfcn.h>
#include <malloc.h>

#include "tcmalloc/base/base.h"
#include "tests/tcmalloc/forks.h"

static void take_every_lock(void) {
    for (size_t size = 100; size < 200 * MIB; size *= 10)
        free(memset(malloc(size), 1, 100));
    malloc_trim(0);
}

/* ---- pthread_atfork during a fork ----
 *
 * The two have to meet at one point, so this program stands in front of two of libc's functions. */

static atomic_bool is_staged, may_register;
static _Thread_local bool is_registering;

void *__libc_malloc(size_t size);

/* The allocator's handler calls this just before it takes its locks. */
void _IO_list_lock(void) {
    if (atomic_exchange(&is_staged, false)) {
        may_register = true;
        usleep(100000);
    }
    ((void (*)(void))dlsym(RTLD_NEXT, "_IO_list_lock"))();
}

/* libc calls this to lengthen its list of handlers, with that list locked. */
void *malloc(size_t size) {
    if (is_registering) {
        usleep(200000);
        malloc_trim(0);
    }
    return __libc_malloc(size);
}

static void *register_handlers(void *unused) {
    while (!may_register)
        usleep(1000);
    is_registering = true;
    for (int i = 0; i < 100; i++)
        CHECK(pthread_atfork(NULL, NULL, NULL) == 0);
    return unused;
}

static void while_another_thread_registers_handlers(void) {
    alarm(10);
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, register_handlers, NULL) == 0);
    is_staged = true;
    CHECK(forks_once(false) && pthread_join(thread, NULL) == 0);
}

int main(void) {
    RUN(while_another_thread_registers_handlers);
    return run_fork_tests();
}
