/* libc's entry points, in a program linked with libsegfit.so. */
#include <dlfcn.h>
#include <malloc.h>

#include "tests/tcmalloc/support.h"

/* These tests leak and misuse on purpose, and each has a process of its own. */
/* NOLINTBEGIN(clang-analyzer-unix.Malloc, clang-analyzer-optin.portability.UnixAPI) */

void free_sized(void *block, size_t size);
void free_aligned_sized(void *block, size_t alignment, size_t size);

static void *made_before_main;

/* This runs before most constructors, when the C library is barely set up. */
static void before_all_constructors(void) {
    free(malloc(10));
    made_before_main = strdup("early");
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

static void glibcs_other_names_are_ours(void) {
    static const char *const names[] = {"malloc",   "free",   "calloc",  "realloc",  "reallocarray",
                                        "memalign", "valloc", "pvalloc", "mallinfo", "mallopt"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        char other[32];
        snprintf(other, sizeof other, "__libc_%s", names[i]);
        CHECK(dlsym(RTLD_DEFAULT, other) == dlsym(RTLD_DEFAULT, names[i]));
    }
    CHECK(dlsym(RTLD_DEFAULT, "cfree") == dlsym(RTLD_DEFAULT, "free"));
}

#pragma GCC diagnostic ignored "-Wdeprecated-declarations" /* mallinfo is, yet programs call it */

static void statistics_follow_the_blocks(void) {
    void *small = malloc(KIB);
    const struct mallinfo2 before = mallinfo2();
    void *large = malloc(MIB), *huge = malloc(64 * MIB);
    free(small);
    const struct mallinfo2 info = mallinfo2();
    CHECK(info.uordblks == before.uordblks + MIB - KIB &&
          info.arena == info.uordblks + info.fordblks);
    CHECK(info.hblks == 1 && info.hblkhd == 64 * MIB);
    CHECK((size_t)mallinfo().uordblks == info.uordblks && mallinfo().hblkhd == 64 * MIB);
    free(large);
    free(huge);
    CHECK(mallinfo2().hblks == 0 && mallinfo2().keepcost >= MIB);
}

static void print_statistics(void) {
    CHECK(malloc(64 * MIB) != NULL);
    malloc_stats();
    abort();
}

static void reports_have_glibcs_layout(void) {
    CHECK(check_aborts(print_statistics, "mmap bytes       =   67108864\n"));
    char *text = NULL;
    size_t length = 0;
    FILE *stream = open_memstream(&text, &length);
    CHECK(malloc(64 * MIB) != NULL && malloc_info(0, stream) == 0);
    CHECK(malloc_info(1, stream) == -1 && errno == EINVAL && fclose(stream) == 0);
    CHECK(strstr(text, "<malloc version=\"1\">\n") == text && strstr(text, "</malloc>\n") != NULL);
    CHECK(strstr(text, "<total type=\"mmap\" count=\"1\" size=\"67108864\"/>") != NULL);
}

static void *ask_for_statistics(void *unused) {
    for (int i = 0; i < 300; i++) {
        void *block = malloc(4 * MIB);
        CHECK(mallinfo2().arena >= 4 * MIB);
        free(block);
    }
    return unused;
}

static void threads_may_ask_for_statistics_at_once(void) {
    run_threads(4, ask_for_statistics);
}

static void mallopt_keeps_pages(void) {
    CHECK(mallopt(M_TRIM_THRESHOLD, -1) == 1 && mallopt(M_MMAP_MAX, 0) == 1);
    CHECK(mallopt(M_ARENA_MAX, 1) == 1);
    void *block = malloc(200 * MIB);
    CHECK(mallinfo2().hblks == 0);
    free(block);
    CHECK(mallinfo2().keepcost >= 200 * MIB);
    CHECK(malloc_trim(50 * MIB) == 1 && mallinfo2().keepcost == 50 * MIB);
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
    RUN(glibcs_other_names_are_ours);
    RUN(statistics_follow_the_blocks);
    RUN(reports_have_glibcs_layout);
    RUN(threads_may_ask_for_statistics_at_once);
    RUN(mallopt_keeps_pages);
    RUN(frees_after_the_last_destructor_leak_no_cache);
    RUN(misuse_aborts);
    return check_status();
}
