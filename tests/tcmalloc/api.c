/* The tc_* API from one thread, with pages from mmap. */
#include <sys/mman.h>

#include "tcmalloc/pages/page_map.h"
#include "tcmalloc/pages/runs.h"
#include "tcmalloc/thread/registry.h"
#include "tests/tcmalloc/support.h"

static void init_may_be_repeated(void) {
    void *central = tc_central_init();
    void *cache = tc_thread_init();
    CHECK(central != NULL && cache != NULL && central != cache);
    void *block = tc_malloc(1);
    CHECK(tc_central_init() == central && tc_thread_init() == cache);
    tc_free(block);
    CHECK(tc_malloc(1) == block);
}

static void classes_are_fine_enough(void) {
    for (size_t size = 1; size <= MAX_SMALL; size++) {
        void *block = tc_malloc(size);
        const size_t step = size <= 64 ? 8 : size <= 2 * KIB ? 64 : 256;
        const size_t usable = tc_usable_size(block);
        CHECK(usable >= size && usable <= round_up(size, step));
        CHECK(size < 961 || size > 1024 || usable == 1024);
        CHECK(is_aligned(block, size > 56 || size % 16 == 0 ? 16 : 8));
        tc_free(block);
    }
    CHECK(class_bytes(CLASS_COUNT - 1) == MAX_SMALL);
}

static void roomy_classes_waste_at_most_an_eighth(void) {
    for (size_t size = 129; size <= MAX_CACHED_RUN; size += 1 + size / 1000) {
        void *block = allocate(size, FIT_ROOMY);
        const size_t usable = tc_usable_size(block);
        CHECK(is_aligned(block, 16) && usable >= size && usable <= size + size / 8);
        tc_free(block);
    }
    CHECK(run_class_of(MAX_SMALL + 1) == 1 && run_class_of(MAX_CACHED_RUN) == RUN_CLASS_COUNT - 1);
}

static void large_objects_are_runs_of_pages(void) {
    void *block = tc_malloc(MAX_SMALL + 1);
    CHECK(is_aligned(block, PAGE_BYTES) && tc_usable_size(block) == MAX_SMALL + PAGE_BYTES);
}

static void runs_coalesce_on_both_sides(void) {
    const size_t size = 100 * KIB;
    char *low = tc_malloc(size), *middle = tc_malloc(size), *high = tc_malloc(size);
    char *fence = tc_malloc(size);
    CHECK(middle == low + size && high == middle + size && fence == high + size);
    tc_free(low);
    tc_free(high);
    tc_free(middle);
    CHECK(tc_malloc(3 * size) == low);
}

static void realloc_resizes_large_objects_in_place(void) {
    char *block = tc_malloc(64 * KIB);
    CHECK(tc_realloc(block, MIB) == block && tc_usable_size(block) == MIB);
    CHECK(tc_realloc(block, 40 * KIB) == block && tc_usable_size(block) == 40 * KIB);
    CHECK(tc_malloc(64 * KIB) == block + 40 * KIB);
}

static void batches_start_small_and_grow(void) {
    CHECK(tc_malloc(64) != NULL);
    CHECK(tc_stats().cached_bytes < KIB);
    size_t most = 0;
    for (int i = 0; i < 8000; i++) {
        CHECK(tc_malloc(64) != NULL);
        most = max_size(most, tc_stats().cached_bytes);
    }
    CHECK(most > 16 * KIB);
}

static void allocate_then_free(size_t count, size_t size) {
    void *blocks[256];
    for (size_t i = 0; i < count; i++)
        blocks[i] = tc_malloc(size);
    for (size_t i = 0; i < count; i++)
        tc_free(blocks[i]);
}

static void garbage_collection_bounds_the_cache_and_favours_busy_bins(void) {
    for (size_t size = MAX_SMALL; size > KIB; size -= 256) {
        allocate_then_free(64, size);
        CHECK(tc_stats().cached_bytes <= CACHE_MAX_BYTES);
    }
    for (int round = 0; round < 100; round++)
        allocate_then_free(256, KIB);
    CHECK(bin_capacity(&tc_thread.cache->bins.by_class[class_of(KIB, FIT_TIGHT)]) == 256);
}

static void statistics_follow_the_blocks(void) {
    void *large = tc_malloc(MIB);
    CHECK(tc_stats().allocated_bytes == MIB);
    tc_free(large);
    const tc_stats_t stats = tc_stats();
    CHECK(stats.allocated_bytes == 0 && stats.retained_bytes == MIB && stats.metadata_bytes > 0);
    CHECK(tc_release_memory() == MIB && tc_stats().retained_bytes == 0);
    CHECK(tc_stats().released_bytes == tc_stats().heap_bytes);

    CHECK(tc_malloc(48) != NULL);
    const size_t before = tc_stats().allocated_bytes;
    CHECK(tc_malloc(48) != NULL && tc_stats().allocated_bytes == before + 48);
}

static void calloc_leaves_fresh_pages_untouched(void) {
    const size_t before = resident_bytes();
    CHECK(tc_calloc(256, MIB) != NULL);
    CHECK(resident_bytes() < before + 8 * MIB);
}

static void small_blocks_with_wide_alignments_come_from_bins(void) {
    for (size_t alignment = 2 * PAGE_BYTES; alignment <= MAX_SMALL; alignment *= 2) {
        for (size_t size = 1; size <= MAX_SMALL; size += 1000) {
            const void *block = allocate_aligned(alignment, size, (fit_t)(size / 1000 % FIT_COUNT));
            CHECK(is_aligned(block, alignment) && map_class(page_of(block)) != NO_CLASS);
        }
    }
}

static void an_aligned_block_fits_the_hole_that_its_like_left(void) {
    void *blocks[3];
    for (size_t i = 0; i < 3; i++)
        blocks[i] = tc_aligned_alloc(MIB, MIB);
    tc_free(blocks[1]);
    CHECK(tc_aligned_alloc(MIB, MIB) == blocks[1]);
}

static void random_small_requests(void) {
    churn(1, 100000, 10);
}

static void random_requests_of_all_sizes(void) {
    churn(2, 20000, 21);
}

/* ---- The index of runs ---- */

enum { INDEXED_RUNS = 2000 };

static size_t depth_of(const span_t *run) {
    return run == NULL ? 0 : 1 + max_size(depth_of(run->children[0]), depth_of(run->children[1]));
}

static void the_index_finds_what_an_exhaustive_search_finds(void) {
    static run_index_t index;
    static span_t runs[INDEXED_RUNS];
    random_t random = {3};
    for (int step = 0; step < 10000; step++) {
        const size_t i = random_below(&random, INDEXED_RUNS);
        if (extent_length(runs[i].pages) > 0)
            tc_index_remove(&index, &runs[i]);
        runs[i].pages = (extent_t){i << 12, (i << 12) + random_size(&random, 11)};
        runs[i].dirty = step % 2 == 0 ? runs[i].pages : (extent_t){0};
        tc_index_insert(&index, &runs[i]);

        const size_t wanted = random_size(&random, 12);
        size_t best[2] = {SIZE_MAX, SIZE_MAX}; /* clean, and dirty */
        for (const span_t *run = runs; run < runs + INDEXED_RUNS; run++)
            if (extent_length(run->pages) >= wanted)
                best[run_is_dirty(run)] =
                    min_size(best[run_is_dirty(run)], extent_length(run->pages));
        const span_t *found = tc_index_find(&index, wanted);
        CHECK(best[best[1] != SIZE_MAX] ==
              (found == NULL ? SIZE_MAX : extent_length(found->pages)));
    }
}

static void long_holes_in_a_row_make_a_shallow_tree(void) {
    static void *holes[INDEXED_RUNS];
    for (size_t i = 0; i < INDEXED_RUNS; i++)
        CHECK((holes[i] = tc_malloc(MIB)) != NULL && tc_malloc(40000) != NULL);
    tc_retention_minimum = SIZE_MAX;
    for (size_t i = 0; i < INDEXED_RUNS; i++)
        tc_free(holes[i]);
    CHECK(tc_heap.free.pages >= INDEXED_RUNS * MIB_PAGES && depth_of(tc_heap.free.dirty.tree) < 50);
}

/* ---- Cached runs ---- */

enum { BUFFERS = 100 };

static void cycle_buffers(int rounds) {
    for (int round = 0; round < rounds; round++) {
        void *buffers[BUFFERS];
        for (size_t i = 0; i < BUFFERS; i++)
            buffers[i] = allocate(100 * KIB + i * KIB, FIT_ROOMY);
        for (size_t i = 0; i < BUFFERS; i++)
            tc_free(buffers[i]);
    }
}

static void buffers_that_are_freed_once_are_not_cached(void) {
    cycle_buffers(1);
    CHECK(tc_stats().cached_bytes == 0);
}

/* The test holds the lock, so one trip to the page heap would wait for ever. */
static void cycle_buffers_without_the_page_heap(void) {
    cycle_buffers(3);
    lock_acquire(&tc_heap_lock);
    cycle_buffers(1);
}

static void buffers_that_are_cycled_stay_off_the_lock(void) {
    CHECK(succeeds_in_child(cycle_buffers_without_the_page_heap));
}

static void cached_runs_are_bounded(void) {
    static void *buffers[1000];
    for (int round = 0; round < 4; round++) {
        for (size_t i = 0; i < 1000; i++)
            buffers[i] = allocate(MIB / 2, FIT_ROOMY);
        for (size_t i = 0; i < 1000; i++)
            tc_free(buffers[i]);
    }
    for (int i = 0; i < 10; i++)
        tc_upkeep();
    CHECK(tc_stats().cached_bytes < 140 * MIB && tc_check(__LINE__));
}

static void runs_that_are_touched_all_over_are_cached_sparingly(void) {
    void *buffers[BUFFERS];
    for (int round = 0; round < 4; round++) {
        for (size_t i = 0; i < BUFFERS; i++)
            buffers[i] = memset(allocate(MIB / 2, FIT_ROOMY), 1, MIB / 2);
        for (size_t i = 0; i < BUFFERS; i++)
            tc_free(buffers[i]);
    }
    CHECK(tc_stats().cached_bytes > 4 * MIB && tc_stats().cached_bytes < 12 * MIB);
}

/* ---- Misuse ---- */

static size_t victim_size;
static int neighbours_freed_first;

static void free_twice(void) {
    void *neighbours[100] = {0};
    for (int i = 0; i < neighbours_freed_first; i++)
        neighbours[i] = tc_malloc(victim_size);
    void *block = tc_malloc(victim_size);
    for (int i = 0; i < neighbours_freed_first; i++)
        tc_free(neighbours[i]);
    tc_free(block);
    tc_free(block);
}

static void double_free_aborts_however_full_the_bin(void) {
    const size_t sizes[] = {8, 1000, MAX_SMALL, MIB, 40 * MIB};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        victim_size = sizes[i];
        for (neighbours_freed_first = 0; neighbours_freed_first < 34; neighbours_freed_first++)
            CHECK(check_aborts(free_twice, victim_size > MAX_SMALL ? "freed" : "double free"));
    }
}

static void *stranger;

static void free_stranger(void) {
    tc_free(stranger);
}

static void realloc_stranger(void) {
    tc_realloc(stranger, 10);
}

static void foreign_pointers_abort(void) {
    char on_stack = 0;
    char *large = tc_malloc(MIB);
    char *small = tc_malloc(64);
    void *strangers[] = {
        &on_stack,
        &victim_size,
        mmap(NULL, PAGE_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0),
        (void *)16,
        (void *)UINTPTR_MAX,
        (void *)((uintptr_t)small ^ (UINTPTR_MAX / 2 + 1)), /* in the same slot of the page map */
        (char *)tc_malloc(40 * MIB) + 16,
        large + 16,
        large + PAGE_BYTES,
        large + MIB - PAGE_BYTES,
    };
    for (size_t i = 0; i < sizeof strangers / sizeof *strangers; i++) {
        stranger = strangers[i];
        CHECK(check_aborts(free_stranger, "invalid pointer"));
        CHECK(check_aborts(realloc_stranger, "invalid pointer"));
    }
    stranger = NULL;
}

static void free_inside_an_object(void) {
    tc_free((char *)tc_malloc(64) + 8);
    tc_release_memory();
}

/* The bytes left over at a span's end start where one more object would. */
static void free_beyond_the_last_object(void) {
    const size_t size = 48;
    const span_t *span = map_span(page_of(tc_malloc(size)));
    CHECK(span->capacity * size < extent_bytes(span->pages));
    tc_free(span_start(span) + span->capacity * size);
    tc_release_memory();
}

static void free_twice_apart(void) {
    void *first = tc_malloc(64), *second = tc_malloc(64);
    CHECK(tc_malloc(64) != NULL);
    tc_free(first);
    tc_free(second);
    tc_free(first);
    tc_release_memory();
}

static void free_a_cached_run_again(void) {
    cycle_buffers(3);
    void *first = allocate(100 * KIB, FIT_ROOMY), *second = allocate(100 * KIB, FIT_ROOMY);
    tc_free(first);
    tc_free(second);
    tc_free(first);
}

static void a_cached_run_cannot_be_freed_again(void) {
    CHECK(check_aborts(free_a_cached_run_again, "already freed"));
}

static void subtler_misuse_aborts_on_leaving_the_cache(void) {
    CHECK(check_aborts(free_inside_an_object, "invalid pointer"));
    CHECK(check_aborts(free_beyond_the_last_object, "invalid pointer"));
    CHECK(check_aborts(free_twice_apart, "double free"));
}

int main(void) {
    RUN(init_may_be_repeated);
    RUN(classes_are_fine_enough);
    RUN(roomy_classes_waste_at_most_an_eighth);
    RUN(large_objects_are_runs_of_pages);
    RUN(runs_coalesce_on_both_sides);
    RUN(realloc_resizes_large_objects_in_place);
    RUN(batches_start_small_and_grow);
    RUN(garbage_collection_bounds_the_cache_and_favours_busy_bins);
    RUN(statistics_follow_the_blocks);
    RUN(calloc_leaves_fresh_pages_untouched);
    RUN(small_blocks_with_wide_alignments_come_from_bins);
    RUN(an_aligned_block_fits_the_hole_that_its_like_left);
    RUN(random_small_requests);
    RUN(random_requests_of_all_sizes);
    RUN(the_index_finds_what_an_exhaustive_search_finds);
    RUN(long_holes_in_a_row_make_a_shallow_tree);
    RUN(buffers_that_are_freed_once_are_not_cached);
    RUN(buffers_that_are_cycled_stay_off_the_lock);
    RUN(cached_runs_are_bounded);
    RUN(runs_that_are_touched_all_over_are_cached_sparingly);
    RUN(a_cached_run_cannot_be_freed_again);
    RUN(double_free_aborts_however_full_the_bin);
    RUN(foreign_pointers_abort);
    RUN(subtler_misuse_aborts_on_leaving_the_cache);
    return check_status();
}
