/* The invariant checker. It sees the heap twice, by the lists and by the page map, and the two
 * views have to agree with each other and with the counters. */
#include <stdio.h>

#include "tcmalloc/central.h"
#include "tcmalloc/page_heap.h"
#include "tcmalloc/page_map.h"
#include "tcmalloc/tc_memlib.h"
#include "tcmalloc/thread_cache.h"

/* What the page map shows. */
typedef struct {
    size_t pages, runs;
    struct {
        size_t pages, objects_out, partial_spans;
    } classes[CLASS_COUNT];
} census_t;

/* Each check returns what is wrong, or NULL. */
typedef const char *problem_t;

static bool is_entered(const span_t *span) {
    return span->pages.first < span->pages.end && map_span(span->pages.first) == span &&
           map_span(span->pages.end - 1) == span;
}

static problem_t check_small_span(const span_t *span, census_t *census) {
    const size_t size_class = map_class(span->pages.first);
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
    census->classes[size_class].pages += extent_length(span->pages);
    census->classes[size_class].objects_out += span->capacity - free_count;
    census->classes[size_class].partial_spans += free_count > 0;
    return NULL;
}

static problem_t check_free_run(const span_t *run, census_t *census) {
    const span_t *above = map_span(run->pages.end);
    if (above != NULL && above->state == SPAN_FREE)
        return "two free runs touch";
    if (extent_length(extent_clip(run->dirty, run->pages)) != extent_length(run->dirty))
        return "a run's dirty pages lie outside it";
    census->runs++;
    return NULL;
}

/* Checks the span that starts at `page`, if one does. */
static problem_t check_page(page_t page, const span_t *span, size_t size_class, census_t *census) {
    if (size_class != NO_CLASS && (span == NULL || span->state != SPAN_SMALL ||
                                   page < span->pages.first || page >= span->pages.end))
        return "a page outside any small span has a class";
    if (span == NULL || span->state == SPAN_SPARE || span->pages.first != page)
        return NULL;
    if (!is_entered(span))
        return "a span's last page is entered wrongly";
    const span_t *above = map_span(span->pages.end);
    if (above != NULL && above->pages.first != span->pages.end)
        return "spans overlap";
    census->pages += extent_length(span->pages);
    if (span->state == SPAN_SMALL)
        return check_small_span(span, census);
    return span->state == SPAN_FREE ? check_free_run(span, census) : NULL;
}

static problem_t check_page_map(census_t *census) {
    problem_t problem = NULL;
    for (size_t slot = 0; slot < TC_MAP_SLOTS; slot++)
        for (const leaf_t *leaf = tc_map.slots[slot]; leaf != NULL; leaf = leaf->next)
            for (size_t i = 0; i < LEAF_PAGES && problem == NULL; i++)
                problem = check_page(leaf->number * LEAF_PAGES + i, leaf->spans[i],
                                     leaf->classes[i], census);
    if (problem == NULL && census->pages != tc_heap.total_pages)
        return "the spans do not add up to the heap";
    return problem;
}

static problem_t check_page_heap(const census_t *census) {
    size_t runs = 0, free_pages = 0, dirty_pages = 0;
    for (size_t list = 0; list <= LONG_RUN; list++) {
        const bool marked = (tc_heap.nonempty[list / WORD_BITS] & bit_of(list)) != 0;
        if (marked != (tc_heap.runs[list] != NULL))
            return "the bitmap of run lists is wrong";
        const span_t *previous = NULL;
        for (const span_t *run = tc_heap.runs[list]; run != NULL; previous = run, run = run->next) {
            if (run->previous != previous)
                return "a list of runs is linked wrongly";
            if (run->state != SPAN_FREE || !is_entered(run) ||
                run_list_of(extent_length(run->pages)) != list)
                return "a span is on the wrong list of runs";
            runs++;
            free_pages += extent_length(run->pages);
            dirty_pages += extent_length(run->dirty);
        }
    }
    if (runs != census->runs)
        return "a free run is on no list";
    if (free_pages != tc_heap.free_pages || dirty_pages != tc_heap.dirty_pages)
        return "the page heap's counters are wrong";
    return NULL;
}

static problem_t check_central_list(size_t size_class, const census_t *census) {
    const central_list_t *list = &tc_central[size_class];
    size_t spans = 0;
    const span_t *previous = NULL;
    for (const span_t *span = list->spans; span != NULL; previous = span, span = span->next) {
        if (span->previous != previous)
            return "a central list is linked wrongly";
        if (!is_entered(span) || map_class(span->pages.first) != size_class ||
            span->free_count == 0)
            return "a span is on the wrong central list";
        spans++;
    }
    if (spans != census->classes[size_class].partial_spans)
        return "a span with free objects is on no central list";
    if (list->pages != census->classes[size_class].pages ||
        list->objects_out != census->classes[size_class].objects_out)
        return "a central list's counters are wrong";
    return NULL;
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

static problem_t check_bin(size_t size_class) {
    const bin_t *bin = cache_bin(size_class);
    if (bin->bottom == NULL)
        return bin->top == NULL && bin->limit == NULL ? NULL : "an unused bin is not blank";
    if (bin->top < bin->bottom || bin->top > bin->limit)
        return "a bin's top is out of bounds";
    if (!is_out(bin->bottom - 1, bin->storage_class) || bin->bottom[-1] != NULL ||
        (bin_capacity(bin) + 1) * sizeof(void *) > class_bytes(bin->storage_class))
        return "a bin's array is damaged";

    /* Marking each object free for a moment exposes one that is in the bin twice. */
    size_t good = 0;
    while (good < bin_count(bin) && is_out(bin->bottom[good], size_class))
        flip_free_bits(&bin->bottom[good++], 1);
    flip_free_bits(bin->bottom, good);
    return good == bin_count(bin) ? NULL
                                  : "a cached object is free twice over, or of another class";
}

static problem_t check_thread_cache(void) {
    size_t capacity_bytes = 0;
    for (size_t size_class = 0; size_class < CLASS_COUNT; size_class++) {
        problem_t problem = check_bin(size_class);
        if (problem != NULL)
            return problem;
        capacity_bytes += bin_capacity(cache_bin(size_class)) * class_bytes(size_class);
    }
    if (capacity_bytes != tc_cache->capacity_bytes || capacity_bytes > CACHE_MAX_BYTES)
        return "the thread cache's capacity is wrong";
    return NULL;
}

bool tc_check(int line) {
    census_t census = {0};
    problem_t problem = check_page_map(&census);
    if (problem == NULL)
        problem = check_page_heap(&census);
    for (size_t size_class = 1; size_class < CLASS_COUNT && problem == NULL; size_class++)
        problem = check_central_list(size_class, &census);
    if (problem == NULL)
        problem = check_thread_cache();
    if (problem != NULL)
        fprintf(stderr, "tc_check (line %d): %s\n", line, problem);
    return problem == NULL;
}
