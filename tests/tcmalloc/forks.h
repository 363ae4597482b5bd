/* fork never hangs: the tests that both shared libraries have to pass. The program is linked with
 * the allocator and then with libguarded.so, which has fork handlers of its own. That library asks
 * to be initialized first, and the loader lets it. */
#ifndef SEGFIT_TESTS_FORKS_H
#define SEGFIT_TESTS_FORKS_H

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/time.h>

#include "tests/check.h"
#include "tests/tcmalloc/guarded.h"

/* The program defines this, to allocate in a way that takes every lock of the allocator. */
static void take_every_lock(void);

static atomic_bool forks_done;

static void *allocate_and_use_stdio(void *unused) {
    take_every_lock();
    CHECK(fclose(fopen("/dev/null", "w")) == 0);
    return unused;
}

/* The child works in a new thread, to which no lock can belong. */
static bool forks_once(bool child_works) {
    const pid_t child = fork();
    if (child == 0) {
        alarm(10);
        pthread_t thread;
        _exit(child_works && (pthread_create(&thread, NULL, allocate_and_use_stdio, NULL) != 0 ||
                              pthread_join(thread, NULL) != 0));
    }
    int status = -1;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

static void fork_beside_two(void *(*body)(void *)) {
    alarm(30);
    pthread_t threads[2];
    for (int i = 0; i < 2; i++)
        CHECK(pthread_create(&threads[i], NULL, body, NULL) == 0);
    for (int i = 0; i < 60; i++)
        CHECK(forks_once(true));
    forks_done = true;
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
}

/* ---- Other threads ---- */

static void *take_locks(void *unused) {
    while (!forks_done)
        take_every_lock();
    return unused;
}

static void while_other_threads_hold_locks(void) {
    fork_beside_two(take_locks);
}

/* fflush(NULL) calls this with the list of streams locked. */
static ssize_t allocate_and_write(void *cookie, const char *bytes, size_t count) {
    (void)cookie, (void)bytes;
    usleep(200);
    take_every_lock();
    return (ssize_t)count;
}

static void *write_and_flush_all(void *unused) {
    FILE *stream = fopencookie(NULL, "w", (cookie_io_functions_t){.write = allocate_and_write});
    while (!forks_done) {
        CHECK(fputc('x', stream) == 'x' && fflush(NULL) == 0);
        usleep(500);
    }
    fclose(stream);
    return unused;
}

static void while_other_threads_are_inside_stdio(void) {
    fork_beside_two(write_and_flush_all);
}

/* ---- Other libraries' handlers ---- */

static void while_a_library_allocates_under_the_mutex_of_its_handlers(void) {
    CHECK(forks_while_guarded(take_every_lock));
}

static void handlers_may_allocate(void) {
    pthread_atfork(take_every_lock, take_every_lock, take_every_lock);
    fork_beside_two(take_locks);
}

/* ---- Signals ---- */

static volatile sig_atomic_t forks_in_handler;

static void fork_in_handler(int signal_number) {
    (void)signal_number;
    const int saved_errno = errno;
    forks_in_handler += forks_once(false);
    errno = saved_errno;
}

static void from_a_signal_handler_in_a_lone_thread(void) {
    alarm(10);
    sigaction(SIGPROF, &(struct sigaction){.sa_handler = fork_in_handler}, NULL);
    setitimer(ITIMER_PROF, &(struct itimerval){{0, 1000}, {0, 1000}}, NULL);
    while (forks_in_handler < 40)
        take_every_lock();
}

static int run_fork_tests(void) {
    RUN(while_other_threads_hold_locks);
    RUN(while_other_threads_are_inside_stdio);
    RUN(while_a_library_allocates_under_the_mutex_of_its_handlers);
    RUN(handlers_may_allocate);
    RUN(from_a_signal_handler_in_a_lone_thread);
    return check_status();
}

#endif
