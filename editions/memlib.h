/* Stands in for a handout's memlib.h. Only the edition's own names are declared, because an
 * allocator is free to use the others for itself. */
#ifndef SEGFIT_MEMLIB_H
#define SEGFIT_MEMLIB_H

#include <unistd.h>

void mem_deinit(void);
void mem_reset_brk(void);
void *mem_heap_lo(void);
void *mem_heap_hi(void);
size_t mem_heapsize(void);
size_t mem_pagesize(void);

#if defined(SEGFIT_FAMILY_CLASSIC) || defined(SEGFIT_FAMILY_VT) || defined(SEGFIT_FAMILY_2012)
void *mem_sbrk(int increment);
#else
#include <stdbool.h>
#include <stdint.h>

void *mem_sbrk(intptr_t increment);
uint64_t mem_read(const void *address, size_t length);
void mem_write(void *address, uint64_t value, size_t length);
void *mem_memcpy(void *to, const void *from, size_t length);
void *mem_memset(void *to, int byte, size_t length);
void hprobe(void *ptr, int offset, size_t count);
void setUBCheck(bool on);
#ifdef __SIZEOF_INT128__
__extension__ __int128 mem_read128(const void *address);
__extension__ void mem_write128(void *address, __int128 value);
#endif
#endif

#if defined(SEGFIT_FAMILY_VT)
void mem_init(int use_mmap);
#elif defined(SEGFIT_FAMILY_2016)
void mem_init(bool sparse);
#else
void mem_init(void);
#endif

#ifdef SEGFIT_FAMILY_PSU
void *mm_sbrk(intptr_t increment);
void *mm_heap_lo(void);
void *mm_heap_hi(void);
size_t mm_heapsize(void);
size_t mm_pagesize(void);
void *mm_memcpy(void *to, const void *from, size_t length);
void *mm_memset(void *to, int byte, size_t length);
#endif

#endif
