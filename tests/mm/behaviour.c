/* mm.c from the outside. Built once for each preset, and once with DEBUG. */
#include "memlib.h"
#include "mm.h"
#include "support/random.h"
#include "tests/check.h"

static const size_t MIB = (size_t)1 << 20;

static void start(size_t limit) {
    CHECK(mem_reserve(limit, 0));
    CHECK(mm_init());
}

static char *filled(size_t size, int byte) {
    char *ptr = mm_malloc(size);
    CHECK(ptr != NULL);
    return memset(ptr, byte, size);
}

static bool all_are(const char *ptr, size_t size, int byte) {
    return size == 0 || (ptr[0] == (char)byte && memcmp(ptr, ptr + 1, size - 1) == 0);
}

/* ---- Against a model ---- */

enum { MODEL_BLOCKS = 1500 };

static struct modelled {
    char *ptr;
    size_t size;
    int byte;
} model[MODEL_BLOCKS];

static size_t random_size(random_t *random, unsigned largest_bits) {
    return random_between(random, 1, (size_t)1 << random_between(random, 3, largest_bits));
}

/* Each block holds a byte of its own, so an overlap or a stray store shows in some block. */
static void random_step(random_t *random, unsigned largest_bits) {
    struct modelled *block = &model[random_below(random, MODEL_BLOCKS)];
    const uint64_t choice = random_below(random, 10);
    size_t size = random_size(random, largest_bits);
    CHECK(all_are(block->ptr, block->size, block->byte));
    char *ptr = NULL;
    if (choice < 3) {
        size = choice == 0 ? block->size + random_between(random, 1, 200) : size;
        ptr = mm_realloc(block->ptr, size);
        CHECK(ptr == NULL || all_are(ptr, size < block->size ? size : block->size, block->byte));
    } else if (block->ptr != NULL) {
        mm_free(block->ptr);
        *block = (struct modelled){0};
        return;
    } else {
        ptr = choice == 3 ? mm_calloc(size, 1) : mm_malloc(size);
        CHECK(ptr == NULL || choice != 3 || all_are(ptr, size, 0));
    }
    if (ptr == NULL) {
        CHECK(mem_refused() != 0);
        return;
    }
    CHECK((uintptr_t)ptr % 16 == 0);
    CHECK(ptr >= (char *)mem_heap_lo() && ptr + size - 1 <= (char *)mem_heap_hi());
    *block = (struct modelled){ptr, size, (int)random_between(random, 1, 255)};
    memset(ptr, block->byte, size);
}

static void run_model(size_t limit) {
    CHECK(mem_reserve(limit, 0));
    for (unsigned seed = 0; seed < 12; seed++) { /* each starts on the last one's stale bytes */
        random_t random = {seed};
        mem_reset_brk();
        CHECK(mm_init());
        memset(model, 0, sizeof model);
        for (int step = 0; step < 20000; step++) {
            random_step(&random, 4 + seed);
            CHECK(step % 97 != 0 || mm_checkheap(step));
        }
    }
}

static void random_operations_match_the_model(void) {
    run_model(100 * MIB);
}

static void random_operations_survive_a_full_heap(void) {
    run_model(100000);
}

static uint64_t hash_of_offsets(uintptr_t address) {
    CHECK(mem_reserve(100 * MIB, address) && mm_init());
    memset(model, 0, sizeof model);
    random_t random = {7};
    for (int step = 0; step < 20000; step++)
        random_step(&random, 12);
    uint64_t hash = mem_heapsize();
    for (size_t i = 0; i < MODEL_BLOCKS; i++)
        if (model[i].ptr != NULL)
            hash = random_mix(hash + (size_t)(model[i].ptr - (char *)mem_heap_lo()));
    return hash;
}

static void placement_ignores_the_heap_address(void) {
    CHECK(hash_of_offsets(0x10000000) == hash_of_offsets(0x200000010000));
}

/* ---- Edges ---- */

static void zero_and_null_are_harmless(void) {
    start(MIB);
    CHECK(mm_malloc(0) == NULL && mm_calloc(0, 8) == NULL && mm_realloc(NULL, 0) == NULL);
    mm_free(NULL);
    void *ptr = mm_realloc(NULL, 10);
    CHECK(ptr != NULL && mm_realloc(ptr, 0) == NULL && mm_checkheap(0));
}

static void impossible_requests_change_nothing(void) {
    start(MIB);
    char *before = filled(3000, 1);
    char *last = filled(3000, 2);
    const size_t heap_size = mem_heapsize();
    const size_t sizes[] = {SIZE_MAX, SIZE_MAX - 7, SIZE_MAX - 24, SIZE_MAX / 2, SIZE_MAX / 4, MIB};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        CHECK(mm_malloc(sizes[i]) == NULL && mm_calloc(1, sizes[i]) == NULL);
        CHECK(mm_realloc(before, sizes[i]) == NULL && mm_realloc(last, sizes[i]) == NULL);
    }
    CHECK(mm_calloc(SIZE_MAX / 2 + 2, 2) == NULL);
    CHECK(all_are(before, 3000, 1) && all_are(last, 3000, 2));
    CHECK(mem_heapsize() <= heap_size + 1024 && mm_checkheap(0));
}

static void init_fails_without_memory(void) {
    CHECK(mem_reserve(16, 0) && !mm_init() && mm_malloc(1) == NULL);
}

static void blocks_beyond_4_gib_work(void) {
    const size_t giant = (size_t)5 << 30;
    if (!mem_reserve(8 * giant, 0))
        check_skip("this machine does not grant the address space");
    CHECK(mm_init());
    char *blocks[3];
    for (int i = 0; i < 3; i++) {
        CHECK((blocks[i] = mm_malloc(giant)) != NULL);
        for (int j = 0; j < 300; j++)
            filled(32, 1);
    }
    CHECK(blocks[1] >= blocks[0] + giant && blocks[2] >= blocks[1] + giant);
    mm_free(blocks[1]);
    CHECK(mm_malloc(giant - MIB) < (void *)blocks[2] && mm_checkheap(0));
}

/* ---- Space ---- */

static void freed_small_objects_make_room_for_a_large_one(void) {
    enum { COUNT = 20000 };
    static void *small[COUNT];
    start(100 * MIB);
    for (size_t i = 0; i < COUNT; i++)
        small[i] = filled(8 + i % 5 * 8, 1);
    const size_t heap_size = mem_heapsize();
    for (size_t i = 0; i < COUNT; i++)
        mm_free(small[i * 7919 % COUNT]);
    CHECK(mm_malloc(heap_size * 9 / 10) != NULL && mem_heapsize() == heap_size);
}

static void small_objects_have_headers_only_in_the_plain_heap(void) {
    start(100 * MIB);
    for (int i = 0; i < 50000; i++)
        filled(32, 1);
#ifdef MM_PRESET_SEGLIST
    CHECK(mem_heapsize() >= 50000 * 48 && mem_heapsize() < 50000 * 49);
#else
    CHECK(mem_heapsize() < 50000 * 35);
#endif
}

/* ---- realloc ---- */

static void realloc_shrinks_in_place_and_frees_the_tail(void) {
    start(MIB);
    char *ptr = filled(20000, 1);
    char *guard = filled(5000, 2);
    CHECK(mm_realloc(ptr, 1000) == ptr && all_are(ptr, 1000, 1));
    CHECK(filled(15000, 3) < guard);
}

static void realloc_grows_into_the_next_block(void) {
    for (size_t size = 40; size < 20000; size *= 3) {
        start(MIB);
        char *ptr = filled(size, 1);
        char *next = filled(size, 2);
        filled(size, 3);
        mm_free(next);
        CHECK(mm_realloc(ptr, 2 * size) == ptr && all_are(ptr, size, 1) && mm_checkheap(0));
    }
}

static void realloc_grows_at_the_end_of_the_heap(void) {
    start(MIB);
    char *ptr = filled(1000, 1);
    CHECK(mm_realloc(ptr, 500000) == ptr && all_are(ptr, 1000, 1) && mem_heapsize() < 510000);
}

static void realloc_grows_into_the_previous_block(void) {
    start(MIB);
    char *previous = filled(3000, 1);
    char *ptr = filled(8000, 2);
    filled(3000, 3);
    mm_free(previous);
    char *moved = mm_realloc(ptr, 10000);
    CHECK(moved <= previous && all_are(moved, 8000, 2) && mm_checkheap(0));
}

/* Two buffers and a stream of other blocks get in each other's way as much as they can. */
static void repeated_growth_copies_a_constant_per_byte(void) {
    start(100 * MIB);
    char *buffers[2] = {NULL, NULL};
    size_t copied = 0;
    const size_t final = 400000;
    for (size_t size = 16; size <= final; size += 16) {
        for (int i = 0; i < 2; i++) {
            char *moved = mm_realloc(buffers[i], size);
            CHECK(moved != NULL);
            copied += moved != buffers[i] ? size : 0;
            buffers[i] = moved;
            filled(24, 1);
        }
    }
    CHECK(copied < 2 * final * 40);
}

static void a_growing_buffer_leaves_no_large_holes(void) {
    start(100 * MIB);
    char *buffer = NULL;
    for (size_t step = 1; step <= 20000; step++) {
        CHECK((buffer = mm_realloc(buffer, step * 200)) != NULL);
        filled(40, 1);
        CHECK(step < 2000 || mem_heapsize() < step * 248 * 5 / 4);
    }
}

/* ---- Bad pointers ---- */

#ifdef DEBUG
static char *victim;

static void free_victim(void) {
    mm_free(victim);
}

static void resize_victim(void) {
    mm_realloc(victim, 10);
}

static void bad_pointers_stop_a_debug_build(void) {
    start(100 * MIB);
    for (size_t size = 8; size < MIB; size *= 2) {
        char *live = NULL;
        for (int i = 0; i < 40; i++) { /* enough for the small sizes to get spans */
            victim = filled(size, 0);
            live = filled(size + 32, 0x21);
        }
        mm_free(victim);
        mm_free(filled(size + 100, 0));
        CHECK(check_aborts(free_victim, "double free") &&
              check_aborts(resize_victim, "double free"));
        victim = live + 8;
        CHECK(check_aborts(free_victim, "never gave"));
    }
    victim = filled(5 * MIB, 0x21) + 4 * MIB;
    CHECK(check_aborts(free_victim, "never gave"));
    victim = (char *)&victim;
    CHECK(check_aborts(free_victim, "never gave"));
}
#endif

int main(void) {
    RUN(random_operations_match_the_model);
    RUN(random_operations_survive_a_full_heap);
    RUN(placement_ignores_the_heap_address);
    RUN(zero_and_null_are_harmless);
    RUN(impossible_requests_change_nothing);
    RUN(init_fails_without_memory);
    RUN(blocks_beyond_4_gib_work);
    RUN(freed_small_objects_make_room_for_a_large_one);
    RUN(small_objects_have_headers_only_in_the_plain_heap);
    RUN(realloc_shrinks_in_place_and_frees_the_tail);
    RUN(realloc_grows_into_the_next_block);
    RUN(realloc_grows_at_the_end_of_the_heap);
    RUN(realloc_grows_into_the_previous_block);
    RUN(repeated_growth_copies_a_constant_per_byte);
    RUN(a_growing_buffer_leaves_no_large_holes);
#ifdef DEBUG
    RUN(bad_pointers_stop_a_debug_build);
#endif
    return check_status();
}
