/* The allocator on a pretended OS: this file's system calls stand in for the kernel's, so that
 * pages can be larger, calls can fail and time can jump. Each checks that the page heap's lock is
 * free. */
#include <stdarg.h>
#include <time.h>

#include "tcmalloc/base/kernel.h"
#include "tcmalloc/os/source.h"
#include "tcmalloc/pages/retention.h"
#include "tests/tcmalloc/support.h"

/* The linker sends calls of syscall to __wrap_syscall, and gives libc's this name. */
long __real_syscall(long number, ...);

static struct {
    size_t page_bytes;
    time_t seconds;
    size_t releases, unmappings;
    size_t huge_requests, huge_bytes; /* of advice for huge pages: given, and still in force */
    int release_error;
    char *locked_page;
    bool scatters;       /* ignores the address that mmap asks for */
    size_t mapping_left; /* how many more calls of mmap succeed */
} os = {.mapping_left = SIZE_MAX};

static void enter_kernel(void) {
    CHECK(tc_heap_lock.state == LOCK_FREE);
}

int getpagesize(void) {
    return (int)max_size(os.page_bytes, (size_t)sysconf(_SC_PAGESIZE));
}

static long pretend_mmap(void *hint, size_t bytes, uintptr_t protection, uintptr_t flags) {
    enter_kernel();
    if (os.mapping_left == 0) {
        errno = ENOMEM;
        return -1;
    }
    os.mapping_left--;
    const size_t page = (size_t)getpagesize();
    const size_t slack = hint == NULL || os.scatters ? page : 0;
    const long start = __real_syscall(SYS_mmap, os.scatters ? NULL : hint,
                                      round_up(bytes, page) + slack, protection, flags, -1L, 0L);
    CHECK(start != -1);
    return (long)round_up((size_t)start, page);
}

static long pretend_munmap(void *start, size_t bytes) {
    enter_kernel();
    CHECK(is_aligned(start, (size_t)getpagesize()));
    os.unmappings += bytes >= MIB;
    return __real_syscall(SYS_munmap, start, round_up(bytes, (size_t)getpagesize()));
}

/* Like the kernel's, this rounds the length up: a careless caller loses live data. */
static long pretend_madvise(void *start, size_t bytes, uintptr_t advice) {
    enter_kernel();
    CHECK(is_aligned(start, (size_t)getpagesize()));
    os.releases += advice == MADV_DONTNEED;
    os.huge_requests += advice == MADV_HUGEPAGE;
    if (advice == MADV_HUGEPAGE)
        os.huge_bytes += bytes;
    else if (advice == MADV_NOHUGEPAGE)
        os.huge_bytes = excess_over(os.huge_bytes, bytes);
    const bool is_locked = (uintptr_t)os.locked_page - (uintptr_t)start < bytes;
    if (advice == MADV_DONTNEED && (is_locked || os.release_error != 0)) {
        errno = is_locked ? EINVAL : os.release_error;
        return -1;
    }
    return __real_syscall(SYS_madvise, start, round_up(bytes, (size_t)getpagesize()), advice);
}

long __wrap_syscall(long number, ...) {
    arguments_t with;
    va_list list;
    va_start(list, number);
    for (size_t i = 0; i < sizeof with / sizeof *with; i++)
        with[i] = va_arg(list, uintptr_t);
    va_end(list);
    switch (number) {
    case SYS_mmap:
        return pretend_mmap((void *)with[0], with[1], with[2], with[3]);
    case SYS_munmap:
        return pretend_munmap((void *)with[0], with[1]);
    case SYS_madvise:
        return pretend_madvise((void *)with[0], with[1], with[2]);
    default:
        return __real_syscall(number, with[0], with[1], with[2], with[3], with[4], with[5]);
    }
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): libc's are reserved */
int clock_gettime(clockid_t clock, struct timespec *time) {
    (void)clock;
    *time = (struct timespec){.tv_sec = 1 + os.seconds};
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

static void shrinking_never_fails(void) {
    const size_t sizes[] = {1000, MAX_SMALL, MIB, 40 * MIB};
    char *blocks[4];
    for (size_t i = 0; i < 4; i++)
        blocks[i] = memset(tc_malloc(sizes[i]), 7, 1000);
    os.mapping_left = 0;
    for (size_t size = MIB; size > 0; size -= size > 64 ? size / 8 : 1)
        while (tc_malloc(size) != NULL)
            continue;
    for (size_t i = 0; i < 4; i++) {
        for (size_t size = sizes[i] / 3; size > 100; size /= 3) {
            blocks[i] = tc_realloc(blocks[i], size);
            CHECK(blocks[i] != NULL && is_filled(blocks[i], 100, 7));
        }
    }
}

/* ---- Time ---- */

/* A hundred small requests a second, nearly all of which hit in the thread's cache. */
static void trickle_for(time_t seconds) {
    for (const time_t end = os.seconds + seconds; os.seconds < end; os.seconds++)
        for (int i = 0; i < 100; i++)
            tc_free(tc_malloc(100));
}

static void swing(size_t total, size_t size, fit_t fit) {
    static void *blocks[1024];
    for (size_t i = 0; i < total / size; i++)
        blocks[i] = allocate(size, fit);
    for (size_t i = 0; i < total / size; i++)
        tc_free(blocks[i]);
}

static size_t bytes_kept(void) {
    const tc_stats_t stats = tc_stats();
    return stats.retained_bytes + stats.cached_bytes;
}

static void idle_pages_go_back_from_every_tier(void) {
    const size_t sizes[] = {MAX_SMALL, MIB / 2, 4 * MIB, 32 * MIB};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        for (int round = 0; round < 3; round++)
            swing(32 * MIB, sizes[i], FIT_ROOMY);
        for (int j = 0; j < 100000; j++)
            tc_free(tc_malloc(100));
        CHECK(bytes_kept() >= 30 * MIB);
        trickle_for(11);
        CHECK(bytes_kept() <= 17 * MIB);
        trickle_for(10);
        CHECK(bytes_kept() <= 256 * KIB && tc_stats().heap_bytes <= 8 * MIB);
    }
}

static void pages_in_steady_use_stay(void) {
    for (os.seconds = 0; os.seconds < 100; os.seconds++) {
        void *huge = tc_malloc(40 * MIB);
        swing(16 * MIB, 4 * MIB, FIT_TIGHT);
        tc_free(huge);
    }
    CHECK(os.releases == 0 && os.unmappings == 0);
}

static void a_big_swing_is_learnt_and_then_forgotten(void) {
    if (tc_source_capacity() / 8 < (size_t)1024 * MIB)
        check_skip("this machine is too small to keep such a swing");
    for (size_t size = 8 * MIB; size <= 256 * MIB; size *= 32) {
        swing(256 * MIB, size, FIT_TIGHT);
        CHECK(bytes_kept() <= 65 * MIB);
        swing(256 * MIB, size, FIT_TIGHT);
        const size_t calls = os.releases + os.unmappings;
        for (int i = 0; i < 20; i++)
            swing(256 * MIB, size, FIT_TIGHT);
        CHECK(os.releases + os.unmappings == calls);
        trickle_for(20);
        CHECK(bytes_kept() <= 256 * KIB);
    }
}

static void much_goes_back_soon_even_if_a_busy_thread_nearly_stops(void) {
    if (tc_source_capacity() / 8 < (size_t)1024 * MIB)
        check_skip("this machine is too small to keep such a swing");
    for (size_t size = 8 * MIB; size <= 256 * MIB; size *= 32) {
        swing(256 * MIB, size, FIT_TIGHT);
        swing(256 * MIB, size, FIT_TIGHT);
        for (int i = 0; i < 10000 || tc_thread.countdown < 20; i++)
            tc_free(tc_malloc(100));
        CHECK(bytes_kept() >= 200 * MIB);
        for (const time_t end = os.seconds + 10; os.seconds < end; os.seconds++)
            for (int i = 0; i < 5; i++)
                tc_free(tc_malloc(100));
        CHECK(bytes_kept() <= 17 * MIB);
    }
}

static void a_few_pages_outlast_a_pause_between_bursts(void) {
    for (os.seconds = 0; os.seconds < 100; trickle_for(5))
        swing(8 * MIB, MIB, FIT_TIGHT);
    CHECK(os.releases == 0 && os.unmappings == 0);
}

static void the_cache_of_huge_blocks_is_bounded(void) {
    for (int round = 0; round < 5; round++) {
        swing((size_t)2000 * MIB, 100 * MIB, FIT_TIGHT);
        CHECK(bytes_kept() <= 512 * MIB);
    }
}

static void a_minimum_is_kept_until_it_is_asked_for(void) {
    tc_retention_minimum = SIZE_MAX;
    swing(200 * MIB, 4 * MIB, FIT_TIGHT);
    trickle_for(20);
    CHECK(os.releases == 0 && tc_release_memory() >= 199 * MIB);
}

static void free_pages_between_survivors_go_back(void) {
    enum { COUNT = 32 * 1024 };
    static void *objects[COUNT];
    for (size_t i = 0; i < COUNT; i++)
        objects[i] = memset(tc_malloc(KIB), 1, KIB);
    const size_t before = resident_bytes();
    for (size_t i = 0; i < COUNT; i++)
        if (i % 50 != 0)
            tc_free(objects[i]);
    trickle_for(11);
    CHECK(resident_bytes() < before - 24 * MIB);
    for (size_t i = 0; i < COUNT; i += 50)
        CHECK(is_filled(objects[i], KIB, 1));
}

static pthread_barrier_t asleep;

static void *cache_and_sleep(void *unused) {
    for (int round = 0; round < 3; round++) {
        swing(8 * MIB, MIB / 4, FIT_ROOMY);
        swing(200 * KIB, KIB, FIT_ROOMY);
    }
    pthread_barrier_wait(&asleep);
    pause();
    return unused;
}

static void a_sleeping_threads_cache_goes_back(void) {
    if (!tc_os_fence_all_threads())
        check_skip("this kernel has no membarrier");
    pthread_barrier_init(&asleep, NULL, 2);
    start_thread(cache_and_sleep, NULL);
    pthread_barrier_wait(&asleep);
    CHECK(tc_stats().allocated_bytes > 8 * MIB);
    trickle_for(20);
    CHECK(tc_stats().allocated_bytes < 32 * KIB && bytes_kept() <= 256 * KIB);
}

static void *free_in_a_new_thread(void *block) {
    tc_free(block);
    return NULL;
}

static void an_inbox_that_nobody_collects_goes_back(void) {
    pthread_join(start_thread(free_in_a_new_thread, allocate(MIB, FIT_ROOMY)), NULL);
    CHECK(tc_stats().allocated_bytes >= MIB);
    trickle_for(5);
    CHECK(tc_stats().allocated_bytes < 32 * KIB);
}

/* ---- Pages that will not go, or would come back ---- */

/* The fences keep the run from being unmapped, which no lock on a page would hinder. */
static char *fenced_block_of_ones(size_t size) {
    CHECK(tc_malloc(64 * KIB) != NULL);
    char *block = memset(tc_malloc(size), 1, size);
    CHECK(tc_malloc(64 * KIB) != NULL);
    return block;
}

static void a_locked_page_does_not_stop_the_others(void) {
    const size_t size = 3 * MIB;
    char *block = fenced_block_of_ones(size);
    os.locked_page = (char *)round_up((uintptr_t)block + MIB, (size_t)getpagesize());
    tc_free(block);
    const size_t before = resident_bytes();
    errno = EDOM;
    CHECK(tc_release_memory() == size && errno == EDOM);
    CHECK(resident_bytes() < before - size * 3 / 4 && os.releases < 30);
    CHECK(tc_calloc(size, 1) == block && is_filled(block, size, 0));
}

static void a_refused_release_is_harmless_and_not_repeated(void) {
    os.release_error = EPERM;
    char *block = fenced_block_of_ones(MIB);
    tc_free(block);
    tc_release_memory();
    const size_t releases = os.releases;
    tc_release_memory();
    CHECK(os.releases == releases && tc_calloc(MIB, 1) == block && is_filled(block, MIB, 0));
}

/* As between mlockall and munlockall. */
static void a_kernel_that_refuses_all_is_seldom_asked_until_it_relents(void) {
    os.release_error = EINVAL;
    for (int i = 0; i < 100; i++) {
        tc_free(fenced_block_of_ones(MIB));
        tc_release_memory();
    }
    CHECK(os.releases < 30);
    os.release_error = 0;
    for (int i = 0; i < 100; i++) {
        tc_free(fenced_block_of_ones(MIB));
        tc_release_memory();
    }
    CHECK(os.releases > 90);
}

static void a_little_growth_takes_only_a_little_of_a_cached_huge_block(void) {
    swing(40 * MIB, 40 * MIB, FIT_TIGHT);
    CHECK(tc_malloc(3 * MIB) != NULL);
    CHECK(bytes_kept() >= 35 * MIB && bytes_kept() <= 37 * MIB);
}

/* While the advice stands, the kernel refills released pages behind the program's back. */
static void advice_for_huge_pages_never_stands(void) {
    if (access("/sys/kernel/mm/transparent_hugepage", F_OK) != 0)
        check_skip("this kernel has no transparent huge pages");
    for (size_t bytes = 0; bytes < 32 * MIB; bytes += KIB) {
        memset(tc_malloc(KIB), 1, KIB);
        CHECK(os.huge_bytes == 0);
    }
    CHECK(os.huge_requests > 0);
}

int main(void) {
    RUN(pages_of_16_kib);
    RUN(pages_of_64_kib);
    RUN(regions_that_do_not_touch);
    RUN(mmap_fails_at_any_moment);
    RUN(shrinking_never_fails);
    RUN(idle_pages_go_back_from_every_tier);
    RUN(pages_in_steady_use_stay);
    RUN(a_big_swing_is_learnt_and_then_forgotten);
    RUN(much_goes_back_soon_even_if_a_busy_thread_nearly_stops);
    RUN(a_few_pages_outlast_a_pause_between_bursts);
    RUN(the_cache_of_huge_blocks_is_bounded);
    RUN(a_minimum_is_kept_until_it_is_asked_for);
    RUN(free_pages_between_survivors_go_back);
    RUN(a_sleeping_threads_cache_goes_back);
    RUN(an_inbox_that_nobody_collects_goes_back);
    RUN(a_locked_page_does_not_stop_the_others);
    RUN(a_refused_release_is_harmless_and_not_repeated);
    RUN(a_kernel_that_refuses_all_is_seldom_asked_until_it_relents);
    RUN(a_little_growth_takes_only_a_little_of_a_cached_huge_block);
    RUN(advice_for_huge_pages_never_stands);
    return check_status();
}
