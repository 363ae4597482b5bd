#include "tests/tcmalloc/guarded.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool is_held, is_forking;
static void (*guarded_work)(void);

static void before_fork(void) {
    is_forking = true;
    pthread_mutex_lock(&mutex);
}

static void after_fork(void) {
    is_forking = false;
    pthread_mutex_unlock(&mutex);
}

__attribute__((constructor)) static void watch_forks(void) {
    pthread_atfork(before_fork, after_fork, after_fork);
}

static void *work_under_the_mutex(void *unused) {
    pthread_mutex_lock(&mutex);
    is_held = true;
    while (!is_forking)
        usleep(1000);
    guarded_work();
    pthread_mutex_unlock(&mutex);
    return unused;
}

bool forks_while_guarded(void (*allocate)(void)) {
    alarm(10);
    guarded_work = allocate;
    pthread_t thread;
    if (pthread_create(&thread, NULL, work_under_the_mutex, NULL) != 0)
        return false;
    while (!is_held)
        usleep(1000);
    const pid_t child = fork();
    if (child == 0)
        _exit(0);
    return child > 0 && waitpid(child, NULL, 0) == child && pthread_join(thread, NULL) == 0;
}
