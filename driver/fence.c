#include "fence.h"

#include <string.h>
#include <sys/mman.h>

#include "memlib.h"
#include "tripwire.h"

enum { MAX_PAGE = 1 << 16 };

static struct {
    fence_t kind;
    size_t page;
    char *canary_at; /* the break */
    char *open_to;   /* the end of the break's page */
    uintptr_t breach;
    damage_t damage;
    char canary[MAX_PAGE];
    char covered[MAX_PAGE]; /* the bytes under the canary */
} fence;

static void inspect(void) {
    const char *at = fence.canary_at;
    if (fence.kind == FENCE_PAGES || at == fence.open_to || fence.breach != 0 ||
        memcmp(at, fence.canary, (size_t)(fence.open_to - at)) == 0)
        return;
    while ((uint8_t)*at == FENCE_CANARY)
        at++;
    fence.breach = (uintptr_t)at;
    fence.damage = (damage_t){.first = (uint64_t)(at - fence.canary_at), .found = {(uint8_t)*at}};
}

static char *covered(const char *address) {
    return fence.covered + (uintptr_t)address % fence.page;
}

static void uncover(char *from, const char *to) {
    memcpy(from, covered(from), (size_t)(to - from));
}

static void on_sbrk(char *old_break, char *new_break) {
    const bool canary = fence.kind != FENCE_PAGES;
    if (canary)
        inspect();
    if (old_break != fence.canary_at) { /* the allocator called mem_reset_brk itself */
        const uintptr_t breach = fence.breach;
        fence_lower();
        fence_raise(fence.kind);
        fence.breach = breach;
    }
    if (canary)
        uncover(old_break, new_break < fence.open_to ? new_break : fence.open_to);
    fence.canary_at = new_break;
    if (new_break <= fence.open_to)
        return;
    char *end = (char *)round_up((uintptr_t)new_break, fence.page);
    mprotect(fence.open_to, (size_t)(end - fence.open_to), PROT_READ | PROT_WRITE);
    fence.open_to = end;
    if (canary) {
        memcpy(covered(new_break), new_break, (size_t)(end - new_break));
        memset(new_break, FENCE_CANARY, (size_t)(end - new_break));
        tripwire_refresh();
    }
}

void fence_raise(fence_t kind) {
    fence.kind = kind;
    fence.page = min_u64(mem_pagesize(), MAX_PAGE);
    fence.canary_at = fence.open_to = mem_heap_lo();
    fence.breach = 0;
    memset(fence.canary, FENCE_CANARY, fence.page);
    mprotect(mem_heap_lo(), mem_limit(), kind == FENCE_WRITES ? PROT_READ : PROT_NONE);
    mem_observe(on_sbrk);
}

void fence_lower(void) {
    if (fence.kind != FENCE_PAGES)
        uncover(fence.canary_at, fence.open_to);
    mprotect(mem_heap_lo(), mem_limit(), PROT_READ | PROT_WRITE);
    mem_observe(NULL);
    fence.canary_at = fence.open_to;
    fence.breach = 0;
}

uintptr_t fence_breach(damage_t *damage) {
    inspect();
    if (fence.breach != 0)
        *damage = fence.damage;
    return fence.breach;
}
