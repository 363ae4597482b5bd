/* `unload LIBRARY`: closes the library while a thread that has used it is still running. */
#include <dlfcn.h>
#include <pthread.h>

#include "tests/check.h"

static void *(*allocate)(size_t);
static void (*deallocate)(void *);
static pthread_barrier_t step;

static void *outlive_the_library(void *unused) {
    pthread_barrier_wait(&step); /* opened */
    deallocate(allocate(100));
    pthread_barrier_wait(&step); /* used */
    pthread_barrier_wait(&step); /* closed */
    return unused;
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    pthread_barrier_init(&step, NULL, 2);
    char *survivor = NULL;
    for (int round = 0; round < 3; round++) {
        pthread_t thread;
        CHECK(pthread_create(&thread, NULL, outlive_the_library, NULL) == 0);
        void *library = dlopen(argv[1], RTLD_NOW);
        CHECK(library != NULL);
        *(void **)&allocate = dlsym(library, "tc_malloc");
        *(void **)&deallocate = dlsym(library, "tc_free");
        CHECK(allocate != NULL && deallocate != NULL);

        CHECK(survivor == NULL || strcmp(survivor, "alive") == 0);
        deallocate(survivor);
        survivor = memcpy(allocate(6), "alive", 6);
        pthread_barrier_wait(&step);
        pthread_barrier_wait(&step);
        CHECK(dlclose(library) == 0);
        pthread_barrier_wait(&step);
        CHECK(pthread_join(thread, NULL) == 0);
    }
    return 0;
}
