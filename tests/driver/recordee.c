/* A program to record. Its argument says what to do; its odd sizes are easy to find in a trace. */
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { THREADS = 4, ROUNDS = 50000 };

static void *_Atomic mailbox;
static void *kept;

/* Blocks cross threads, so addresses are reused across them all the time. */
static void *churn(void *unused) {
    for (int i = 0; i < ROUNDS; i++) {
        void *taken = atomic_exchange(&mailbox, malloc(111));
        void *grown = taken != NULL ? realloc(taken, 2221) : NULL;
        free(grown != NULL ? grown : taken);
    }
    return unused;
}

static void every_call(void) {
    void *aligned = NULL;
    free(calloc(7, 143));
    free(aligned_alloc(64, 1088));
    if (posix_memalign(&aligned, 4096, 1003) != 0 || realloc(aligned, (size_t)1 << 60) != NULL)
        abort();
    free(reallocarray(aligned, 5, 201));
}

int main(int argc, char **argv) {
    const char *mode = argc > 1 ? argv[1] : "";
    kept = malloc(999);
    if (strcmp(mode, "calls") == 0)
        every_call();
    if (strcmp(mode, "kill") == 0)
        raise(SIGKILL);
    if (strcmp(mode, "fork") == 0 && fork() == 0) {
        free(kept);
        kept = malloc(555);
        execl(argv[0], argv[0], "calls", (char *)NULL);
    }
    pthread_t threads[THREADS];
    for (int i = 0; i < 2 * THREADS && strcmp(mode, "threads") == 0; i++) {
        if (i < THREADS)
            pthread_create(&threads[i], NULL, churn, NULL);
        else
            pthread_join(threads[i - THREADS], NULL);
    }
    wait(NULL);
    puts("done");
    return 7;
}
