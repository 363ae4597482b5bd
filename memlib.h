/* A model of sbrk: one contiguous heap that only grows, inside a reserved address range. */
#ifndef SEGFIT_MEMLIB_H
#define SEGFIT_MEMLIB_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <unistd.h>

/* ---- The lab's interface ---- */

/* Reserves a heap of MAX_HEAP bytes or, if `sparse`, as much address space as there is. */
void mem_init(bool sparse);
void mem_deinit(void);

/* Grows the heap and returns the old break, or (void *)-1 with errno set to ENOMEM. */
void *mem_sbrk(intptr_t increment);

/* Empties the heap. Its bytes keep their stale contents. */
void mem_reset_brk(void);

void *mem_heap_lo(void);
void *mem_heap_hi(void); /* the last byte: the break minus one */
size_t mem_heapsize(void);
size_t mem_pagesize(void);

/* The lab's emulator redirects these; here they are plain accesses of up to 8 bytes, or copies. */
uint64_t mem_read(const void *address, size_t length);
void mem_write(void *address, uint64_t value, size_t length);
void *mem_memcpy(void *to, const void *from, size_t length);
void *mem_memset(void *to, int byte, size_t length);

/* Prints `count` bytes at `ptr + offset`, for use from a debugger. */
void hprobe(void *ptr, int offset, size_t count);

/* ---- For the driver ---- */

/* Replaces the heap with a fresh one of at most `limit` bytes, at `address` if that is free.
 * False if the machine refuses. */
bool mem_reserve(size_t limit, uintptr_t address);

/* The largest power of two that mem_reserve can have. */
size_t mem_address_space(void);

size_t mem_limit(void);

/* Empties the heap for a new run. mem_high_water is the largest that it has been since, which is
 * more than mem_heapsize if an allocator calls mem_reset_brk itself. */
void mem_restart(void);
size_t mem_high_water(void);

/* Empties the heap and zeroes it, as a second mem_init does in the lab, but in the same place. */
void mem_wipe(void);

/* Makes mem_sbrk refuse to grow the heap, until the heap is next emptied. */
void mem_freeze(void);

/* The last increment that mem_sbrk refused since the heap was reset, or 0. */
intptr_t mem_refused(void);

/* Has `observer` (or nobody, if NULL) told of each move of the break before mem_sbrk returns. */
typedef void mem_observer_t(char *old_break, char *new_break);
void mem_observe(mem_observer_t *observer);

#endif
