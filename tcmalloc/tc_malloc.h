/* Segfit's thread-caching allocator. Any thread may call any function, and free any block. */
#ifndef SEGFIT_TC_MALLOC_H
#define SEGFIT_TC_MALLOC_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* Each sets up its lists and returns their address; both may be repeated or left out.
 * tc_thread_init returns NULL if memory has run out or the thread is exiting. */
void *tc_central_init(void);
void *tc_thread_init(void);

/* Blocks are aligned to 8 bytes; to 16 if the size is above 56 or a multiple of 16; to 4 KiB if it
 * is above 32 KiB. A size of 0 gives a block of its own. Failure is NULL with errno ENOMEM. */
void *tc_malloc(size_t size);
void *tc_calloc(size_t count, size_t size);

/* An alignment that is not a power of two fails with EINVAL. */
void *tc_aligned_alloc(size_t alignment, size_t size);

/* Failure leaves the block as it was. A size of 0 frees the block and returns NULL. */
void *tc_realloc(void *block, size_t size);

/* Keeps errno. Aborts on a pointer from elsewhere, or one that is freed twice in a row. */
void tc_free(void *block);

/* How many bytes of the block may be used; 0 for NULL. */
size_t tc_usable_size(const void *block);

/* Empties every thread's cache and gives every free page back to the OS. Returns the bytes given.
 */
size_t tc_release_memory(void);

/* While no other thread is at work, heap_bytes is the sum of the five fields after it. */
typedef struct {
    size_t heap_bytes;      /* pages obtained for objects */
    size_t allocated_bytes; /* in use, or in the cache of another thread */
    size_t cached_bytes;    /* free in the caller's cache */
    size_t central_bytes;   /* free, or too short for an object, in spans that are partly in use */
    size_t retained_bytes;  /* in free pages that may be resident */
    size_t released_bytes;  /* in free pages that are not */
    size_t metadata_bytes;  /* span descriptors and the page map, beside heap_bytes */
    size_t thread_caches;
} tc_stats_t;

tc_stats_t tc_stats(void);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
