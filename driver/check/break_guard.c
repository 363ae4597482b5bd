#include "driver/check/break_guard.h"

#include <sys/mman.h>

#include "memlib.h"

enum { MAX_PAGE = 1 << 16 };

static struct {
    guard_t kind;
    size_t page;
    char *canary_at; /* the break */
    char *open_to;   /* the end of the break's page */
    uintptr_t breach;
    damage_t damage;
    char canary[MAX_PAGE];
    char covered[MAX_PAGE]; /* the bytes under the canary */
} guard;

static void inspect(void) {
    const char *at = guard.canary_at;
    if (guard.kind == GUARD_PAGES || at == guard.open_to || guard.breach != 0 ||
        memcmp(at, guard.canary, (size_t)(guard.open_to - at)) == 0)
        return;
    while ((uint8_t)*at == GUARD_CANARY)
        at++;
    guard.breach = (uintptr_t)at;
    guard.damage = (damage_t){.first = (uint64_t)(at - guard.canary_at), .found = {(uint8_t)*at}};
}

static char *covered(const char *address) {
    return guard.covered + (uintptr_t)address % guard.page;
}

static void uncover(char *from, const char *to) {
    memcpy(from, covered(from), (size_t)(to - from));
}

static void on_sbrk(char *old_break, char *new_break) {
    const bool canary = guard.kind != GUARD_PAGES;
    if (canary)
        inspect();
    if (old_break != guard.canary_at) { /* the allocator called mem_reset_brk itself */
        const uintptr_t breach = guard.breach;
        guard_lower();
        guard_raise(guard.kind);
        guard.breach = breach;
    }
    if (canary)
        uncover(old_break, new_break < guard.open_to ? new_break : guard.open_to);
    guard.canary_at = new_break;
    if (new_break <= guard.open_to)
        return;
    char *end = (char *)round_up((uintptr_t)new_break, guard.page);
    mprotect(guard.open_to, (size_t)(end - guard.open_to), PROT_READ | PROT_WRITE);
    guard.open_to = end;
    if (canary) {
        memcpy(covered(new_break), new_break, (size_t)(end - new_break));
        memset(new_break, GUARD_CANARY, (size_t)(end - new_break));
    }
}

void guard_raise(guard_t kind) {
    guard.kind = kind;
    guard.page = min_u64(mem_pagesize(), MAX_PAGE);
    guard.canary_at = mem_heap_lo();
    guard.open_to = mem_heap_lo();
    guard.breach = 0;
    memset(guard.canary, GUARD_CANARY, guard.page);
    mprotect(mem_heap_lo(), mem_limit(), kind == GUARD_WRITES ? PROT_READ : PROT_NONE);
    mem_observe(on_sbrk);
}

void guard_lower(void) {
    if (guard.kind != GUARD_PAGES)
        uncover(guard.canary_at, guard.open_to);
    mprotect(mem_heap_lo(), mem_limit(), PROT_READ | PROT_WRITE);
    mem_observe(NULL);
    guard.canary_at = guard.open_to;
    guard.breach = 0;
}

uintptr_t guard_breach(damage_t *damage) {
    inspect();
    if (guard.breach != 0)
        *damage = guard.damage;
    return guard.breach;
}
