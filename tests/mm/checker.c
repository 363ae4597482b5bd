/* Breaks each invariant on purpose, and expects mm_checkheap to name it. */
#include "support/random.h"
#include "tests/check.h"

#include "mm.c" /* NOLINT(bugprone-suspicious-include): these tests reach into the heap */

/* A heap with some of everything. */
static block_t *used[8];
static block_t *hole, *other_hole, *mini; /* the two holes share a bin */
static block_t *span, *other_span;        /* both have free slots */
static block_t *full_span;
static node_t *cached_block, *cached_slot;

enum { SLOT = 32, PAYLOAD = 40 };

static void release_at(void *object) {
    release_object(owner_of(object), object);
}

static void cache(void *object) {
    mm_free(object);
    finish_pending_frees();
}

static void build_heap(void) {
    CHECK(mem_reserve(1 << 20, 0) && mm_init());
    void *slots[300];
    for (int i = 0; i < 300; i++)
        slots[i] = mm_malloc(SLOT);
    cached_block = mm_malloc(PAYLOAD);
    cached_slot = slots[101];
    used[0] = block_of(mm_malloc(8 * 2048));
    for (int i = 1; i < 8; i++)
        used[i] = split(used[i - 1], 2048);
    mini = split(used[5], used_size(used[5]) - UNIT);
    hole = used[1];
    other_hole = used[3];
    span = owner_of(slots[100]);
    other_span = owner_of(slots[150]);
    full_span = owner_of(slots[200]);
    release(other_hole);
    release(hole);
    release(mini);
    release_at(slots[150]);
    release_at(slots[102]);
    release_at(slots[100]);
    CHECK(owner_of(slots[102]) == span && owner_of(cached_slot) == span);
    cache(cached_block);
    cache(cached_slot);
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

static node_t *top_of(block_t *block) {
    return slot_at(block, span_of(block)->top);
}

static node_t *bottom_of(block_t *block) {
    return slot_at(block, span_of(block)->bottom);
}

static void free_without_merging(void) {
    bin_insert(used[2], used_size(used[2]));
}

static void free_without_joining_the_spare_room(void) {
    bin_insert(used[7], used_size(used[7]));
}

static void move_hole_to_another_bin(void) {
    list_remove(&hole->node);
    list_insert(&heap.bins[heap.last_bin], &hole->node);
    mark_occupied(heap.last_bin);
}

static void keep_an_empty_span(void) {
    for (size_t i = 1; i < slots_per_span(SLOT); i++)
        slot_at(full_span, WORD + i * SLOT)->next.first = slot_at(full_span, WORD + (i - 1) * SLOT);
    *span_of(full_span) = (span_t){.free_slots = 32, .top = WORD + 31 * SLOT, .bottom = WORD};
}

static void list_a_full_span(void) {
    span_of(full_span)->bottom = WORD;
    list_insert(partial_spans(SLOT), bottom_of(full_span));
}

static void list_span_under_another_capacity(void) {
    list_remove(bottom_of(span));
    list_insert(partial_spans(UNIT), bottom_of(span));
}

static void cache_a_runaway_block(void) {
    block_t *fake = block_back(heap.epilogue, UNIT);
    fake->header = PAYLOAD | ALLOCATED;
    cached_block->next.first = payload_of(fake);
}

static void swallow_a_cached_block(void) {
    block_t *inner = split(used[6], UNIT);
    split(inner, PAYLOAD + WORD);
    used[6]->header += PAYLOAD + WORD;
    cached_block->next.first = payload_of(inner);
}

static void free_two(void *first, void *second) {
    mm_free(first);
    mm_free(second);
}

static void lose_the_pending_owner(void) {
    free_two(payload_of(used[6]), payload_of(used[7]));
    heap.older_owner = used[7];
}

#define OUTSIDE ((node_t *)&heap)

/* Each row is a test's name, the damage that it does, and what the checker has to say. */
#define DAMAGES(X)                                                                                 \
    X(prologue, *(word_t *)heap.start = 0, "prologue")                                             \
    X(epilogue, heap.epilogue->header = 0, "epilogue")                                             \
    X(hole_before_epilogue, free_without_joining_the_spare_room(), "follows a free block")         \
    X(heap_end, mem_sbrk(16), "bounds are not memlib's")                                           \
    X(block_bounds, used[7]->header += 1 << 20, "out of the heap's bounds")                        \
    X(no_capacity, used[7]->header &= FLAGS, "no valid size")                                      \
    X(empty_hole, hole->size = 0, "no valid size")                                                 \
    X(footer, *word_before(used[2]) += UNIT, "size and footer disagree")                           \
    X(prev_free_clear, used[2]->header ^= PREV_FREE, "previous-free bit")                          \
    X(prev_free_set, used[7]->header ^= PREV_FREE, "previous-free bit")                            \
    X(adjacent_free_blocks, free_without_merging(), "two adjacent blocks are free")                \
    X(free_byte_count, heap.free_bytes += UNIT, "count of free bytes")                             \
    X(link_outside, hole->node.next.first = OUTSIDE, "points outside the heap")                    \
    X(link_alignment, hole->node.next.first = payload_of(other_hole), "not aligned")               \
    X(back_link, other_hole->node.link = NULL, "list links are inconsistent")                      \
    X(list_cycle, other_hole->node.next.first = &hole->node, "list links are inconsistent")        \
    X(mini_link, mini->node.link += 2, "list links are inconsistent")                              \
    X(allocated_in_bin, hole->node.next.first = &used[0]->node, "in a bin is not free")            \
    X(wrong_bin, move_hole_to_another_bin(), "wrong bin")                                          \
    X(lost_hole, hole->node.next.first = NULL, "in no bin")                                        \
    X(bin_bitmap, occupied()[0] ^= 2, "occupied bins")                                             \
    X(bit_past_the_last_bin, mark_occupied(heap.last_bin + 1U), "occupied bins")                   \
    X(span_capacity, span->header += 1 << 12, "no valid size")                                     \
    X(span_unmapped, *map_entry(span) = NO_SPAN, "missing from the span map")                      \
    X(stray_map_entry, heap.span_map[0] = 3, "stray entry")                                        \
    X(slot_list_escapes, span_of(span)->top += UNIT, "leaves its slots")                           \
    X(slot_count, span_of(span)->free_slots++, "free slots and their count")                       \
    X(slot_cycle, top_of(span)->next.first = top_of(span), "free slots and their count")           \
    X(empty_span, keep_an_empty_span(), "empty span")                                              \
    X(span_list_outside, bottom_of(span)->next.first = OUTSIDE, "points outside the heap")         \
    X(span_list_target, bottom_of(span)->next.first = payload_of(used[2]), "points at no span")    \
    X(span_list_capacity, list_span_under_another_capacity(), "wrong list")                        \
    X(full_span_listed, list_a_full_span(), "a full span is listed")                               \
    X(span_back_link, bottom_of(other_span)->link = NULL, "span links")                            \
    X(span_unlisted, list_remove(bottom_of(span)), "in no list")                                   \
    X(cache_link, cached_block->next.first = OUTSIDE, "points outside the heap")                   \
    X(cached_but_free, cached_block->next.first = payload_of(hole), "cached block is free")        \
    X(wrong_cache, cached_block->next.first = payload_of(used[0]), "wrong cache")                  \
    X(closed_cache, heap.open_max = SLOT, "closed cache")                                          \
    X(cached_runaway, cache_a_runaway_block(), "out of the heap's bounds")                         \
    X(cached_half_slot, cached_slot->next.first = cached_slot + 1, "not one of its span's")        \
    X(cached_and_in_span, cached_slot->next.first = top_of(span), "also free in its span")         \
    X(cached_twice, cache(cached_block), "double free")                                            \
    X(pending_and_cached, mm_free(cached_block), "freed twice")                                    \
    X(swallowed_block, swallow_a_cached_block(), "inside another")                                 \
    X(tables_lost, heap.bins = NULL, "points outside the heap")                                    \
    X(tables_misplaced, heap.caches++, "not laid out as planned")                                  \
    X(tables_cramped, tables_block()->header -= UNIT, "do not fit their block")                    \
    X(pending_outside, free_two(NULL, OUTSIDE), "points outside the heap")                         \
    X(pending_after_all, heap.newer = payload_of(used[7]), "still pending")                        \
    X(pending_hole, mm_free(payload_of(hole)), "free already")                                     \
    X(pending_free_slot, mm_free(top_of(span)), "also free in its span")                           \
    X(pending_twice, free_two(payload_of(used[7]), payload_of(used[7])), "freed twice")            \
    X(pending_owner, lose_the_pending_owner(), "wrong owner")                                      \
    X(cached_object_count, heap.freed += ONE_OBJECT, "tally of cached objects")                    \
    X(cached_byte_count, heap.freed += WORD, "tally of cached objects")

DAMAGES(BREAKS)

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
#define RUN_DAMAGE(name, damage, invariant) RUN(name);
    DAMAGES(RUN_DAMAGE)
    RUN(survives_random_corruption);
    return check_status();
}
