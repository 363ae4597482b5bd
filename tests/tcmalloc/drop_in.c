/* libc's entry points, in a program linked with libsegfit.so. */
#include <malloc.h>
#include <stdatomic.h>
#include <sys/resource.h>

#include "tests/tcmalloc/support.h"

/* These tests leak and misuse on purpose, and each has a process of its own. */
/* NOLINTBEGIN(clang-analyzer-unix.Malloc, clang-analyzer-optin.portability.UnixAPI) */

void free_sized(void *block, size_t size);
void free_aligned_sized(void *block, size_t alignment, size_t size);

static void *made_before_main;
static atomic_int fork_handler_calls;

static void allocate_in_fork_handler(void) {
    free(malloc(MIB));
    fork_handler_calls++;
}

/* This runs before any library's constructor. So the first malloc finds nothing set up, and these
 * fork handlers run while the allocator's own hold every lock. */
static void before_all_constructors(void) {
    free(malloc(10));
    made_before_main = strdup("early");
    pthread_atfork(allocate_in_fork_handler, allocate_in_fork_handler, allocate_in_fork_handler);
}

__attribute__((section(".preinit_array"),
               used)) static void (*const early)(void) = before_all_constructors;

static void malloc_works_before_main(void) {
    CHECK(strcmp(made_before_main, "early") == 0 && tc_usable_size(made_before_main) == 8);
    free(made_before_main);
}

static void blocks_above_8_bytes_are_aligned_to_16(void) {
    for (size_t size = 9; size < 300; size++) {
        for (int i = 0; i < 4; i++) {
            void *blocks[] = {malloc(size),
                              calloc(size, 1),
                              realloc(malloc(1), size),
                              aligned_alloc(8, size),
                              memalign(1, size),
                              reallocarray(NULL, 1, size),
                              realloc(malloc(400), size)};
            for (size_t j = 0; j < sizeof blocks / sizeof *blocks; j++)
                CHECK(is_aligned(blocks[j], 16) && malloc_usable_size(blocks[j]) >= size);
        }
    }
}

static void zero_and_null_are_as_in_glibc(void) {
    void *first = malloc(0), *second = malloc(0);
    CHECK(first != NULL && second != NULL && first != second);
    CHECK(calloc(0, 0) != NULL && realloc(NULL, 0) != NULL && aligned_alloc(MIB, 0) != NULL);
    CHECK(realloc(first, 0) == NULL && malloc(0) == first);
    CHECK(malloc_usable_size(NULL) == 0);
    free(NULL);
    free_sized(NULL, 0);
}

static void sized_frees_free(void) {
    void *block = malloc(100);
    free_sized(block, 100);
    CHECK(malloc(100) == block);
    block = aligned_alloc(256, 256);
    free_aligned_sized(block, 256, 256);
    CHECK(aligned_alloc(256, 256) == block);
}

static void impossible_sizes_fail_with_enomem(void) {
    static volatile const size_t sizes[] = {SIZE_MAX,    SIZE_MAX - 7,     SIZE_MAX - PAGE_BYTES,
                                            PTRDIFF_MAX, SIZE_MAX / 2 + 1, SIZE_MAX / 8};
    char *volatile small = strdup("kept");
    char *volatile large = malloc(MIB);
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        const size_t size = sizes[i];
        CHECK(FAILS_WITH(ENOMEM, malloc(size)));
        CHECK(FAILS_WITH(ENOMEM, calloc(1, size)) && FAILS_WITH(ENOMEM, calloc(size, size)));
        CHECK(FAILS_WITH(ENOMEM, realloc(small, size)) && FAILS_WITH(ENOMEM, realloc(large, size)));
        CHECK(FAILS_WITH(ENOMEM, reallocarray(small, size, 2)));
        CHECK(FAILS_WITH(ENOMEM, aligned_alloc(64, size)));
        CHECK(FAILS_WITH(ENOMEM, memalign(2 * MIB, size)));
        CHECK(FAILS_WITH(ENOMEM, valloc(size)) && FAILS_WITH(ENOMEM, pvalloc(size)));
        CHECK(FAILS_WITH(ENOMEM, tc_malloc(size)) && FAILS_WITH(ENOMEM, tc_calloc(size, 16)));
        void *result = small;
        errno = EDOM;
        CHECK(posix_memalign(&result, 64, size) == ENOMEM && result == small && errno == EDOM);
    }
    CHECK(strcmp(small, "kept") == 0 && malloc_usable_size(large) == MIB);
}

static void bad_alignments_are_refused(void) {
    static volatile const size_t zero = 0, odd = 24, most = SIZE_MAX;
    void *result = NULL;
    CHECK(posix_memalign(&result, zero, 8) == EINVAL && posix_memalign(&result, 2, 8) == EINVAL);
    CHECK(posix_memalign(&result, odd, 8) == EINVAL && posix_memalign(&result, most, 8) == EINVAL);
    CHECK(FAILS_WITH(EINVAL, aligned_alloc(zero, 8)) && FAILS_WITH(EINVAL, aligned_alloc(odd, 8)));
    CHECK(FAILS_WITH(ENOMEM, aligned_alloc(most / 2 + 1, 8)));
    CHECK(FAILS_WITH(EINVAL, memalign(most, 8)) && is_aligned(memalign(odd, 8), 32));
}

static void alignments_up_to_2_mib(void) {
    for (size_t alignment = sizeof(void *); alignment <= 2 * MIB; alignment *= 2) {
        for (size_t size = 1; size < 4 * MIB; size = size * 3 + 1) {
            void *blocks[3] = {aligned_alloc(alignment, size), memalign(alignment, size)};
            CHECK(posix_memalign(&blocks[2], alignment, size) == 0);
            for (size_t i = 0; i < 3; i++) {
                CHECK(is_aligned(blocks[i], alignment) && malloc_usable_size(blocks[i]) >= size);
                free(blocks[i]);
            }
        }
    }
    const size_t page = (size_t)getpagesize();
    CHECK(is_aligned(valloc(1), page) && is_aligned(pvalloc(0), page));
    CHECK(malloc_usable_size(pvalloc(page + 1)) >= 2 * page);
}

/* Now and then a neighbour takes the pages that the block would have grown into. */
static void realloc_by_8_bytes_copies_a_linear_amount(void) {
    enum { WORDS = 1000000 };
    uint64_t *words = NULL;
    size_t copied = 0;
    for (size_t count = 0; count < WORDS; count++) {
        const uintptr_t before = (uintptr_t)words;
        uint64_t *grown = realloc(words, (count + 1) * sizeof *words);
        CHECK(grown != NULL);
        words = grown;
        words[count] = count;
        copied += (uintptr_t)words == before ? 0 : count;
        if (count % 512 == 0)
            CHECK(malloc(36 * KIB) != NULL);
    }
    for (size_t i = 0; i < WORDS; i++)
        CHECK(words[i] == i);
    CHECK(copied < 8 * WORDS);
}

static void free_a_gigabyte_in_blocks_of(size_t size) {
    const size_t before = resident_bytes(), gigabyte = (size_t)1024 * MIB;
    void **chain = NULL;
    for (size_t total = 0; total < gigabyte; total += size) {
        void **block = malloc(size);
        if (block == NULL)
            check_skip("this machine has no gigabyte to spare");
        for (size_t offset = 0; offset < size; offset += PAGE_BYTES)
            block[offset / sizeof *block] = chain;
        chain = block;
    }
    CHECK(resident_bytes() >= gigabyte);
    errno = EDOM;
    for (void **next = NULL; chain != NULL; chain = next) {
        next = *chain;
        free(chain);
    }
    CHECK(errno == EDOM && resident_bytes() < before + 100 * MIB);
    CHECK(malloc_trim(0) == 1 && resident_bytes() < before + 16 * MIB);
}

static void freeing_a_gigabyte_of_small_blocks_lowers_resident_memory(void) {
    free_a_gigabyte_in_blocks_of(512);
}

static void freeing_one_gigabyte_block_lowers_resident_memory(void) {
    free_a_gigabyte_in_blocks_of((size_t)1024 * MIB);
}

static void most_of_a_limited_address_space_is_usable(void) {
    const struct rlimit limit = {200000 * KIB, 200000 * KIB};
    CHECK(setrlimit(RLIMIT_AS, &limit) == 0);
    static void *blocks[200000];
    size_t count = 0;
    while ((blocks[count] = malloc(KIB)) != NULL)
        count++;
    CHECK(errno == ENOMEM && count > 170000);
    while (count > 0)
        free(blocks[--count]);
    CHECK(malloc(100 * MIB) != NULL);
}

static atomic_bool forks_done;

/* Spends its time in the slow paths, holding locks. */
static void *take_locks(void *unused) {
    while (!forks_done) {
        free(malloc(100));
        free(malloc(MIB));
        malloc_trim(0);
    }
    return unused;
}

static void *allocate_in_every_tier(void *unused) {
    for (size_t size = 100; size < 2 * MIB; size *= 10)
        free(memset(malloc(size), 1, size));
    return unused;
}

static void fork_while_other_threads_hold_locks(void) {
    const pthread_t threads[] = {start_thread(take_locks, NULL), start_thread(take_locks, NULL)};
    fork_handler_calls = 0;
    for (int i = 0; i < 100; i++) {
        const pid_t child = fork();
        if (child == 0) {
            alarm(10);
            run_threads(1, allocate_in_every_tier);
            _exit(0);
        }
        int status = -1;
        CHECK(waitpid(child, &status, 0) == child && status == 0);
    }
    forks_done = true;
    pthread_join(threads[0], NULL);
    pthread_join(threads[1], NULL);
    CHECK(fork_handler_calls == 200);
}

/* libc frees this text's buffer after the thread's destructors have run. */
static void *leave_libc_something_to_free(void *unused) {
    CHECK(strerror(123456) != NULL);
    return unused;
}

static void frees_after_the_last_destructor_leak_no_cache(void) {
    run_threads(1, leave_libc_something_to_free);
    const tc_stats_t before = tc_stats();
    for (int i = 0; i < 200; i++)
        run_threads(1, leave_libc_something_to_free);
    const tc_stats_t after = tc_stats();
    CHECK(after.thread_caches == before.thread_caches);
    CHECK(after.allocated_bytes == before.allocated_bytes);
}

static void free_twice(void) {
    void *volatile block = malloc(24);
    free(block);
    free(block);
}

static void free_a_global(void) {
    void *volatile global = &made_before_main;
    free(global);
}

static void misuse_aborts(void) {
    CHECK(check_aborts(free_twice, "double free"));
    CHECK(check_aborts(free_a_global, "invalid pointer"));
}

/* NOLINTEND(clang-analyzer-unix.Malloc, clang-analyzer-optin.portability.UnixAPI) */

int main(void) {
    RUN(malloc_works_before_main);
    RUN(blocks_above_8_bytes_are_aligned_to_16);
    RUN(zero_and_null_are_as_in_glibc);
    RUN(sized_frees_free);
    RUN(impossible_sizes_fail_with_enomem);
    RUN(bad_alignments_are_refused);
    RUN(alignments_up_to_2_mib);
    RUN(realloc_by_8_bytes_copies_a_linear_amount);
    RUN(freeing_a_gigabyte_of_small_blocks_lowers_resident_memory);
    RUN(freeing_one_gigabyte_block_lowers_resident_memory);
    RUN(most_of_a_limited_address_space_is_usable);
    RUN(fork_while_other_threads_hold_locks);
    RUN(frees_after_the_last_destructor_leak_no_cache);
    RUN(misuse_aborts);
    return check_status();
}
