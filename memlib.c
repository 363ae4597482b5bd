/* The sbrk model. The whole limit is mapped at once and the kernel supplies pages on first touch,
 * so a heap far larger than memory works as long as little of it is written. */
#include "memlib.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "config.h"

/* Inaccessible bytes on each side of the heap, so that a stray access faults. */
static const size_t MOAT = (size_t)1 << 20;

static struct {
    char *start;
    size_t size;
    size_t earlier_size; /* the largest before a reset, since the run began */
    size_t limit;
    bool frozen;
    intptr_t refused;
    mem_observer_t *observer;
} heap;

static char *map_inaccessible(uintptr_t hint, size_t length) {
    const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    void *range = mmap((void *)hint, length, PROT_NONE, flags, -1, 0);
    return range == MAP_FAILED ? NULL : range;
}

bool mem_reserve(size_t limit, uintptr_t address) {
    mem_deinit();
    if (limit > SIZE_MAX / 2)
        return false;
    char *range = map_inaccessible(address > MOAT ? address - MOAT : 0, limit + 2 * MOAT);
    if (range == NULL)
        return false;
    heap.start = range + MOAT;
    heap.limit = limit;
    if (mprotect(heap.start, limit, PROT_READ | PROT_WRITE) != 0)
        mem_deinit();
    return heap.start != NULL;
}

size_t mem_address_space(void) {
    for (size_t size = SIZE_MAX / 4 + 1; size > MOAT; size /= 2) {
        char *range = map_inaccessible(0, size + 2 * MOAT);
        if (range == NULL)
            continue;
        const bool usable = mprotect(range, size, PROT_READ | PROT_WRITE) == 0;
        munmap(range, size + 2 * MOAT);
        if (usable)
            return size;
    }
    return MOAT;
}

void mem_init(bool sparse) {
    if (!mem_reserve(sparse ? mem_address_space() : MAX_HEAP, 0)) {
        perror("mem_init: cannot reserve the heap");
        exit(EXIT_FAILURE);
    }
}

void mem_deinit(void) {
    if (heap.start != NULL)
        munmap(heap.start - MOAT, heap.limit + 2 * MOAT);
    memset(&heap, 0, sizeof heap);
}

void *mem_sbrk(intptr_t increment) {
    if (increment < 0 || (size_t)increment > (heap.frozen ? 0 : heap.limit - heap.size)) {
        heap.refused = increment;
        errno = ENOMEM;
        return (void *)-1;
    }
    char *old_break = heap.start + heap.size;
    heap.size += (size_t)increment;
    if (heap.observer != NULL)
        heap.observer(old_break, heap.start + heap.size);
    return old_break;
}

void mem_reset_brk(void) {
    heap.earlier_size = mem_high_water();
    heap.size = 0;
    heap.frozen = false;
    heap.refused = 0;
}

void *mem_heap_lo(void) {
    return heap.start;
}

void *mem_heap_hi(void) {
    return (void *)((uintptr_t)heap.start + heap.size - 1);
}

size_t mem_heapsize(void) {
    return heap.size;
}

size_t mem_pagesize(void) {
    return (size_t)sysconf(_SC_PAGESIZE);
}

size_t mem_limit(void) {
    return heap.limit;
}

void mem_restart(void) {
    mem_reset_brk();
    heap.earlier_size = 0;
}

size_t mem_high_water(void) {
    return heap.size > heap.earlier_size ? heap.size : heap.earlier_size;
}

void mem_wipe(void) {
    mem_reset_brk();
    mem_sbrk(0); /* so that the observer knows */
    madvise(heap.start, heap.limit, MADV_DONTNEED);
}

void mem_freeze(void) {
    heap.frozen = true;
}

intptr_t mem_refused(void) {
    return heap.refused;
}

void mem_observe(mem_observer_t *observer) {
    heap.observer = observer;
}

uint64_t mem_read(const void *address, size_t length) {
    uint64_t value = 0;
    memcpy(&value, address, length < sizeof value ? length : sizeof value);
    return value;
}

void mem_write(void *address, uint64_t value, size_t length) {
    memcpy(address, &value, length < sizeof value ? length : sizeof value);
}

/* Allocators slide a block down with this, which the lab's forward copy allows. */
void *mem_memcpy(void *to, const void *from, size_t length) {
    return memmove(to, from, length);
}

void *mem_memset(void *to, int byte, size_t length) {
    return memset(to, byte, length);
}

void hprobe(void *ptr, int offset, size_t count) {
    const unsigned char *first = (unsigned char *)ptr + offset;
    const size_t at = (uintptr_t)first - (uintptr_t)heap.start;
    if (at > heap.size || count > heap.size - at) {
        printf("hprobe: %zu bytes at %p are not all in the heap\n", count, (const void *)first);
        return;
    }
    printf("%zu bytes at %p, highest first: 0x", count, (const void *)first);
    while (count > 0)
        printf("%02x", first[--count]);
    printf("\n");
}
