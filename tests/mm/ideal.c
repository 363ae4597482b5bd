/* The yardstick against a slow model of the same policy, which scans a map of the heap. */
#include "driver/load/ideal.h"
#include "memlib.h"
#include "support/random.h"
#include "tests/check.h"

enum { UNIT = 16, BLOCKS = 60, MAX_UNITS = 12 };

/* Positions and lengths are in units. */
static bool taken[1 << 14];
static size_t heap_end;

static size_t hole_at(size_t start) {
    size_t end = start;
    while (end < heap_end && !taken[end])
        end++;
    return end - start;
}

static size_t take(size_t start, size_t length) {
    memset(&taken[start], true, length);
    heap_end = start + length > heap_end ? start + length : heap_end;
    return start;
}

static size_t model_malloc(size_t length) {
    size_t best = heap_end;
    while (best > 0 && !taken[best - 1])
        best--;
    size_t best_length = SIZE_MAX;
    for (size_t start = 0; start < heap_end; start += hole_at(start) + 1) {
        if (hole_at(start) >= length && hole_at(start) < best_length) {
            best = start;
            best_length = hole_at(start);
        }
    }
    return take(best, length);
}

static size_t model_realloc(size_t start, size_t old_length, size_t length) {
    const size_t reach = old_length + hole_at(start + old_length);
    const bool stays = old_length != 0 && (length <= reach || start + reach == heap_end);
    const size_t moved = stays ? start : model_malloc(length);
    memset(&taken[start], false, old_length);
    return take(moved, length);
}

static void places_every_block_as_the_model_does(void) {
    CHECK(mem_reserve(sizeof taken * UNIT, 0));
    for (uint64_t seed = 0; seed < 20; seed++) {
        struct {
            char *ptr;
            size_t start, length;
        } blocks[BLOCKS] = {0};
        random_t random = {seed};
        memset(taken, false, sizeof taken);
        heap_end = 0;
        mem_reset_brk();
        CHECK(ideal_init());
        for (int step = 0; step < 2000; step++) {
            const size_t i = random_below(&random, BLOCKS);
            const size_t size = random_below(&random, 2) * random_below(&random, MAX_UNITS * UNIT);
            const size_t length = (size + UNIT - 1) / UNIT;
            char *ptr = ideal_realloc(blocks[i].ptr, size);
            blocks[i].start = model_realloc(blocks[i].start, blocks[i].length, length);
            CHECK(ptr == (size != 0 ? (char *)mem_heap_lo() + blocks[i].start * UNIT : NULL));
            CHECK(mem_heapsize() == heap_end * UNIT);
            if (ptr != NULL) {
                CHECK(blocks[i].ptr == NULL || *ptr == (char)i);
                *ptr = (char)i;
            }
            blocks[i].ptr = ptr;
            blocks[i].length = length;
        }
    }
}

static void impossible_requests_change_nothing(void) {
    CHECK(mem_reserve(4096, 0) && ideal_init());
    char *ptr = ideal_malloc(100);
    CHECK(ideal_malloc(4096) == NULL && ideal_malloc(SIZE_MAX) == NULL);
    CHECK(ideal_realloc(ptr, 4097) == NULL && ideal_realloc(ptr, SIZE_MAX - 3) == NULL);
    CHECK(mem_heapsize() == 112 && ideal_realloc(ptr, 4096) == ptr);
}

int main(void) {
    RUN(places_every_block_as_the_model_does);
    RUN(impossible_requests_change_nothing);
    return check_status();
}
