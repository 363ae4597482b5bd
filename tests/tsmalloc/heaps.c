/* One thread on memlib's heap, whose limit and break the tests control: placement, growth, failure
 * and the checker. */
#include <errno.h>

#include "memlib.h"
#include "tests/tsmalloc/support.h"
#include "tsmalloc/allocators.h"
#include "tsmalloc/pool.h"
#include "tsmalloc/segment.h"

enum { SLOTS = 400 };

static void start(size_t limit) {
    CHECK(mem_reserve(limit, 0));
    CHECK(ts_reset());
}

static block_t *block_of(char *ptr) {
    return (block_t *)(ptr - HEADER_SIZE);
}

/* Leaves a free block of `size` bytes that later ones cannot merge with. */
static char *make_hole(size_t size) {
    char *hole = must_allocate(size);
    must_allocate(1);
    pair->free(hole);
    return hole;
}

/* ---- Placement ---- */

static void splits_and_coalesces_both_ways(void) {
    start(MIB);
    char *hole = make_hole(3 * 208 - HEADER_SIZE);
    while (must_allocate(200) != hole)
        continue;
    CHECK(must_allocate(200) == hole + 208);
    CHECK(must_allocate(200) == hole + 2 * 208);
    pair->free(hole);
    pair->free(hole + 2 * 208);
    pair->free(hole + 208);
    CHECK(block_of(hole)->size == 3 * 208 && ts_check(__LINE__));
}

/* What the policy should choose, found by walking the whole segment. */
static const block_t *expected_fit(size_t size, heap_id_t id) {
    const block_t *best = NULL;
    const block_t *block = region_first_block(ts_segment.last_region);
    while (block != ts_segment.fence) {
        if (block_is_free_in(block, id) && block->size >= size &&
            (best == NULL || (id != FIRST_FIT_HEAP && block->size < best->size)))
            best = block;
        block = block_at(block, block_is_free(block) ? block->size : block_used_size(block));
    }
    return best;
}

static void finds_what_an_exhaustive_search_finds(void) {
    start(64 * MIB);
    const bool first_fit = pair == &pairs[FIRST_FIT];
    const heap_t *heap = first_fit ? &ts_first_fit_heap : &ts_best_fit_heap;
    parcel_t slots[SLOTS] = {{0}};
    random_t random = {1};
    for (int step = 0; step < 20000; step++) {
        parcel_churn(&slots[random_below(&random, SLOTS)], &random, 13);
        const size_t size = block_size_for(random_size(&random, 14));
        const block_t *expected = expected_fit(size, heap->id);
        const block_t *found = heap_find(heap, size);
        CHECK(found == expected ||
              (!first_fit && found && expected && found->size == expected->size));
    }
}

static void only_first_fit_passes_over_the_tighter_hole(void) {
    start(MIB);
    make_hole(16 * KIB);
    char *loose = must_allocate(5000);
    must_allocate(2000);
    char *tight = must_allocate(3000);
    must_allocate(2000);
    pair->free(tight);
    pair->free(loose);
    CHECK(loose < tight);
    CHECK(must_allocate(2900) == (pair == &pairs[FIRST_FIT] ? loose : tight));
}

static void zero_bytes_are_distinct_and_null_is_ignored(void) {
    start(MIB);
    char *first = must_allocate(0);
    CHECK(must_allocate(0) != first);
    pair->free(first);
    pair->free(NULL);
    CHECK(ts_check(__LINE__));
}

/* ---- Random use ---- */

static void churn(uint64_t seed, bool shares_break) {
    parcel_t slots[SLOTS] = {{0}};
    parcel_t foreign[SLOTS];
    int foreigners = 0;
    random_t random = {seed};
    for (int step = 0; step < 12000; step++) {
        parcel_churn(&slots[random_below(&random, SLOTS)], &random, 16);
        if (shares_break && step % 7 == 0 && foreigners < SLOTS) {
            const size_t size = random_between(&random, 1, 40);
            foreign[foreigners++] = (parcel_t){memset(mem_sbrk((intptr_t)size), 7, size), size, 7};
        }
        CHECK(step % 16 != 0 || ts_check(__LINE__));
    }
    for (int i = 0; i < SLOTS; i++)
        parcel_free(&slots[i]);
    for (int i = 0; i < foreigners; i++)
        CHECK(is_filled(foreign[i].ptr, foreign[i].size, 7));
    CHECK(ts_check(__LINE__));
}

static void random_use_leaves_one_block(void) {
    start(64 * MIB);
    for (uint64_t seed = 0; seed < 2; seed++) {
        mem_reset_brk(); /* the second round runs over the stale contents of the first */
        CHECK(ts_reset());
        churn(seed, false);
        const size_t size = mem_heapsize();
        CHECK(get_data_segment_size() == size && used_bytes() < 2 * KIB);
        must_allocate(size - 2 * KIB);
        CHECK(mem_heapsize() == size);
    }
}

static void shares_the_break_with_a_stranger(void) {
    start(64 * MIB);
    churn(3, true);
    CHECK(ts_segment.last_region->previous != NULL);
}

static void the_four_pairs_interleave(void) {
    start(64 * MIB);
    static parcel_t slots[PAIRS][SLOTS];
    random_t random = {4};
    for (int step = 0; step < 20000; step++) {
        pair = &pairs[random_below(&random, PAIRS)];
        parcel_churn(&slots[pair - pairs][random_below(&random, SLOTS)], &random, 12);
        CHECK(step % 64 != 0 || ts_check(__LINE__));
    }
}

/* ---- Growth and failure ---- */

static void grows_by_the_shortfall(void) {
    start(64 * MIB);
    pair->free(must_allocate(MIB));
    must_allocate(2 * MIB);
    CHECK(mem_heapsize() < 2 * MIB + 4 * KIB);
}

static void refuses_absurd_sizes(void) {
    start(MIB);
    must_allocate(1);
    const size_t before = get_data_segment_size();
    for (size_t below = 0; below < 64; below++) {
        const size_t sizes[] = {SIZE_MAX - below, SIZE_MAX / 2 - below, SIZE_LIMIT - below, MIB};
        for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
            errno = 0;
            CHECK(pair->malloc(sizes[i]) == NULL && errno == ENOMEM);
        }
    }
    CHECK(get_data_segment_size() == before && ts_check(__LINE__));
}

static void uses_the_last_byte_and_recovers(void) {
    enum { LIMIT = 100000 };
    start(LIMIT);
    void **newest = NULL;
    for (void **ptr; (ptr = pair->malloc(100)) != NULL; newest = ptr)
        *ptr = newest;
    CHECK(errno == ENOMEM && mem_heapsize() > LIMIT - 128 && ts_check(__LINE__));
    while (newest != NULL) {
        void **older = *newest;
        pair->free(newest);
        newest = older;
    }
    must_allocate(LIMIT - 2 * KIB);
}

static void handles_blocks_beyond_32_bits(void) {
    const size_t giant = (size_t)5 << 32;
    if (!mem_reserve(4 * giant, 0))
        check_skip("not enough address space");
    char *first = must_allocate(giant);
    char *second = must_allocate(giant + 1);
    first[giant - 1] = second[giant] = 1;
    CHECK(second > first + giant && ts_check(__LINE__));
    pair->free(first);
    pair->free(second);
    CHECK(must_allocate(2 * giant) == first && ts_check(__LINE__));
}

/* In so large a segment, the thread's share would let it keep far more. */
static void a_thread_keeps_at_most_32_mib(void) {
    start((size_t)1024 * MIB);
    char *first = must_allocate(30 * MIB), *second = must_allocate(4 * MIB);
    must_allocate(800 * MIB);
    const heap_t *own = &ts_pool.newest->heap;
    pair->free(first);
    CHECK(heap_free_bytes(own) >= 30 * MIB);
    pair->free(second);
    CHECK(heap_free_bytes(own) == 0 && ts_check(__LINE__));
}

/* ---- realloc ---- */

static void realloc_stays_in_place_when_it_can(void) {
    start(64 * MIB);
    random_t random = {5};
    parcel_t parcel = parcel_new(&random, 100);
    const char *home = parcel.ptr;
    for (size_t size = 200; size < 2 * MIB; size += size / 2) {
        parcel_resize(&parcel, size);
        CHECK(parcel.ptr == home && mem_heapsize() < size + 4 * KIB);
    }
    parcel_resize(&parcel, 10);
    CHECK(parcel.ptr == home && used_bytes() < 2 * KIB && ts_check(__LINE__));
}

static void small_blocks_do_not_chase_a_growing_one(void) {
    start(64 * MIB);
    random_t random = {6};
    parcel_t parcel = parcel_new(&random, 100);
    while (parcel.size < 256 * KIB) {
        parcel_resize(&parcel, parcel.size + 200);
        must_allocate(20);
    }
    CHECK(mem_heapsize() < 2 * parcel.size);
}

static void realloc_has_the_standard_edges(void) {
    start(MIB);
    CHECK(pair->realloc(NULL, 0) != NULL);
    char *ptr = pair->realloc(NULL, 50);
    CHECK(ptr != NULL);
    memset(ptr, 9, 50);
    CHECK(pair->realloc(ptr, MIB) == NULL && pair->realloc(ptr, SIZE_MAX) == NULL);
    CHECK(errno == ENOMEM && is_filled(ptr, 50, 9));
    const size_t before = used_bytes();
    CHECK(pair->realloc(ptr, 0) == NULL && used_bytes() < before && ts_check(__LINE__));
}

/* ---- Misuse and damage ---- */

static char *suspect;

static void free_suspect(void) {
    pair->free(suspect);
}

static void bad_frees_abort(void) {
    start(MIB);
    make_hole(4 * KIB);
    char *left = must_allocate(100);
    char *merged = must_allocate(100);
    suspect = left + 1;
    CHECK(check_aborts(free_suspect, "never allocated"));
    pair->free(left);
    pair->free(merged);
    suspect = left;
    CHECK(check_aborts(free_suspect, "already free"));
    suspect = merged;
    CHECK(check_aborts(free_suspect, "already free"));
}

static void the_checker_notices_damage(void) {
    start(MIB);
    char *hole = make_hole(2 * KIB - HEADER_SIZE);
    block_t *block = block_of(hole);
    block_t *right = block_at(block, block->size);
    heap_t *heap = &ts_best_fit_heap;
    void *const fields[] = {
        &block->left_heap, &block->tag,       &block->next,           &block->link,
        &block->size,      &block->child[1],  (size_t *)right - 1,    &right->left_heap,
        &right->size_low,  &heap->free_bytes, heap->by_size.occupied,
    };
    CHECK(freopen("/dev/null", "w", stderr) != NULL);
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
        *(char *)fields[i] ^= 1;
        CHECK(!ts_check(__LINE__));
        *(char *)fields[i] ^= 1;
        CHECK(ts_check(__LINE__));
    }
}

int main(void) {
    RUN_ON(LOCK, FIRST_FIT, splits_and_coalesces_both_ways);
    RUN_ON(BEST_FIT, FIRST_FIT, finds_what_an_exhaustive_search_finds);
    RUN_ON(LOCK, FIRST_FIT, only_first_fit_passes_over_the_tighter_hole);
    RUN_ON(LOCK, FIRST_FIT, zero_bytes_are_distinct_and_null_is_ignored);
    RUN_ON(LOCK, FIRST_FIT, random_use_leaves_one_block);
    RUN_ON(LOCK, FIRST_FIT, shares_the_break_with_a_stranger);
    RUN(the_four_pairs_interleave);
    RUN_ON(LOCK, FIRST_FIT, grows_by_the_shortfall);
    RUN_ON(LOCK, FIRST_FIT, refuses_absurd_sizes);
    RUN_ON(LOCK, FIRST_FIT, uses_the_last_byte_and_recovers);
    RUN_ON(LOCK, FIRST_FIT, handles_blocks_beyond_32_bits);
    RUN_ON(NOLOCK, NOLOCK, a_thread_keeps_at_most_32_mib);
    RUN_ON(LOCK, NOLOCK, realloc_stays_in_place_when_it_can);
    RUN_ON(LOCK, NOLOCK, small_blocks_do_not_chase_a_growing_one);
    RUN_ON(LOCK, NOLOCK, realloc_has_the_standard_edges);
    RUN_ON(LOCK, FIRST_FIT, bad_frees_abort);
    RUN_ON(BEST_FIT, BEST_FIT, the_checker_notices_damage);
    return check_status();
}
