#include "tcmalloc/thread/inbox.h"

#include "tcmalloc/pages/page_heap.h"
#include "tcmalloc/pages/retention.h"

/* A lane that is at work collects at every miss, so more than this waits for lanes that sleep. */
enum { MAX_WAITING = 16 * MIB_PAGES };

typedef struct {
    _Alignas(2 * CACHE_LINE) _Atomic(span_t *) newest;
} inbox_t;

static inbox_t inboxes[TC_LANES];
atomic_size_t tc_inbox_pages;

void tc_inbox_post(span_t *span) {
    inbox_t *inbox = &inboxes[span->lane];
    const size_t length = extent_length(span->pages);
    if (tc_inbox_pages + length > min_size(MAX_WAITING, tc_cacheable_pages)) {
        heap_free(span);
        return;
    }
    tc_inbox_pages += length;
    tc_claimed_pages += length;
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
    tc_inbox_pages -= pages;
    tc_claimed_pages -= pages;
    return chain;
}

void tc_inbox_flush_all(void) {
    for (size_t lane = 0; lane < TC_LANES; lane++)
        tc_heap_free_chain(tc_inbox_collect(lane));
}
