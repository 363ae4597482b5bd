/* A course's test of the hand-in, during which someone else keeps moving the break. */
#include <pthread.h>

#include "tcmalloc/tc_malloc.h"
#include "tests/check.h"

enum { THREADS = 50, BLOCKS = 310, ROUNDS = 4, STRANGER_BYTES = 1001 };

static void *work(void *number) {
    CHECK(tc_thread_init() != NULL);
    const unsigned char fill = (unsigned char)(uintptr_t)number;
    unsigned char *blocks[BLOCKS];
    size_t sizes[BLOCKS];
    for (size_t i = 0; i < BLOCKS; i++) {
        sizes[i] = i < 100 ? 8 : i < 200 ? 128 : i < 300 ? 1024 : 65536;
        CHECK((blocks[i] = tc_malloc(sizes[i])) != NULL);
        memset(blocks[i], fill, sizes[i]);
    }
    for (size_t i = 0; i < BLOCKS; i++) {
        CHECK(blocks[i][0] == fill && memcmp(blocks[i], blocks[i] + 1, sizes[i] - 1) == 0);
        tc_free(blocks[i]);
    }
    return NULL;
}

static void run_workers(void) {
    pthread_t threads[THREADS];
    for (uintptr_t i = 0; i < THREADS; i++)
        CHECK(pthread_create(&threads[i], NULL, work, (void *)i) == 0);
    for (size_t i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}

int main(void) {
    CHECK(tc_central_init() != NULL);
    char *strangers[ROUNDS];
    for (size_t round = 0; round < ROUNDS; round++) {
        CHECK((strangers[round] = sbrk(STRANGER_BYTES)) != (void *)-1);
        memset(strangers[round], 'x', STRANGER_BYTES);
        /* More than the heap has, so that it has to grow beyond the stranger. */
        const size_t size = tc_stats().heap_bytes + 100000;
        char *block = tc_calloc(1, size);
        CHECK(block != NULL && (uintptr_t)block % 4096 == 0 && block[size - 1] == 0);
        CHECK(block > strangers[round] && block + size <= (char *)sbrk(0));
        tc_free(memset(block, 1, size));
        run_workers();
        tc_release_memory();
    }
    for (size_t round = 0; round < ROUNDS; round++)
        for (size_t i = 0; i < STRANGER_BYTES; i++)
            CHECK(strangers[round][i] == 'x');
    return 0;
}
