/* libmymalloc.so as a program sees it: on the real break, next to libc's malloc. */
#include <errno.h>
#include <sys/resource.h>

#include "tests/tsmalloc/support.h"

static void all_memory_comes_from_sbrk(void) {
    char *start = sbrk(0);
    char *small = must_allocate(100);
    char *large = must_allocate(64 * MIB);
    char *end = sbrk(0);
    CHECK(start < small && small + 100 < large && large + 64 * MIB < end);
    CHECK(get_data_segment_size() == (size_t)(end - start));
}

static void libc_moves_the_break_in_between(void) {
    enum { ROUNDS = 40, SIZE = 100 * KIB }; /* below the size at which glibc turns to mmap */
    parcel_t ours[ROUNDS];
    char *theirs[ROUNDS];
    random_t random = {1};
    for (int i = 0; i < ROUNDS; i++) {
        ours[i] = parcel_new(&random, SIZE);
        theirs[i] = malloc(SIZE);
        CHECK(theirs[i] != NULL);
        memset(theirs[i], i, SIZE);
    }
    for (int i = 0; i < ROUNDS; i++) {
        parcel_free(&ours[i]);
        CHECK(is_filled(theirs[i], SIZE, (char)i));
        free(theirs[i]);
    }
    parcel_t after_libc_trimmed = parcel_new(&random, 4 * MIB);
    parcel_free(&after_libc_trimmed);
    CHECK(used_bytes() < 4 * KIB);
}

static void a_refused_sbrk_loses_nothing(void) {
    char *ptr = must_allocate(MIB);
    const struct rlimit limit = {64 * MIB, 64 * MIB};
    CHECK(setrlimit(RLIMIT_DATA, &limit) == 0);
    const void *end = sbrk(0);
    const size_t used = used_bytes();
    CHECK(pair->malloc(128 * MIB) == NULL && errno == ENOMEM);
    CHECK(sbrk(0) == end && used_bytes() == used);
    pair->free(ptr);
    CHECK(must_allocate(MIB) == ptr);
}

static long resident_kib(void) {
    struct rusage usage;
    CHECK(getrusage(RUSAGE_SELF, &usage) == 0);
    return usage.ru_maxrss;
}

static void large_blocks_stay_untouched(void) {
    const long before = resident_kib();
    for (int i = 0; i < 8; i++)
        if (pair->malloc(128 * MIB) == NULL)
            check_skip("the machine does not overcommit");
    CHECK(resident_kib() - before < 32 * KIB); /* allows a huge page for each header */
}

int main(void) {
    RUN_ON(LOCK, FIRST_FIT, all_memory_comes_from_sbrk);
    RUN_ON(LOCK, FIRST_FIT, libc_moves_the_break_in_between);
    RUN_ON(LOCK, FIRST_FIT, a_refused_sbrk_loses_nothing);
    RUN_ON(LOCK, FIRST_FIT, large_blocks_stay_untouched);
    return check_status();
}
