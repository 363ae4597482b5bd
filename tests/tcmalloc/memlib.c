/* The allocator as the driver builds it, and its checker. */
#include "memlib.h"

#include "tcmalloc/central/central.h"
#include "tcmalloc/pages/page_map.h"
#include "tcmalloc/pages/runs.h"
#include "tcmalloc/thread/thread_cache.h"
#include "tests/tcmalloc/support.h"

static void start_on_heap_of(size_t limit) {
    CHECK(mem_reserve(limit, 0) && tc_reset());
}

static void reset_starts_afresh_over_stale_bytes(void) {
    start_on_heap_of(256 * MIB);
    size_t heap_sizes[2];
    for (int run = 0; run < 2; run++) {
        churn(1, 5000, 18);
        CHECK(tc_malloc(100) != NULL);
        heap_sizes[run] = mem_heapsize();
        memset(mem_heap_lo(), 0xa5, mem_heapsize());
        mem_reset_brk();
        CHECK(tc_reset() && tc_check(__LINE__));
    }
    CHECK(heap_sizes[0] == heap_sizes[1]);
}

static void a_full_heap_fails_cleanly(void) {
    CHECK(mem_reserve(PAGE_BYTES, 0) && !tc_reset());
    for (size_t limit = 32 * KIB; limit < 256 * KIB; limit += PAGE_BYTES) {
        start_on_heap_of(limit);
        random_t random = {limit};
        while (tc_malloc(random_size(&random, 13)) != NULL)
            continue;
        CHECK(errno == ENOMEM && tc_check(__LINE__));
    }
}

/* These blocks go round the page map's table many times. */
static void giant_blocks_cost_little_metadata(void) {
    start_on_heap_of(mem_address_space());
    char *blocks[16], *small[16];
    const size_t size = mem_limit() / 64;
    for (size_t i = 0; i < 16; i++) {
        CHECK((blocks[i] = tc_malloc(size)) != NULL && (small[i] = tc_malloc(8U << i)) != NULL);
        blocks[i][0] = blocks[i][size - 1] = 1;
    }
    CHECK(tc_stats().metadata_bytes < MIB && tc_check(__LINE__));
    for (size_t i = 0; i < 16; i++) {
        CHECK(tc_usable_size(blocks[i]) == size);
        tc_free(blocks[i]);
        tc_free(small[i]);
    }
    check_heap_is_empty();
}

static void bins_take_little_of_a_small_heap(void) {
    start_on_heap_of(16 * MIB);
    const size_t before = mem_heapsize(), size = 32;
    for (size_t total = size; total <= 256 * KIB; total += size)
        CHECK(tc_malloc(size) != NULL && mem_heapsize() <= before + 96 * KIB + total + total / 8);
}

/* Flips one bit of `field` and expects a complaint; flips it back and expects none. */
static void check_damage_is_seen(void *field) {
    *(unsigned char *)field ^= 1;
    CHECK(!tc_check(__LINE__));
    *(unsigned char *)field ^= 1;
    CHECK(tc_check(__LINE__));
}

static void the_checker_sees_damage(void) {
    start_on_heap_of(16 * MIB);
    CHECK(freopen("/dev/null", "w", stderr) != NULL);
    void *object = tc_malloc(64), *large = tc_malloc(64 * KIB);
    CHECK(tc_malloc(64 * KIB) != NULL);
    tc_free(tc_malloc(2 * MIB));
    tc_free(large);
    const size_t size_class = class_of(64, FIT_TIGHT);
    span_t *span = map_span(page_of(object)), *run = map_span(page_of(large));
    span_t *long_run = tc_heap.free.dirty.tree;
    bin_t *bin = &tc_thread.cache->bins.by_class[size_class];
    CHECK(span != NULL && run != NULL && long_run != NULL);

    void *fields[] = {
        &span->free_count,
        &span->free_objects,
        &span->previous,
        &span->size_class,
        &run->pages.end,
        &run->state,
        &long_run->state,
        (char *)&tc_map.window[window_index(page_of(object))] + 1,
        &tc_heap.free.pages,
        &tc_heap.free.dirty_pages,
        &tc_heap.total_pages,
        &tc_heap.free.clean.nonempty,
        &tc_heap.free.dirty.nonempty,
        &tc_central[size_class].objects_out,
        &tc_thread.cache->bins.capacity_bytes,
        &tc_thread.cache->runs.pages,
        &tc_thread.cache->runs.stacks[1].count,
        bin->array,
        bin->array + 1,
    };
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        check_damage_is_seen(fields[i]);
    bin->array[1] = bin->array[2];
    CHECK(!tc_check(__LINE__));
}

int main(void) {
    RUN(reset_starts_afresh_over_stale_bytes);
    RUN(a_full_heap_fails_cleanly);
    RUN(giant_blocks_cost_little_metadata);
    RUN(bins_take_little_of_a_small_heap);
    RUN(the_checker_sees_damage);
    return check_status();
}
