/* The invariant checker. It sees the heap twice, by the lists and by the page map, and the two
 * views have to agree with each other and with the counters. */
#include <stdio.h>

#include "tcmalloc/central/central.h"
#include "tcmalloc/lab/tc_memlib.h"
#include "tcmalloc/pages/page_map.h"
#include "tcmalloc/pages/runs.h"
#include "tcmalloc/thread/registry.h"

/* What the page map shows. */
typedef struct {
    size_t pages, runs;
    struct {
        size_t pages, objects_out, partial_spans;
    } classes[CLASS_COUNT];
} survey_t;

/* Each check returns what is wrong, or NULL. */
typedef const char *problem_t;

static bool is_entered(const span_t *span) {
    return span->pages.first < span->pages.end && map_span(span->pages.first) == span &&
           map_span(span->pages.end - 1) == span;
}

static problem_t check_small_span(const span_t *span, survey_t *survey) {
    const size_t size_class = span->size_class;
    if (size_class == NO_CLASS || size_class >= CLASS_COUNT)
        return "a small span has no class";
    for (page_t page = span->pages.first; page < span->pages.end; page++)
        if (map_span(page) != span || map_class(page) != size_class)
            return "a page of a small span is entered wrongly";
    if (span->capacity * class_bytes(size_class) > extent_bytes(span->pages))
        return "a span's objects overrun it";

    size_t free_count = 0;
    for (size_t word = 0; word < SPAN_WORDS; word++) {
        const uint64_t bits = span->free_objects[word];
        free_count += (size_t)__builtin_popcountll(bits);
        if (bits != 0 && (word + 1) * WORD_BITS - (size_t)__builtin_clzll(bits) > span->capacity)
            return "a span has a free object beyond its last";
    }
    if (free_count != span->free_count)
        return "a span's free count disagrees with its bitmap";
    if (free_count == span->capacity)
        return "an empty span was not returned to the page heap";
    survey->classes[size_class].pages += extent_length(span->pages);
    survey->classes[size_class].objects_out += span->capacity - free_count;
    survey->classes[size_class].partial_spans += free_count > 0;
    return NULL;
}

static problem_t check_free_run(const span_t *run, survey_t *survey) {
    const span_t *above = map_span(run->pages.end);
    if (above != NULL && above->state == SPAN_FREE)
        return "two free runs touch";
    if (extent_length(extent_clip(run->dirty, run->pages)) != extent_length(run->dirty))
        return "a run's dirty pages lie outside it";
    survey->runs++;
    return NULL;
}

/* Checks the page's class, and the span that starts there, if one does. */
static problem_t check_page(page_t page, survey_t *survey) {
    const span_t *span = map_span(page);
    if (map_class(page) != NO_CLASS && (span == NULL || span->state != SPAN_SMALL))
        return "a page outside any small span has a class";
    if (span == NULL || span->state == SPAN_HUGE || span->pages.first != page)
        return NULL;
    if (!is_entered(span))
        return "a span's last page is entered wrongly";
    const span_t *above = map_span(span->pages.end);
    if (above != NULL && above->pages.first != span->pages.end)
        return "spans overlap";
    survey->pages += extent_length(span->pages);
    if (span->state == SPAN_SMALL)
        return check_small_span(span, survey);
    return span->state == SPAN_FREE ? check_free_run(span, survey) : NULL;
}

static problem_t check_page_map(survey_t *survey) {
    problem_t problem = NULL;
    for (size_t slot = 0; slot < TC_MAP_SLOTS; slot++)
        for (const leaf_t *leaf = tc_map.slots[slot]; leaf != NULL; leaf = leaf->next)
            for (size_t i = 0; i < LEAF_PAGES && problem == NULL; i++)
                problem = check_page(leaf->number * LEAF_PAGES + i, survey);
    if (problem == NULL && survey->pages != tc_heap.total_pages)
        return "the spans do not add up to the heap";
    return problem;
}

/* What the index of runs shows. */
typedef struct {
    size_t runs, pages, dirty_pages;
} tally_t;

/* False unless this is a free run, and dirty or clean as its set says. */
static bool count_run(const span_t *run, bool dirty, tally_t *tally) {
    tally->runs++;
    tally->pages += extent_length(run->pages);
    tally->dirty_pages += extent_length(run->dirty);
    return run->state == SPAN_FREE && is_entered(run) && run_is_dirty(run) == dirty;
}

static bool short_runs_are_sound(const run_set_t *lists, bool dirty, tally_t *tally) {
    for (size_t length = 0; length < LONG_RUN; length++) {
        const span_t *run = lists->by_length[length];
        if (((lists->nonempty[length / WORD_BITS] & bit_of(length)) != 0) != (run != NULL))
            return false;
        for (const span_t *previous = NULL; run != NULL; previous = run, run = run->next)
            if (run->previous != previous || !count_run(run, dirty, tally) ||
                extent_length(run->pages) != length)
                return false;
    }
    return true;
}

/* The subtree must lie between `low` and `high`, where there are such. */
static bool tree_is_sound(const span_t *run, const span_t *low, const span_t *high, bool dirty,
                          tally_t *tally) {
    if (run == NULL)
        return true;
    return count_run(run, dirty, tally) && extent_length(run->pages) >= LONG_RUN &&
           (low == NULL || run_precedes(low, run)) && (high == NULL || run_precedes(run, high)) &&
           tree_is_sound(run->children[0], low, run, dirty, tally) &&
           tree_is_sound(run->children[1], run, high, dirty, tally);
}

static problem_t check_page_heap(const survey_t *survey) {
    const run_index_t *index = &tc_heap.free;
    tally_t tally = {0};
    if (!short_runs_are_sound(&index->clean, false, &tally) ||
        !short_runs_are_sound(&index->dirty, true, &tally))
        return "the lists of short runs are wrong";
    if (!tree_is_sound(index->clean.tree, NULL, NULL, false, &tally) ||
        !tree_is_sound(index->dirty.tree, NULL, NULL, true, &tally))
        return "the tree of long runs is wrong";
    if (tally.runs != survey->runs)
        return "a free run is on no list";
    if (tally.pages != index->pages || tally.dirty_pages != index->dirty_pages)
        return "the page heap's counters are wrong";
    return NULL;
}

static problem_t check_central_list(size_t size_class, const survey_t *survey) {
    const central_list_t *list = &tc_central[size_class];
    size_t spans = 0;
    for (size_t lane = 0; lane < TC_LANES; lane++) {
        const span_t *previous = NULL;
        for (const span_t *span = list->lanes[lane]; span != NULL;
             previous = span, span = span->next) {
            if (span->previous != previous)
                return "a central list is linked wrongly";
            if (!is_entered(span) || map_class(span->pages.first) != size_class ||
                span->free_count == 0 || span->lane != lane)
                return "a span is on the wrong central list";
            spans++;
        }
    }
    if (spans != survey->classes[size_class].partial_spans)
        return "a span with free objects is on no central list";
    if (list->pages != survey->classes[size_class].pages ||
        list->objects_out != survey->classes[size_class].objects_out)
        return "a central list's counters are wrong";
    return NULL;
}

static size_t span_object_index(const span_t *span, const void *object) {
    return divide_exactly((uintptr_t)object - (uintptr_t)span_start(span), span->reciprocal);
}

static bool is_out(const void *object, size_t size_class) {
    const span_t *span = map_span(page_of(object));
    if (span == NULL || size_class == NO_CLASS || map_class(page_of(object)) != size_class)
        return false;
    const size_t index = span_object_index(span, object);
    return index < span->capacity && span_start(span) + index * class_bytes(size_class) == object &&
           !span_object_is_free(span, index);
}

static void flip_free_bits(void *const *objects, size_t count) {
    for (size_t i = 0; i < count; i++) {
        span_t *span = map_span(page_of(objects[i]));
        if (span != NULL) {
            const size_t index = span_object_index(span, objects[i]);
            span->free_objects[index / WORD_BITS] ^= bit_of(index);
        }
    }
}

static problem_t check_bin(const bin_t *bin, size_t size_class) {
    if (bin->array == NULL)
        return bin->top <= 0 && bin->bottom == 0 && bin->limit == 0 ? NULL
                                                                    : "an unused bin is not blank";
    if (bin_bottom(bin) <= bin->array || bin->top < bin->bottom || bin->top > bin->limit)
        return "a bin's top or bottom is out of bounds";
    const size_t storage = map_class(page_of(bin->array));
    if (!is_out(bin->array, storage) || bin->array[0] != NULL ||
        (bin_capacity(bin) + 1) * SLOT > class_bytes(storage))
        return "a bin's array is damaged";

    /* Marking each object free for a moment exposes one that is in the bin twice. */
    void **objects = bin_bottom(bin);
    size_t good = 0;
    while (good < bin_count(bin) && is_out(objects[good], size_class))
        flip_free_bits(&objects[good++], 1);
    flip_free_bits(objects, good);
    return good == bin_count(bin) ? NULL
                                  : "a cached object is free twice over, or of another class";
}

static problem_t check_run_cache(const run_cache_t *cache) {
    size_t pages = 0;
    for (size_t run_class = 0; run_class < RUN_CLASS_COUNT; run_class++) {
        const run_stack_t *stack = &cache->stacks[run_class];
        size_t count = 0;
        for (const span_t *span = stack->newest; span != NULL; span = span->next, count++) {
            const size_t bytes = extent_bytes(span->pages);
            if (count == stack->count || span->state != SPAN_LARGE || !span->is_cached ||
                bytes != roomy_size(bytes) || run_class_of(bytes) != run_class)
                return "a span is on the wrong stack of cached runs";
            pages += extent_length(span->pages);
        }
        if (count != stack->count || stack->low_water > count)
            return "a stack of cached runs is miscounted";
    }
    return pages == cache->pages && pages <= cache->budget ? NULL : "the cached runs do not add up";
}

static problem_t check_thread_cache(const thread_cache_t *cache) {
    size_t capacity_bytes = 0;
    for (size_t size_class = 0; size_class < CLASS_COUNT; size_class++) {
        const bin_t *bin = &cache->bins.by_class[size_class];
        problem_t problem = check_bin(bin, size_class);
        if (problem != NULL)
            return problem;
        capacity_bytes += bin_capacity(bin) * class_bytes(size_class);
    }
    if (capacity_bytes != cache->bins.capacity_bytes || capacity_bytes > CACHE_MAX_BYTES)
        return "the thread cache's capacity is wrong";
    return check_run_cache(&cache->runs);
}

bool tc_check(int line) {
    survey_t survey = {0};
    problem_t problem = check_page_map(&survey);
    if (problem == NULL)
        problem = check_page_heap(&survey);
    for (size_t size_class = 1; size_class < CLASS_COUNT && problem == NULL; size_class++)
        problem = check_central_list(size_class, &survey);
    if (problem == NULL)
        problem = check_thread_cache(tc_thread.cache);
    if (problem != NULL)
        fprintf(stderr, "tc_check (line %d): %s\n", line, problem);
    return problem == NULL;
}
