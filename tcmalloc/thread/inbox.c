#include "tcmalloc/thread/inbox.h"

#include "tcmalloc/pages/page_heap.h"

typedef struct {
    _Alignas(2 * CACHE_LINE) _Atomic(span_t *) newest;
    atomic_size_t pages; /* rises before a push and falls after a pop */
} inbox_t;

static inbox_t inboxes[TC_LANES];

void tc_inbox_post(span_t *span) {
    inbox_t *inbox = &inboxes[span->lane];
    const size_t length = extent_length(span->pages);
    if (atomic_fetch_add(&inbox->pages, length) + length > tc_cacheable_pages / 2) {
        inbox->pages -= length;
        heap_free(span);
        return;
    }
    span->is_cached = true;
    span->next = atomic_load_explicit(&inbox->newest, memory_order_relaxed);
    while (!atomic_compare_exchange_weak(&inbox->newest, &span->next, span))
        continue;
}

span_t *tc_inbox_collect(size_t lane) {
    inbox_t *inbox = &inboxes[lane];
    if (atomic_load_explicit(&inbox->newest, memory_order_relaxed) == NULL)
        return NULL;
    span_t *chain = atomic_exchange(&inbox->newest, NULL);
    size_t pages = 0;
    for (const span_t *span = chain; span != NULL; span = span->next)
        pages += extent_length(span->pages);
    inbox->pages -= pages;
    return chain;
}

void tc_inbox_flush_all(void) {
    for (size_t lane = 0; lane < TC_LANES; lane++)
        tc_heap_free_chain(tc_inbox_collect(lane));
}

size_t tc_inbox_total_pages(void) {
    size_t pages = 0;
    for (size_t lane = 0; lane < TC_LANES; lane++)
        pages += inboxes[lane].pages;
    return pages;
}
