/* Pins each policy of mm.c: a few calls, and then the row of blocks that they have to leave. */
#include "tests/check.h"

#include "mm.c" /* NOLINT(bugprone-suspicious-include): these tests reach into the heap */

static const size_t SMALL = 600 << 10; /* caches up to 456 bytes, and an allowance of 4 KiB */
static const size_t BIG = 8 << 20;     /* caches up to 16 KiB; an allowance of 220 KiB */

static block_t *row_start;

static bool is_cached(block_t *block) {
    if (capacity_of(block) > cache_max())
        return false;
    const node_t *node = cache_of(capacity_of(block))->first;
    while (node != NULL && node != payload_of(block))
        node = node->next.first;
    return node != NULL;
}

/* The blocks made since `start`, by size: "48" is allocated, "(48)" a hole, "[48]" cached, "{32}" a
 * span of that capacity, and "T" the tables. A run of equal ones is written as "48x3". */
static bool row_is(const char *expected) {
    char row[4096] = "";
    char last[32] = "";
    size_t run = 0;
    for (block_t *block = row_start;; block = block_at(block, block_size(block)), run++) {
        char word[32] = "";
        if (block == tables_block())
            snprintf(word, sizeof word, "T");
        else if (!(block->header & ALLOCATED))
            snprintf(word, sizeof word, "(%zu)", hole_size(block));
        else if (block->header & SPAN)
            snprintf(word, sizeof word, "{%zu}", capacity_of(block));
        else if (block != heap.epilogue)
            snprintf(word, sizeof word, is_cached(block) ? "[%zu]" : "%zu", used_size(block));
        if (strcmp(word, last) != 0 && run > 0) {
            const size_t length = strlen(row);
            snprintf(row + length, sizeof row - length, run > 1 ? " %sx%zu" : " %s", last, run);
            run = 0;
        }
        memcpy(last, word, sizeof last);
        if (block == heap.epilogue)
            break;
    }
    if (strcmp(row + 1, expected) != 0)
        printf("  the row is \"%s\"\n", row + 1);
    return mm_checkheap(0) && strcmp(row + 1, expected) == 0;
}

/* Leaves the heap with no holes and no spare room, so that the next miss has to grow it. */
static void use_up_all_room(void) {
    for (block_t *room; (room = find_room(UNIT)) != NULL;)
        carve(room, room_size(room));
}

/* A full heap of about `size` bytes, whose tables are up to date and whose caches are empty. */
static void start(size_t size) {
    CHECK(mem_reserve(100 << 20, 0) && mm_init() && mm_malloc(size) != NULL);
    heap.reopen_in = 0;
    review(1);
    flush(0);
    use_up_all_room();
    row_start = heap.epilogue;
}

/* Puts an allocated block at the end of the heap, with no policy involved. */
static void *append(size_t size) {
    CHECK(spare_room() >= size || extend(size - spare_room()));
    return payload_of(carve(heap.epilogue, size));
}

static void free_now(void *ptr) {
    mm_free(ptr);
    finish_pending_frees();
}

/* Appends `count` blocks and one to end the row, and then frees the first `count`. */
static void append_and_free(size_t size, size_t count) {
    char *first = append(size);
    for (size_t i = 1; i <= count; i++)
        append(i < count ? size : 16);
    for (size_t i = 0; i < count; i++)
        free_now(first + i * size);
}

/* Holes of the given sizes, kept apart by mini-blocks. The last is at the front of its bin. */
static void append_holes(const size_t sizes[], size_t count) {
    for (size_t i = 0; i < count; i++) {
        void *ptr = append(sizes[i]);
        append(16);
        release(block_of(ptr));
    }
}

/* ---- Holes ---- */

static void a_freed_block_merges_with_both_neighbours(void) {
    start(SMALL);
    void *blocks[] = {append(1008), append(2000), append(3008), append(4000)};
    free_now(blocks[0]);
    free_now(blocks[2]);
    CHECK(row_is("(1008) 2000 (3008) 4000"));
    free_now(blocks[1]);
    CHECK(row_is("(6016) 4000"));
    free_now(blocks[3]);
    CHECK(row_is("") && spare_room() == 10016);
}

static void the_tightest_of_the_first_holes_is_chosen(void) {
    start(SMALL);
    append_holes((size_t[]){4400, 4208, 4112, 4512}, 4);
    mm_malloc(4150);
    CHECK(row_is("(4400) 16 4160 (48) 16 (4112) 16 (4512) 16"));
}

static void the_smallest_larger_bin_is_chosen(void) {
    start(SMALL);
    append_holes((size_t[]){3008, 9008, 1008}, 3);
    mm_malloc(2000);
    CHECK(row_is("2016 (992) 16 (9008) 16 (1008) 16"));
}

static void near_misses_are_passed_over_before_the_heap_grows(void) {
    start(SMALL);
    append_holes((size_t[]){4400, 4112, 4112, 4112, 4112, 4112}, 6);
    mm_malloc(4392);
    CHECK(row_is("4400 16 (4112) 16 (4112) 16 (4112) 16 (4112) 16 (4112) 16"));
}

static void the_heap_grows_by_a_step(void) {
    start(BIG);
    const size_t before = heap.size;
    mm_malloc(1000);
    CHECK(heap.size - before >= BIG / 512 && heap.size - before < BIG / 500);
}

/* ---- The delayed free ---- */

static void free_runs_two_calls_late(void) {
    start(SMALL);
    void *blocks[] = {append(1008), append(48), append(64), append(16)};
    mm_free(blocks[0]);
    mm_free(blocks[1]);
    CHECK(row_is("1008 48 64 16"));
    mm_free(blocks[2]);
    CHECK(row_is("(1008) 48 64 16"));
}

static void freeing_null_loses_no_pending_block(void) {
    start(SMALL);
    void *blocks[] = {append(1008), append(2000), append(16)};
    mm_free(blocks[0]);
    mm_free(NULL);
    mm_free(blocks[1]);
    mm_free(NULL);
    mm_free(NULL);
    finish_pending_frees();
    CHECK(row_is("(3008) 16"));
}

static void a_large_request_finds_the_block_that_was_just_freed(void) {
    start(SMALL);
    append_holes((size_t[]){9008}, 1);
    void *block = append(2016);
    append(16);
    mm_free(block);
    CHECK(mm_malloc(2000) == block);
}

static void the_heap_does_not_grow_past_a_pending_block(void) {
    start(SMALL);
    void *block = append(9008);
    append(16);
    mm_free(block);
    CHECK(mm_malloc(400) == block);
}

/* ---- Caches ---- */

static void a_miss_carves_a_batch_that_comes_out_in_order(void) {
    start(SMALL);
    char *first = mm_malloc(40);
    CHECK(row_is("48 [48]x8"));
    CHECK(mm_malloc(33) == first + 48 && mm_malloc(40) == first + 96);
    free_now(first);
    CHECK(row_is("[48] 48x2 [48]x6") && mm_malloc(40) == first);
}

static void a_medium_request_takes_a_cached_block_that_is_a_little_too_large(void) {
    start(BIG);
    append_and_free(1024, 1);
    append_and_free(1056, 1);
    mm_malloc(1000);
    mm_malloc(1000);
    CHECK(row_is("1024 16 [1056] 16 1008"));
}

static void the_heap_grows_while_the_caches_hold_little(void) {
    start(SMALL);
    append_and_free(48, 80);
    mm_malloc(1000);
    CHECK(row_is("[48]x80 16 1008"));
}

static void the_caches_are_flushed_before_the_heap_grows(void) {
    start(SMALL);
    append_and_free(48, 200);
    mm_malloc(1000);
    CHECK(row_is("1008 (8592) 16"));
}

static void a_flush_takes_the_largest_and_leaves_a_little(void) {
    start(SMALL);
    append_and_free(48, 20);
    append_and_free(208, 50);
    mm_malloc(1000);
    CHECK(row_is("[48]x20 16 1008 (9392) 16"));
}

static void a_request_beyond_the_allowance_flushes_them_anyway(void) {
    start(SMALL);
    append_and_free(48, 10);
    mm_malloc(7000);
    CHECK(row_is("(480) 16 7008"));
}

static void many_frees_pay_for_a_flush(void) {
    start(SMALL);
    append_and_free(48, 30);
    for (int i = 0; i < 1000; i++)
        free_now(mm_malloc(40));
    mm_malloc(1000);
    CHECK(row_is("1008 (432) 16"));
}

static void the_caches_take_a_bounded_number_of_objects(void) {
    start(SMALL);
    append_and_free(16, MM_CACHE_OBJECTS + 10);
    CHECK(cached() / ONE_OBJECT == MM_CACHE_OBJECTS && heap.free_bytes == 160);
    start(BIG);
    append_and_free(16, MM_CACHE_OBJECTS / 4 + 10);
    CHECK(row_is("[16]x8192 (160) 16"));
}

static void everything_is_tried_when_sbrk_fails(void) {
    start(SMALL);
    append_and_free(48, 30);
    size_t sizes[100] = {1200};
    for (size_t i = 1; i < 100; i++)
        sizes[i] = 1104;
    append_holes(sizes, 100);
    append(mem_limit() - heap.size);
    heap.review_in = REVIEW_PERIOD;
    CHECK(mm_malloc(1400) == payload_of(row_start));
    CHECK(mm_malloc(1192) == payload_of(block_at(row_start, 30 * 48 + 16)));
    CHECK(mm_malloc(1192) == NULL && mm_checkheap(0));
}

static void a_large_request_closes_the_medium_caches_for_a_while(void) {
    start(BIG);
    append_and_free(1008, 2);
    mm_malloc(20000);
    CHECK(row_is("(2016) 16 20016"));
    free_now(mm_malloc(1000));
    CHECK(row_is("(2016) 16 20016"));
    for (int i = 0; i < MM_CALM_REQUESTS + REVIEW_PERIOD; i++)
        free_now(mm_malloc(1000));
    CHECK(row_is("[1008] (1008) 16 20016"));
}

static void they_stay_open_while_the_heap_has_room(void) {
    start(BIG);
    append_holes((size_t[]){BIG / 4}, 1);
    row_start = heap.epilogue;
    append_and_free(1008, 2);
    mm_malloc(20000);
    CHECK(row_is("[1008]x2 16"));
}

/* ---- Spans ---- */

static void earn_spans(size_t capacity) {
    span_table()->requests[capacity / UNIT] = MM_SPAN_AFTER;
}

/* Makes one span of 32-byte slots, all in use, and returns the first. */
static char *full_span(void) {
    earn_spans(32);
    char *first = mm_malloc(32);
    for (size_t i = 1; i < slots_per_span(32); i++)
        CHECK(mm_malloc(32) == first + 32 * i);
    return first;
}

static void a_capacity_has_to_earn_its_spans(void) {
    start(SMALL);
    for (int i = 0; i < 8; i++)
        mm_malloc(32);
    CHECK(row_is("48x8"));
    free_now(payload_of(row_start));
    CHECK(mm_malloc(32) == payload_of(row_start));
    mm_malloc(32);
    CHECK(row_is("48x8 {32}"));
}

static void an_empty_span_goes_back_to_the_heap(void) {
    start(SMALL);
    char *first = full_span();
    append(16);
    for (size_t i = 0; i < 32; i++)
        mm_free(first + 32 * i);
    flush(0);
    CHECK(row_is("(1040) 16"));
}

static void the_rest_of_a_new_span_outlasts_a_routine_flush(void) {
    start(SMALL);
    earn_spans(32);
    mm_malloc(32);
    flush(1);
    CHECK(cached() == 31 * tally_of(32));
}

static void a_smaller_request_borrows_free_slots(void) {
    start(SMALL);
    char *first = full_span();
    mm_free(first + 64);
    flush(0);
    CHECK(mm_malloc(24) == first + 64 && row_is("{32}"));
}

/* Releases the slots of a full span of 32-byte slots, except those whose bits are in `kept`. */
static void thin_out(char *first, uint32_t kept) {
    for (size_t i = 0; i < 32; i++)
        if ((kept >> i & 1) == 0)
            release_object(block_of(first), first + 32 * i);
}

static void a_sparse_span_dissolves_before_the_heap_grows(void) {
    start(SMALL);
    char *spans[] = {full_span(), full_span()};
    thin_out(spans[0], 1 << 0 | 1 << 10);
    thin_out(spans[1], 1 << 4 | 1 << 5); /* neighbours, with no room for a header between them */
    use_up_all_room();
    mm_malloc(1000);
    CHECK(block_at(block_of(spans[0]), span_size(32)) == block_of(spans[1]));
    CHECK(!(block_of(spans[0])->header & SPAN) && block_of(spans[1])->header & SPAN);
    CHECK(heap.free_bytes == 272 + 672 && mm_checkheap(0));
}

static void a_cached_slot_survives_the_end_of_its_span(void) {
    start(SMALL);
    char *first = full_span();
    thin_out(first, 1 << 0 | 1 << 10);
    free_now(first + 320);
    mm_malloc(600);
    CHECK(row_is("48 (272) [48] 608") && mm_malloc(32) == first + 320);
}

static void a_sparse_span_is_second_choice(void) {
    start(SMALL);
    char *spans[] = {full_span(), full_span()};
    thin_out(spans[0], ~1U);
    thin_out(spans[1], 1);
    CHECK(mm_malloc(32) == spans[0] && owner_of(mm_malloc(32)) == block_of(spans[1]));
}

/* Free would take the slots beyond the map for blocks, and read headers that are not there. */
static void no_span_reaches_beyond_the_map(void) {
    start(SMALL);
    earn_spans(32);
    append(heap.mapped - SPAN_BYTES / 2 - distance(heap.start, heap.epilogue) + WORD);
    row_start = heap.epilogue;
    heap.crowded = false; /* as when the last block is growing, so that the tables have to wait */
    mm_malloc(32);
    CHECK(row_is("48"));
}

static void many_small_holes_are_filled_before_a_span_grows_the_heap(void) {
    start(SMALL);
    earn_spans(256);
    append_holes((size_t[]){272}, 1);
    mm_malloc(256);
    CHECK(row_is("(272) 16 {256}"));
    start(SMALL);
    earn_spans(256);
    append_holes((size_t[]){800, 272, 800}, 3);
    mm_malloc(256);
    CHECK(row_is("(800) 16 272 16 (800) 16"));
}

/* ---- The tables ---- */

static void the_tables_keep_out_of_a_growing_blocks_way(void) {
    start(SMALL);
    mm_realloc(append(1008), SMALL);
    use_up_all_room();
    block_t *last = heap.epilogue;
    review(1);
    CHECK(heap.epilogue == last && tables_are_outgrown());
    mm_malloc(1000);
    review(1);
    CHECK(!tables_are_outgrown());
}

static void a_few_large_blocks_keep_small_tables(void) {
    CHECK(mem_reserve(100 << 20, 0) && mm_init());
    for (int i = 0; i < 5; i++)
        mm_malloc(BIG);
    CHECK(used_size(tables_block()) < 200);
}

static void the_tables_do_not_keep_two_holes_apart(void) {
    CHECK(mem_reserve(100 << 20, 0) && mm_init());
    row_start = block_at(heap.start, WORD);
    void *below = mm_malloc(SMALL);
    review(1);
    void *above = mm_malloc(SMALL);
    mm_free(below);
    mm_free(above);
    mm_malloc(2 * SMALL - 8192);
    CHECK(row_is("T 1220624") && heap.size < 2 * SMALL + 8192);
}

/* Sorting a big heap's holes again would be a pause in proportion to their number. */
static void a_big_heap_never_changes_its_bins(void) {
    for (size_t size = BIG_HEAP; size <= MAX_PLANNED; size *= 2)
        CHECK(plan_tables(size, true).bin_bits == MM_BIN_BITS);
}

/* ---- realloc ---- */

static void a_block_grows_into_the_hole_after_it(void) {
    start(SMALL);
    void *ptr = append(2000);
    append_holes((size_t[]){1008}, 1);
    CHECK(mm_realloc(ptr, 2104) == ptr && row_is("2112 (896) 16"));
}

static void a_cached_neighbour_does_not_force_a_move(void) {
    start(SMALL);
    void *ptr = append(8000);
    append_and_free(48, 4);
    CHECK(mm_realloc(ptr, 8104) == ptr && row_is("8112 (80) 16"));
}

static void a_block_that_slides_down_gains_headroom(void) {
    start(SMALL);
    void *below = append(1008);
    void *ptr = append(2048);
    append(16);
    free_now(below);
    CHECK(mm_realloc(ptr, 2104) == below && row_is("2304 (752) 16"));
}

static void a_block_that_moves_gains_headroom_and_keeps_it(void) {
    start(SMALL);
    void *ptr = append(2064);
    append(16);
    ptr = mm_realloc(ptr, 2100);
    CHECK(row_is("(2064) 16 2320"));
    CHECK(mm_realloc(ptr, 2150) == ptr && row_is("(2064) 16 2320"));
}

static void the_last_block_slides_down_before_it_grows_the_heap(void) {
    start(SMALL);
    void *below = append(1008);
    void *ptr = append(2000);
    free_now(below);
    CHECK(mm_realloc(ptr, 5000) == below && row_is("5008"));
}

static void a_creeping_block_leaves_room_for_others_below_it(void) {
    start(SMALL);
    void *ptr = mm_realloc(append(16000), 16100);
    mm_realloc(ptr, 16200);
    CHECK(row_is("(3056) 16208"));
}

static void a_block_that_slides_up_over_itself_keeps_its_bytes(void) {
    start(SMALL);
    uint32_t *words = append(16016);
    for (uint32_t i = 0; i < 4000; i++)
        words[i] = i;
    const uint32_t *moved = mm_realloc(words, 16100);
    CHECK(moved > words && moved < words + 4000);
    for (uint32_t i = 0; i < 4000; i++)
        CHECK(moved[i] == i);
}

static void a_creeping_block_leaves_that_room_when_it_slides_down(void) {
    start(SMALL);
    void *below = append(10000);
    void *ptr = append(16000);
    free_now(below);
    mm_realloc(ptr, 16100);
    CHECK(row_is("(3056) 16112"));
}

static void a_block_that_shrinks_a_little_gives_back_its_tail(void) {
    start(SMALL);
    void *ptr = append(2000);
    append(16);
    CHECK(mm_realloc(ptr, 1208) == ptr && row_is("1216 (784) 16"));
}

static void a_block_that_shrinks_to_half_moves(void) {
    start(SMALL);
    append_holes((size_t[]){1008}, 1);
    void *ptr = append(4000);
    append(16);
    mm_realloc(ptr, 1000);
    CHECK(row_is("1008 16 (4000) 16"));
}

static void a_small_object_that_shrinks_moves(void) {
    start(SMALL);
    earn_spans(256);
    void *slot = mm_malloc(256);
    CHECK(mm_realloc(slot, 248) == slot && capacity_of(owner_of(mm_realloc(slot, 232))) == 232);
}

int main(void) {
    RUN(a_freed_block_merges_with_both_neighbours);
    RUN(the_tightest_of_the_first_holes_is_chosen);
    RUN(the_smallest_larger_bin_is_chosen);
    RUN(near_misses_are_passed_over_before_the_heap_grows);
    RUN(the_heap_grows_by_a_step);
    RUN(free_runs_two_calls_late);
    RUN(freeing_null_loses_no_pending_block);
    RUN(a_large_request_finds_the_block_that_was_just_freed);
    RUN(the_heap_does_not_grow_past_a_pending_block);
    RUN(a_miss_carves_a_batch_that_comes_out_in_order);
    RUN(a_medium_request_takes_a_cached_block_that_is_a_little_too_large);
    RUN(the_heap_grows_while_the_caches_hold_little);
    RUN(the_caches_are_flushed_before_the_heap_grows);
    RUN(a_flush_takes_the_largest_and_leaves_a_little);
    RUN(a_request_beyond_the_allowance_flushes_them_anyway);
    RUN(many_frees_pay_for_a_flush);
    RUN(the_caches_take_a_bounded_number_of_objects);
    RUN(everything_is_tried_when_sbrk_fails);
    RUN(a_large_request_closes_the_medium_caches_for_a_while);
    RUN(they_stay_open_while_the_heap_has_room);
    RUN(a_capacity_has_to_earn_its_spans);
    RUN(an_empty_span_goes_back_to_the_heap);
    RUN(the_rest_of_a_new_span_outlasts_a_routine_flush);
    RUN(a_smaller_request_borrows_free_slots);
    RUN(a_sparse_span_dissolves_before_the_heap_grows);
    RUN(a_cached_slot_survives_the_end_of_its_span);
    RUN(a_sparse_span_is_second_choice);
    RUN(no_span_reaches_beyond_the_map);
    RUN(many_small_holes_are_filled_before_a_span_grows_the_heap);
    RUN(the_tables_keep_out_of_a_growing_blocks_way);
    RUN(a_few_large_blocks_keep_small_tables);
    RUN(the_tables_do_not_keep_two_holes_apart);
    RUN(a_big_heap_never_changes_its_bins);
    RUN(a_block_grows_into_the_hole_after_it);
    RUN(a_cached_neighbour_does_not_force_a_move);
    RUN(a_block_that_slides_down_gains_headroom);
    RUN(a_block_that_moves_gains_headroom_and_keeps_it);
    RUN(the_last_block_slides_down_before_it_grows_the_heap);
    RUN(a_creeping_block_leaves_room_for_others_below_it);
    RUN(a_block_that_slides_up_over_itself_keeps_its_bytes);
    RUN(a_creeping_block_leaves_that_room_when_it_slides_down);
    RUN(a_block_that_shrinks_a_little_gives_back_its_tail);
    RUN(a_block_that_shrinks_to_half_moves);
    RUN(a_small_object_that_shrinks_moves);
    return check_status();
}
