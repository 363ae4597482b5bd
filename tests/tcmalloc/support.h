/* What the tests of the thread-caching allocator share. */
#ifndef SEGFIT_TESTS_TCMALLOC_SUPPORT_H
#define SEGFIT_TESTS_TCMALLOC_SUPPORT_H

#include <errno.h>
#include <pthread.h>
#include <sys/resource.h>

#include "support/random.h"
#include "tcmalloc/api/fast_path.h"
#include "tcmalloc/api/realloc.h"
#include "tcmalloc/lab/tc_memlib.h"
#include "tcmalloc/tc_malloc.h"
#include "tests/check.h"

#define FAILS_WITH(error, call) (errno = 0, (call) == NULL && errno == (error))

/* A block, every byte of which should be `fill`. */
typedef struct {
    unsigned char *bytes;
    size_t size;
    unsigned char fill;
} block_t;

static inline bool is_aligned(const void *block, size_t alignment) {
    return block != NULL && (uintptr_t)block % alignment == 0;
}

static inline bool is_filled(const void *block, size_t size, unsigned char fill) {
    const unsigned char *bytes = block;
    return size == 0 || (bytes[0] == fill && memcmp(bytes, bytes + 1, size - 1) == 0);
}

/* Each power of two up to 2^bits is about as likely. */
static inline size_t random_size(random_t *random, unsigned bits) {
    return 1 + random_below(random, (uint64_t)1 << random_between(random, 3, bits));
}

static inline void free_block(block_t *block) {
    CHECK(is_filled(block->bytes, block->size, block->fill));
    tc_free(block->bytes);
    *block = (block_t){0};
}

/* Replaces a block by way of a random entry point and fit, and checks all that it promises. */
static inline void replace_block(block_t *block, random_t *random, unsigned size_bits) {
    enum { MALLOC, CALLOC, ALIGNED, REALLOC, ENTRY_POINTS };
    const uint64_t entry_point = random_below(random, ENTRY_POINTS);
    const size_t size = random_size(random, size_bits);
    const fit_t fit = (fit_t)random_below(random, FIT_COUNT);
    size_t alignment = size > 56 || size % 16 == 0 ? 16 : 8;
    if (entry_point != REALLOC)
        free_block(block);

    if (entry_point == MALLOC) {
        block->bytes = allocate(size, fit);
    } else if (entry_point == CALLOC) {
        block->bytes = allocate_zeroed(size, fit);
        CHECK(block->bytes != NULL && is_filled(block->bytes, size, 0));
    } else if (entry_point == ALIGNED) {
        alignment = (size_t)1 << random_below(random, size_bits);
        block->bytes = allocate_aligned(alignment, size, fit);
    } else {
        block->bytes = tc_reallocate(block->bytes, size, fit);
        CHECK(block->bytes && is_filled(block->bytes, min_size(size, block->size), block->fill));
    }
    CHECK(is_aligned(block->bytes, alignment));
    block->size = tc_usable_size(block->bytes);
    CHECK(block->size >= size);
    block->fill = (unsigned char)random_between(random, 1, 255);
    memset(block->bytes, block->fill, block->size);
}

/* Once every block is freed, every page must be back in the page heap. */
static inline void check_heap_is_empty(void) {
    tc_release_memory();
    const tc_stats_t stats = tc_stats();
    CHECK(stats.thread_caches <= 1);
    /* All that may remain is the span that holds the caller's own cache. */
    CHECK(stats.allocated_bytes <= stats.thread_caches * 8 * KIB);
    CHECK(stats.central_bytes <= stats.thread_caches * 64 * KIB);
    CHECK(tc_check(__LINE__));
}

/* Random requests, with the checker and a release of free pages now and then. */
static inline void churn(uint64_t seed, size_t steps, unsigned size_bits) {
    enum { SLOTS = 512 };
    block_t blocks[SLOTS] = {0};
    random_t random = {seed};
    for (size_t step = 1; step <= steps; step++) {
        replace_block(&blocks[random_below(&random, SLOTS)], &random, size_bits);
        if (step % 500 == 0)
            CHECK(tc_check(__LINE__));
        if (step % 3000 == 0)
            tc_release_memory();
    }
    for (size_t i = 0; i < SLOTS; i++)
        free_block(&blocks[i]);
    check_heap_is_empty();
}

static inline pthread_t start_thread(void *(*body)(void *), void *argument) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 256 * KIB);
    pthread_t thread;
    CHECK(pthread_create(&thread, &attributes, body, argument) == 0);
    pthread_attr_destroy(&attributes);
    return thread;
}

/* Runs `body` in `count` threads at once, giving each its number. */
static inline void run_threads(size_t count, void *(*body)(void *)) {
    pthread_t threads[1000];
    CHECK(count <= sizeof threads / sizeof *threads);
    for (size_t i = 0; i < count; i++)
        threads[i] = start_thread(body, (void *)i);
    for (size_t i = 0; i < count; i++)
        CHECK(pthread_join(threads[i], NULL) == 0);
}

/* Whether `body` returns in a child process, which has ten seconds. */
static inline bool succeeds_in_child(void (*body)(void)) {
    const pid_t child = fork();
    if (child == 0) {
        alarm(10);
        body();
        _exit(0);
    }
    int status = -1;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

typedef struct {
    size_t mapped, resident;
} footprint_t;

static inline footprint_t footprint(void) {
    FILE *statm = fopen("/proc/self/statm", "r");
    if (statm == NULL)
        check_skip("there is no /proc/self/statm");
    size_t mapped = 0, resident = 0;
    CHECK(fscanf(statm, "%zu %zu", &mapped, &resident) == 2);
    fclose(statm);
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    return (footprint_t){mapped * page, resident * page};
}

static inline size_t resident_bytes(void) {
    return footprint().resident;
}

static inline size_t peak_bytes(void) {
    struct rusage usage;
    CHECK(getrusage(RUSAGE_SELF, &usage) == 0);
    return (size_t)usage.ru_maxrss * KIB;
}

#endif
