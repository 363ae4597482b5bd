/* fork never hangs, in a program linked with libsegfit.so and then with a library that has fork
 * handlers of its own. That library asks to be initialized first, and the loader lets it. */
#include <malloc.h>
#include <stdatomic.h>
#include <sys/time.h>

#include "tests/tcmalloc/guarded.h"
#include "tests/tcmalloc/support.h"

static atomic_bool forks_done;

static void allocate_in_every_tier(void) {
    for (size_t size = 100; size < 200 * MIB; size *= 10)
        free(memset(malloc(size), 1, 100));
}

static void *allocate_and_use_stdio(void *unused) {
    allocate_in_every_tier();
    CHECK(fclose(fopen("/dev/null", "w")) == 0);
    return unused;
}

static void work_in_a_new_thread(void) {
    run_threads(1, allocate_and_use_stdio);
}

static void fork_beside_two(void *(*body)(void *)) {
    alarm(20);
    const pthread_t threads[] = {start_thread(body, NULL), start_thread(body, NULL)};
    for (int i = 0; i < 100; i++)
        CHECK(succeeds_in_child(work_in_a_new_thread));
    forks_done = true;
    pthread_join(threads[0], NULL);
    pthread_join(threads[1], NULL);
}

/* ---- Other threads ---- */

/* Spends its time in the slow paths, holding locks. */
static void *take_locks(void *unused) {
    while (!forks_done) {
        allocate_in_every_tier();
        malloc_trim(0);
    }
    return unused;
}

static void while_other_threads_hold_locks(void) {
    fork_beside_two(take_locks);
}

/* fflush(NULL) calls this with the list of streams locked. */
static ssize_t allocate_and_write(void *cookie, const char *bytes, size_t count) {
    (void)cookie, (void)bytes;
    usleep(200);
    allocate_in_every_tier();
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
    CHECK(forks_while_guarded(allocate_in_every_tier));
}

static void handlers_may_allocate(void) {
    pthread_atfork(allocate_in_every_tier, allocate_in_every_tier, allocate_in_every_tier);
    fork_beside_two(take_locks);
}

/* ---- Signals ---- */

static volatile sig_atomic_t forks_in_handler;

static void fork_in_handler(int signal_number) {
    (void)signal_number;
    const int saved_errno = errno;
    forks_in_handler += succeeds_in_child(do_nothing);
    errno = saved_errno;
}

static void from_a_signal_handler_in_a_lone_thread(void) {
    alarm(10);
    sigaction(SIGPROF, &(struct sigaction){.sa_handler = fork_in_handler}, NULL);
    setitimer(ITIMER_PROF, &(struct itimerval){{0, 1000}, {0, 1000}}, NULL);
    while (forks_in_handler < 40)
        free(malloc(2 * MIB));
}

int main(void) {
    RUN(while_other_threads_hold_locks);
    RUN(while_other_threads_are_inside_stdio);
    RUN(while_a_library_allocates_under_the_mutex_of_its_handlers);
    RUN(handlers_may_allocate);
    RUN(from_a_signal_handler_in_a_lone_thread);
    return check_status();
}
