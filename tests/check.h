/* The unit-test harness. Each test runs in a process of its own and prints one line for
 * tests/run.sh to count: "ok NAME", "FAIL NAME" or "skip NAME". */
#ifndef SEGFIT_TESTS_CHECK_H
#define SEGFIT_TESTS_CHECK_H

#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define CHECK(condition) ((condition) ? (void)0 : check_failed(__FILE__, __LINE__, #condition))
#define RUN(test) check_run(#test, test)

enum { CHECK_SKIPPED = 77, CHECK_HANG_SECONDS = 60 };

static int check_failures;

static inline _Noreturn void check_failed(const char *file, int line, const char *condition) {
    printf("  %s:%d: CHECK(%s)\n", file, line, condition);
    fflush(stdout);
    _exit(1);
}

/* Ends a test that this machine cannot run. */
static inline _Noreturn void check_skip(const char *why) {
    printf("  %s\n", why);
    fflush(stdout);
    _exit(CHECK_SKIPPED);
}

/* The parent keeps the time, since a deadlocked test may block signals or hang in a child of its
 * own. The test's whole process group is stopped. */
static inline int check_wait(pid_t test) {
    int status = -1;
    for (int waited_ms = 0; waitpid(test, &status, WNOHANG) == 0; waited_ms++) {
        if (waited_ms == 1000 * CHECK_HANG_SECONDS) {
            printf("  still running after %d seconds\n", CHECK_HANG_SECONDS);
            kill(-test, SIGKILL);
        }
        nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    }
    kill(-test, SIGKILL);
    return status;
}

static inline void check_run(const char *name, void (*test)(void)) {
    fflush(stdout);
    const pid_t child = fork();
    if (child == 0) {
        setpgid(0, 0);
        prctl(PR_SET_PDEATHSIG, SIGKILL); /* Ctrl-C does not reach another group */
        test();
        exit(0);
    }
    CHECK(child > 0);
    const int status = check_wait(child);
    const bool skipped = WIFEXITED(status) && WEXITSTATUS(status) == CHECK_SKIPPED;
    printf("%s %s\n", status == 0 ? "ok" : skipped ? "skip" : "FAIL", name);
    check_failures += status != 0 && !skipped;
}

/* What main returns. */
static inline int check_status(void) {
    return check_failures > 0;
}

/* Whether `action` aborts with `message` on standard error. */
static inline bool check_aborts(void (*action)(void), const char *message) {
    FILE *log = tmpfile();
    CHECK(log != NULL);
    fflush(stdout);
    const pid_t child = fork();
    if (child == 0) {
        dup2(fileno(log), STDERR_FILENO);
        action();
        _exit(0);
    }
    int status = 0;
    waitpid(child, &status, 0);
    char text[1024] = "";
    rewind(log);
    text[fread(text, 1, sizeof text - 1, log)] = '\0';
    fclose(log);
    return WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT && strstr(text, message) != NULL;
}

#endif
