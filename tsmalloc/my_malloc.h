/* Compact allocators on sbrk, with the interface of Duke's ECE 650. Link with -lmymalloc.
 *
 * Every *_malloc returns memory aligned to 16 bytes (a distinct block even for size 0), or NULL
 * with errno set to ENOMEM. Every *_free ignores NULL.
 *
 * sbrk is not thread-safe, and libc's malloc calls it too, under a lock that is not ours. While one
 * thread may be in a *_malloc below, no other may move the break: see docs/tsmalloc.md. */
#ifndef SEGFIT_MY_MALLOC_H
#define SEGFIT_MY_MALLOC_H

#include <stddef.h>
#include <unistd.h> /* the course's programs count on this for sbrk */

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* Best fit from one heap that all threads share, behind a mutex. */
void *ts_malloc_lock(size_t size);
void ts_free_lock(void *ptr);

/* Best fit from a heap per thread, with no lock but the one around sbrk.
 * Any thread may free any block. */
void *ts_malloc_nolock(size_t size);
void ts_free_nolock(void *ptr);

/* As realloc. With NULL for `ptr`, these are their *_malloc. Otherwise size 0 frees the block and
 * gives NULL, and a failure leaves the block as it was. */
void *ts_realloc_lock(void *ptr, size_t size);
void *ts_realloc_nolock(void *ptr, size_t size);

/* First fit, for one thread at a time: the lowest free block that is large enough. */
void *ff_malloc(size_t size);
void ff_free(void *ptr);

/* Best fit, for one thread at a time: the smallest free block that is large enough. */
void *bf_malloc(size_t size);
void bf_free(void *ptr);

/* The bytes that all of the above have had from sbrk, and those of them that are in free blocks.
 * Both include headers. The second is exact only while no other thread allocates or frees. */
unsigned long get_data_segment_size(void);
unsigned long get_data_segment_free_space_size(void);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
