/* The allocator on a pretended OS: this file's getpagesize, mmap, madvise and clock_gettime stand
 * in for libc's, so that pages can be larger, calls can fail and time can jump. */
#include <sys/syscall.h>
#include <time.h>

#include "tests/tcmalloc/support.h"

enum { ADVICE_DONTNEED = 4 };

static struct {
    size_t page_bytes;
    time_t seconds;
    size_t releases;
    bool refuses_release;
    bool scatters;       /* ignores the address that mmap asks for */
    size_t mapping_left; /* how many more calls of mmap succeed */
} os = {.mapping_left = SIZE_MAX};

int getpagesize(void) {
    return (int)max_size(os.page_bytes, (size_t)sysconf(_SC_PAGESIZE));
}

void *mmap(void *hint, size_t bytes, int protection, int flags, int file, off_t offset) {
    if (os.mapping_left == 0) {
        errno = ENOMEM;
        return (void *)-1;
    }
    os.mapping_left--;
    const size_t page = (size_t)getpagesize();
    const size_t slack = hint == NULL || os.scatters ? page : 0;
    const long start = syscall(SYS_mmap, os.scatters ? NULL : hint, round_up(bytes, page) + slack,
                               protection, flags, file, offset);
    CHECK(start != -1);
    return (void *)round_up((size_t)start, page);
}

/* Like the kernel's, this rounds the length up: a careless caller loses live data. */
int madvise(void *start, size_t bytes, int advice) {
    CHECK(is_aligned(start, (size_t)getpagesize()));
    os.releases += advice == ADVICE_DONTNEED;
    if (os.refuses_release) {
        errno = EINVAL;
        return -1;
    }
    return (int)syscall(SYS_madvise, start, round_up(bytes, (size_t)getpagesize()), advice);
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): libc's are reserved */
int clock_gettime(clockid_t clock, struct timespec *time) {
    (void)clock;
    *time = (struct timespec){.tv_sec = os.seconds};
    return 0;
}

static void pages_of_16_kib(void) {
    os.page_bytes = 16 * KIB;
    churn(1, 10000, 19);
    CHECK(os.releases > 0);
}

static void pages_of_64_kib(void) {
    os.page_bytes = 64 * KIB;
    churn(2, 10000, 19);
    CHECK(os.releases > 0);
}

static void regions_that_do_not_touch(void) {
    os.scatters = true;
    churn(3, 5000, 22);
}

/* Wherever in the middle of a request the memory runs out, the heap stays whole. */
static void mmap_fails_at_any_moment(void) {
    static void *blocks[100000];
    random_t random = {4};
    size_t count = 0;
    for (size_t round = 0; round < 200; round++) {
        os.mapping_left = round % 3;
        do
            blocks[count] = tc_aligned_alloc(round % 2 ? 8 : 32 * KIB, random_size(&random, 17));
        while (blocks[count] != NULL && ++count < sizeof blocks / sizeof *blocks - 1);
        CHECK(errno == ENOMEM && tc_check(__LINE__));
    }
    errno = EDOM;
    while (count > 0)
        tc_free(blocks[--count]);
    CHECK(errno == EDOM);
    check_heap_is_empty();
}

static void idle_pages_go_back_in_time(void) {
    tc_free(tc_malloc(16 * MIB));
    CHECK(os.releases == 0 && tc_stats().retained_bytes == 16 * MIB);
    for (os.seconds = 1; os.seconds <= 10; os.seconds++)
        tc_free(tc_malloc(64 * KIB));
    CHECK(tc_stats().retained_bytes <= 64 * KIB);
}

static void pages_in_steady_use_stay(void) {
    for (os.seconds = 0; os.seconds < 100; os.seconds++)
        for (int i = 0; i < 10; i++)
            tc_free(tc_malloc(16 * MIB));
    CHECK(os.releases == 0);
}

static void a_big_swing_is_learnt_and_then_forgotten(void) {
    for (int i = 0; i < 100; i++)
        tc_free(tc_malloc(256 * MIB));
    CHECK(os.releases == 1);
    for (os.seconds = 1; os.seconds <= 10; os.seconds++)
        tc_free(tc_malloc(64 * KIB));
    CHECK(tc_stats().retained_bytes <= 64 * KIB);
}

static void a_refused_release_is_harmless_and_not_repeated(void) {
    os.refuses_release = true;
    char *block = memset(tc_malloc(80 * MIB), 1, 80 * MIB);
    errno = EDOM;
    tc_free(block);
    CHECK(errno == EDOM);
    for (int i = 0; i < 100; i++)
        tc_free(tc_malloc(MIB));
    CHECK(os.releases == 1);
    CHECK(is_filled(tc_calloc(80, MIB), 80 * MIB, 0));
}

int main(void) {
    RUN(pages_of_16_kib);
    RUN(pages_of_64_kib);
    RUN(regions_that_do_not_touch);
    RUN(mmap_fails_at_any_moment);
    RUN(idle_pages_go_back_in_time);
    RUN(pages_in_steady_use_stay);
    RUN(a_big_swing_is_learnt_and_then_forgotten);
    RUN(a_refused_release_is_harmless_and_not_repeated);
    return check_status();
}
