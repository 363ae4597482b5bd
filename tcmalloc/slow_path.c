#include "tcmalloc/slow_path.h"

#include <pthread.h>

#include "tcmalloc/misuse.h"
#include "tcmalloc/page_heap.h"
#include "tcmalloc/page_map.h"
#include "tcmalloc/thread_cache.h"

static void init_tiers(void) {
    tc_classes_init();
    tc_cache_init();
}

void tc_start(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, init_tiers);
}

span_t *tc_allocate_span(size_t size, size_t alignment) {
    if (size > MAX_REQUEST || alignment > MAX_REQUEST)
        return fail_with(ENOMEM);
    span_t *span = tc_heap_allocate(pages_for(size), pages_for(alignment), NO_CLASS);
    return span != NULL ? span : fail_with(ENOMEM);
}

void *tc_allocate_large(size_t size, size_t alignment) {
    const span_t *span = tc_allocate_span(size, alignment);
    return span == NULL ? NULL : span_start(span);
}

span_t *tc_large_span_of(const void *block) {
    span_t *span = map_span(page_of(block));
    if (span == NULL || span->state != SPAN_LARGE || span_start(span) != block)
        tc_abort_invalid_pointer(block);
    return span;
}

void *tc_allocate_slowly(size_t size, fit_t fit) {
    if (size > MAX_SMALL)
        return tc_allocate_large(size, PAGE_BYTES);
    tc_start();
    void *object = tc_cache_refill_and_pop(class_of(size, fit));
    return object != NULL ? object : fail_with(ENOMEM);
}

void tc_deallocate_slowly(void *block) {
    if (block == NULL)
        return;
    const size_t size_class = map_class(page_of(block));
    if (size_class == NO_CLASS)
        tc_heap_free(tc_large_span_of(block));
    else
        tc_cache_make_room_and_push(size_class, block);
}
