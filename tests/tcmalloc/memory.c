/* Memory goes back to the real kernel, in a program linked with libsegfit.so. */
#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "tests/tcmalloc/support.h"

/* These tests leak on purpose, and each has a process of its own. */
/* NOLINTBEGIN(clang-analyzer-unix.Malloc) */

static void skip_if_huge_pages_come_unasked(void) {
    char *mapping = mmap(NULL, 8 * MIB, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    const size_t before = resident_bytes();
    mapping[4 * MIB] = 1;
    if (resident_bytes() > before + MIB)
        check_skip("this kernel gives huge pages unasked");
}

/* ---- Freeing much ---- */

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
    malloc_trim(0);
    CHECK(resident_bytes() < before + 16 * MIB);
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

static void allocate_and_free(size_t total, size_t size) {
    static void *blocks[4096];
    for (size_t i = 0; i < total / size; i++)
        CHECK((blocks[i] = malloc(size)) != NULL);
    for (size_t i = 0; i < total / size; i++)
        free(blocks[i]);
}

/* Mapped pages are what fork and ulimit -v count, whether they are resident or not. */
static void freed_addresses_go_back_too(void) {
    const size_t before = footprint().mapped, total = (size_t)1024 * MIB;
    for (size_t size = total; size >= total / 4096; size /= 64) {
        allocate_and_free(total, size);
        malloc_trim(0);
        CHECK(footprint().mapped < before + 16 * MIB);
    }
}

static void mmap_works_after_a_big_free_under_a_limit(void) {
    const size_t total = 256 * MIB, most = footprint().mapped + total + 48 * MIB;
    CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){most, most}) == 0);
    for (size_t size = total; size >= total / 1024; size /= 4) {
        for (int round = 0; round < 3; round++)
            allocate_and_free(total, size);
        void *mapping = mmap(NULL, total, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        CHECK(mapping != MAP_FAILED && munmap(mapping, total) == 0);
    }
}

static void cached_memory_is_given_up_before_a_request_fails(void) {
    free(malloc(60 * MIB));
    const size_t most = footprint().mapped + MIB;
    CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){most, most}) == 0);
    CHECK(malloc(30 * MIB) != NULL);
}

/* ---- Huge blocks ---- */

static void calloc_touches_no_page_that_the_program_did_not(void) {
    skip_if_huge_pages_come_unasked();
    const size_t before = peak_bytes();
    for (size_t size = 16 * MIB; size <= 1024 * MIB; size *= 2) {
        for (int i = 0; i < 4; i++) {
            char *block = calloc(size, 1);
            CHECK(block != NULL && block[7] == 0 && block[size / 2] == 0 && block[size - 1] == 0);
            block[7] = block[size / 2] = block[size - 1] = 1;
            free(block);
        }
    }
    CHECK(peak_bytes() < before + 8 * MIB);
}

static void calloc_of_used_pages_touches_only_those_that_were_written(void) {
    skip_if_huge_pages_come_unasked();
    const size_t before = peak_bytes(), size = MIB / 2;
    for (int round = 0; round < 3; round++) {
        char *blocks[100];
        for (size_t i = 0; i < 100; i++) {
            blocks[i] = calloc(size, 1);
            CHECK(blocks[i] != NULL && blocks[i][size / 3] == 0 && blocks[i][size - 1] == 0);
            blocks[i][size / 3] = blocks[i][size - 1] = 1;
        }
        for (size_t i = 0; i < 100; i++)
            free(blocks[i]);
    }
    CHECK(peak_bytes() < before + 16 * MIB);
}

static void calloc_clears_a_huge_block_that_is_used_again(void) {
    for (size_t size = 33 * MIB; size < 50 * MIB; size += 7 * MIB + 1) {
        char *block = calloc(size, 1);
        CHECK(block != NULL && is_filled(block, size, 0));
        free(memset(block, 1, size));
    }
}

static void realloc_moves_a_huge_block_without_copying(void) {
    const size_t size = 64 * MIB;
    char *block = memset(malloc(size), 1, size);
    const size_t before = peak_bytes();
    for (size_t longer = size + MIB; longer < 8 * size; longer *= 2) {
        /* Whether this lands there or not, the place after the block is taken. */
        const size_t usable = malloc_usable_size(block);
        CHECK(mmap(block + usable, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED);
        CHECK((block = realloc(block, longer)) != NULL && malloc_usable_size(block) >= longer);
    }
    CHECK(is_filled(block, size, 1) && peak_bytes() < before + 8 * MIB);
    CHECK(realloc(block, size / 2) == block && resident_bytes() < before - size / 4);
}

static void a_block_keeps_its_bytes_through_every_tier(void) {
    char *block = strdup("kept");
    for (size_t size = 8; size < 200 * MIB; size *= 3)
        CHECK((block = realloc(block, size)) != NULL && strcmp(block, "kept") == 0);
    for (size_t size = 200 * MIB; size > 8; size /= 3)
        CHECK((block = realloc(block, size)) != NULL && strcmp(block, "kept") == 0);
    CHECK(malloc_usable_size(block) <= 32 && mallinfo2().hblks == 0);
}

static void huge_alignments_leave_nothing_behind(void) {
    const size_t before = footprint().mapped;
    for (size_t alignment = 32 * MIB; alignment <= 1024 * MIB; alignment *= 2) {
        char *block = aligned_alloc(alignment, 100);
        CHECK(is_aligned(block, alignment) && footprint().mapped < before + 4 * MIB);
        free(memset(block, 1, 100));
    }
}

/* ---- Touching little ---- */

static void a_tiny_heap_is_too_short_for_a_huge_page(void) {
    for (int i = 0; i < 100; i++)
        memset(malloc(KIB), 1, KIB);
    CHECK(mallinfo2().arena < MIB);
}

static void barely_touched_blocks_soon_get_no_huge_pages(void) {
    const size_t before = resident_bytes();
    for (int i = 0; i < 200; i++)
        *(char *)malloc(MIB) = 1;
    CHECK(resident_bytes() < before + 12 * MIB);
}

static void sparse_buffers_cost_little_after_dense_use(void) {
    for (size_t dense = KIB; dense <= MIB; dense *= 1024) {
        for (size_t total = 0; total < 48 * MIB; total += dense)
            memset(malloc(dense), 1, dense);
        const size_t before = resident_bytes();
        for (int i = 0; i < 400; i++)
            *(char *)malloc(MIB) = 1;
        CHECK(resident_bytes() < before + 14 * MIB);
    }
}

static void faults_elsewhere_earn_the_heap_no_huge_pages(void) {
    skip_if_huge_pages_come_unasked();
    const size_t before = resident_bytes(), size = 4 * MIB;
    for (int i = 0; i < 60; i++) {
        *(char *)malloc(MIB) = 1;
        void *other = mmap(NULL, size, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        CHECK(other != MAP_FAILED && munmap(memset(other, 1, size), size) == 0);
    }
    CHECK(resident_bytes() < before + 12 * MIB);
}

/* ---- malloc_trim ---- */

enum { SCATTERED = 100000 };

static char *scattered[SCATTERED];
static pthread_barrier_t asleep;

static void scatter_objects(void) {
    random_t random = {1};
    for (size_t i = 0; i < SCATTERED; i++) {
        const size_t other = random_below(&random, i + 1), size = 16 + i % 1008;
        scattered[i] = scattered[other];
        scattered[other] = memset(malloc(size), 1, size);
    }
}

static void *fill_free_and_sleep(void *unused) {
    scatter_objects();
    for (size_t i = 0; i < SCATTERED; i++)
        free(scattered[i]);
    pthread_barrier_wait(&asleep);
    pause();
    return unused;
}

static void trim_takes_back_what_a_sleeping_thread_pins(void) {
    const size_t before = resident_bytes();
    pthread_barrier_init(&asleep, NULL, 2);
    start_thread(fill_free_and_sleep, NULL);
    pthread_barrier_wait(&asleep);
    CHECK(malloc_trim(0) == 1 && resident_bytes() < before + 8 * MIB);
}

static void trim_releases_the_pages_between_survivors(void) {
    const size_t before = resident_bytes();
    scatter_objects();
    for (size_t i = SCATTERED / 100; i < SCATTERED; i++)
        free(scattered[i]);
    CHECK(malloc_trim(0) == 1 && resident_bytes() < before + 12 * MIB);
    for (size_t i = 0; i < SCATTERED / 100; i++)
        CHECK(is_filled(scattered[i], 16, 1));
}

/* NOLINTEND(clang-analyzer-unix.Malloc) */

int main(void) {
    RUN(freeing_a_gigabyte_of_small_blocks_lowers_resident_memory);
    RUN(freeing_one_gigabyte_block_lowers_resident_memory);
    RUN(most_of_a_limited_address_space_is_usable);
    RUN(freed_addresses_go_back_too);
    RUN(mmap_works_after_a_big_free_under_a_limit);
    RUN(cached_memory_is_given_up_before_a_request_fails);
    RUN(calloc_touches_no_page_that_the_program_did_not);
    RUN(calloc_of_used_pages_touches_only_those_that_were_written);
    RUN(calloc_clears_a_huge_block_that_is_used_again);
    RUN(realloc_moves_a_huge_block_without_copying);
    RUN(a_block_keeps_its_bytes_through_every_tier);
    RUN(huge_alignments_leave_nothing_behind);
    RUN(a_tiny_heap_is_too_short_for_a_huge_page);
    RUN(barely_touched_blocks_soon_get_no_huge_pages);
    RUN(sparse_buffers_cost_little_after_dense_use);
    RUN(faults_elsewhere_earn_the_heap_no_huge_pages);
    RUN(trim_takes_back_what_a_sleeping_thread_pins);
    RUN(trim_releases_the_pages_between_survivors);
    return check_status();
}
