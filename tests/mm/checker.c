/* Breaks each invariant on purpose, and expects mm_checkheap to name it. */
#include "support/random.h"
#include "tests/check.h"

#include "mm.c" /* NOLINT(bugprone-suspicious-include): these tests reach into the heap */

/* A heap with some of everything. */
static block_t *used[8];
static block_t *hole, *other_hole, *mini; /* the two holes share a bin */
static block_t *span, *other_span;        /* both have free slots */
static object_t *cached_block, *cached_slot;

enum { SLOT_CLASS = 5, BLOCK_CLASS = 6 };

static void build_heap(void) {
    CHECK(mem_reserve(1 << 20, 0) && mm_init());
    void *slots[200];
    for (int i = 0; i < 200; i++)
        slots[i] = mm_malloc(32);
    used[0] = block_of(mm_malloc(8 * 2048));
    for (int i = 1; i < 8; i++)
        used[i] = split(used[i - 1], 2048);
    mini = split(used[5], used_size(used[5]) - UNIT);
    hole = used[1];
    other_hole = used[3];
    span = owner_of(slots[100]);
    other_span = owner_of(slots[150]);
    void *const released[] = {payload_of(other_hole), payload_of(hole), payload_of(mini),
                              slots[150], slots[100]};
    cached_block = mm_malloc(40);
    cached_slot = slots[101];
    for (size_t i = 0; i < sizeof released / sizeof *released; i++)
        release_object(released[i]);
    cache_push(BLOCK_CLASS, cached_block);
    cache_push(SLOT_CLASS, cached_slot);
}

/* What the checker prints; *good gets its verdict. */
static const char *checker_output(bool *good) {
    static char text[512];
    static FILE *log;
    if (log == NULL)
        CHECK((log = tmpfile()) != NULL && dup2(fileno(log), STDERR_FILENO) >= 0);
    lseek(STDERR_FILENO, 0, SEEK_SET);
    *good = mm_checkheap(77);
    const ssize_t length = pread(STDERR_FILENO, text, (size_t)lseek(STDERR_FILENO, 0, SEEK_CUR), 0);
    text[length > 0 ? length : 0] = '\0';
    return text;
}

static void expect(const char *invariant) {
    bool good = true;
    const char *text = checker_output(&good);
    if (strstr(text, invariant) == NULL)
        printf("  the checker said: %s\n", text);
    CHECK(!good && strstr(text, invariant) != NULL);
    CHECK(strstr(text, "line 77") != NULL && strstr(text, "at block 0x") != NULL);
}

static void silent_on_a_good_heap(void) {
    build_heap();
    bool good = false;
    CHECK(*checker_output(&good) == '\0' && good);
}

#define BREAKS(name, damage, invariant)                                                            \
    static void name(void) {                                                                       \
        build_heap();                                                                              \
        damage;                                                                                    \
        expect(invariant);                                                                         \
    }

static void free_without_merging(void) {
    bin_insert(used[2], used_size(used[2]));
    set_prev_flags(used[2], 0);
}

static void move_hole_to_another_bin(void) {
    const size_t size = free_size(hole);
    bin_remove(hole, size);
    hole->next.block = NULL;
    hole->link = &heap.bins[heap.bin_count - 1];
    hole->link->block = hole;
    heap.occupied[0] |= (word_t)1 << (heap.bin_count - 1);
}

static void keep_an_empty_span(void) {
    object_t *slots = payload_of(span);
    for (size_t i = 0; i < 32; i++)
        slots[4 * i].next = i < 31 ? &slots[4 * i + 4] : NULL;
    span_of(span)->first_free = 0;
    span_of(span)->free_slots = 32;
}

static void list_span_under_another_class(void) {
    slot_class(3)->partial = slot_class(SLOT_CLASS)->partial;
}

BREAKS(prologue, *(word_t *)heap.start = 0, "prologue")
BREAKS(epilogue, heap.epilogue->header = 0, "epilogue")
BREAKS(heap_end, mem_sbrk(16), "bounds are not memlib's")
BREAKS(block_bounds, used[7]->header += 1 << 20, "out of the heap's bounds")
BREAKS(minimum_size, set_used_size(used[7], 0), "minimum size")
BREAKS(footer, *word_before(used[2]) += UNIT, "header and footer disagree")
BREAKS(prev_allocated_bit, used[2]->header |= PREV_ALLOCATED, "previous-allocated bit")
BREAKS(prev_mini_bit, used[6]->header &= ~(word_t)PREV_MINI, "previous-mini bit")
BREAKS(mini_mark, mini->header = UNIT | PREV_ALLOCATED, "mini-block is not marked")
BREAKS(adjacent_free_blocks, free_without_merging(), "two adjacent blocks are free")
BREAKS(link_outside, hole->next.block = (block_t *)&heap, "points outside the heap")
BREAKS(link_alignment, hole->next.block = block_at(other_hole, WORD), "not aligned")
BREAKS(back_link, other_hole->link = NULL, "links are inconsistent")
BREAKS(list_cycle, other_hole->next.block = hole, "links are inconsistent")
BREAKS(mini_link, mini->header += UNIT, "links are inconsistent")
BREAKS(allocated_in_bin, hole->next.block = used[0], "allocated block is in a bin")
BREAKS(wrong_bin, move_hole_to_another_bin(), "wrong bin")
BREAKS(lost_free_block, hole->next.block = NULL, "by address and by list disagree")
BREAKS(bin_bitmap, heap.occupied[0] ^= 1, "occupied bins")
BREAKS(span_class, span->header += 1 << 12, "no valid class")
BREAKS(span_unmapped, heap.span_map[span_index(span)] = NO_SPAN, "missing from the span map")
BREAKS(stray_map_entry, heap.span_map[span_index(used[0]) + 1] = 3, "entry that is no span")
BREAKS(slot_list_escapes, span_of(span)->first_free++, "leaves its slots")
BREAKS(slot_count, span_of(span)->free_slots++, "free slots and their count")
BREAKS(slot_cycle, first_free_slot(span)->next = first_free_slot(span), "slots and their count")
BREAKS(empty_span, keep_an_empty_span(), "empty span")
BREAKS(span_list_target, span_of(span)->next = 0xffffff, "points at no span")
BREAKS(span_list_class, list_span_under_another_class(), "wrong list")
BREAKS(span_back_link, span_of(other_span)->prev = 0, "span links")
BREAKS(span_unlisted, span_of(span)->next = 0, "in no list")
BREAKS(cache_link, cached_block->next = (object_t *)&heap, "points outside the heap")
BREAKS(cached_but_free, cached_block->next = payload_of(hole), "cached block is free")
BREAKS(wrong_cache, cached_block->next = payload_of(used[0]), "wrong cache")
BREAKS(cached_half_slot, cached_slot->next = cached_slot + 2, "not one of its span's")
BREAKS(cached_and_in_span, cached_slot->next = first_free_slot(span), "also free in its span")
BREAKS(cached_twice, cache_push(BLOCK_CLASS, cached_block), "double free")
BREAKS(pending_and_cached, mm_free(cached_block), "freed twice")
BREAKS(cache_count_high, heap.cached_count++, "less than their count")

/* Any verdict will do, as long as there is one. */
static void survives_random_corruption(void) {
    random_t random = {1};
    build_heap();
    word_t *words = (word_t *)heap.start;
    int caught = 0;
    for (int trial = 0; trial < 60000; trial++) {
        word_t *word = &words[random_below(&random, heap.size / WORD)];
        const word_t before = *word;
        const word_t junk[] = {0, random_next(&random),
                               before ^ (word_t)1 << random_below(&random, 64),
                               (word_t)&words[random_below(&random, heap.size / WORD)],
                               words[random_below(&random, heap.size / WORD)]};
        *word = junk[trial % 5];
        bool good = true;
        const bool silent = *checker_output(&good) == '\0';
        CHECK(good == silent);
        caught += !good;
        *word = before;
    }
    CHECK(caught > 1000);
}

int main(void) {
    RUN(silent_on_a_good_heap);
    RUN(prologue);
    RUN(epilogue);
    RUN(heap_end);
    RUN(block_bounds);
    RUN(minimum_size);
    RUN(footer);
    RUN(prev_allocated_bit);
    RUN(prev_mini_bit);
    RUN(mini_mark);
    RUN(adjacent_free_blocks);
    RUN(link_outside);
    RUN(link_alignment);
    RUN(back_link);
    RUN(list_cycle);
    RUN(mini_link);
    RUN(allocated_in_bin);
    RUN(wrong_bin);
    RUN(lost_free_block);
    RUN(bin_bitmap);
    RUN(span_class);
    RUN(span_unmapped);
    RUN(stray_map_entry);
    RUN(slot_list_escapes);
    RUN(slot_count);
    RUN(slot_cycle);
    RUN(empty_span);
    RUN(span_list_target);
    RUN(span_list_class);
    RUN(span_back_link);
    RUN(span_unlisted);
    RUN(cache_link);
    RUN(cached_but_free);
    RUN(wrong_cache);
    RUN(cached_half_slot);
    RUN(cached_and_in_span);
    RUN(cached_twice);
    RUN(pending_and_cached);
    RUN(cache_count_high);
    RUN(survives_random_corruption);
    return check_status();
}
