#include "driver/audit/snapshot.h"

#include "driver/audit/rig.h"
#include "memlib.h"

snapshot_t snapshot_take(const globals_t *globals) {
    snapshot_t snapshot = {.globals = globals, .heap_size = mem_heapsize()};
    size_t total = snapshot.heap_size;
    for (size_t i = 0; i < globals->count; i++)
        total += globals->items[i].size;
    snapshot.bytes = allocate(total, 1);
    char *copy = mempcpy(snapshot.bytes, mem_heap_lo(), snapshot.heap_size);
    for (size_t i = 0; i < globals->count; i++)
        copy = mempcpy(copy, rig_address_of(&globals->items[i]), globals->items[i].size);
    return snapshot;
}

void snapshot_destroy(snapshot_t *snapshot) {
    free(snapshot->bytes);
}

static bool pointer_has_moved(const global_t *global, const char *copy, size_t pointer_size) {
    const char *now = rig_address_of(global);
    for (size_t at = 0; at + pointer_size <= global->size; at += pointer_size) {
        const uint64_t old = mem_read(copy + at, pointer_size);
        if (lies_within(old, (uintptr_t)mem_heap_lo(), mem_heapsize()) &&
            old != mem_read(now + at, pointer_size))
            return true;
    }
    return false;
}

bool heap_differs_from(const snapshot_t *snapshot, size_t pointer_size) {
    if (mem_heapsize() != snapshot->heap_size ||
        memcmp(mem_heap_lo(), snapshot->bytes, snapshot->heap_size) != 0)
        return true;
    const char *copy = snapshot->bytes + snapshot->heap_size;
    for (size_t i = 0; i < snapshot->globals->count; i++) {
        const global_t *global = &snapshot->globals->items[i];
        if (pointer_has_moved(global, copy, pointer_size))
            return true;
        copy += global->size;
    }
    return false;
}

void snapshot_restore(const snapshot_t *snapshot) {
    if (mem_heapsize() != snapshot->heap_size) {
        mem_reset_brk();
        mem_sbrk((intptr_t)snapshot->heap_size);
    }
    memcpy(mem_heap_lo(), snapshot->bytes, snapshot->heap_size);
    const char *copy = snapshot->bytes + snapshot->heap_size;
    for (size_t i = 0; i < snapshot->globals->count; i++) {
        const global_t *global = &snapshot->globals->items[i];
        memcpy(rig_address_of(global), copy, global->size);
        copy += global->size;
    }
}
