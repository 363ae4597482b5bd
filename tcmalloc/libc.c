/* The libc entry points, which make libsegfit.so a drop-in. Where standards leave a choice, they do
 * as glibc does. */
#include <errno.h>
#include <unistd.h>

#include "tcmalloc/fast_path.h"
#include "tcmalloc/tc_malloc.h"

enum { LIBC_ALIGNMENT = 16 };

/* A size whose tight class is aligned as libc promises. Only tiny sizes need a change. */
static size_t libc_size(size_t size) {
    return size > GRANULE && size < 64 ? round_up(size, LIBC_ALIGNMENT) : size;
}

/* Overflow gives a size that every entry point refuses. */
static size_t array_size(size_t count, size_t size) {
    size_t bytes = 0;
    return __builtin_mul_overflow(count, size, &bytes) ? SIZE_MAX : libc_size(bytes);
}

#pragma GCC visibility push(default)

void *malloc(size_t size) {
    return allocate(size, FIT_LIBC);
}

void free(void *block) {
    deallocate(block);
}

void free_sized(void *block, size_t size) {
    (void)size;
    deallocate(block);
}

void free_aligned_sized(void *block, size_t alignment, size_t size) {
    (void)alignment;
    free_sized(block, size);
}

void *calloc(size_t count, size_t size) {
    return tc_calloc(1, array_size(count, size));
}

void *realloc(void *block, size_t size) {
    return tc_realloc(block, libc_size(size));
}

void *reallocarray(void *block, size_t count, size_t size) {
    return tc_realloc(block, array_size(count, size));
}

void *aligned_alloc(size_t alignment, size_t size) {
    return tc_aligned_alloc(alignment, libc_size(size));
}

/* Reports through its result alone: errno and, on failure, *result stay as they were. */
int posix_memalign(void **result, size_t alignment, size_t size) {
    if (!is_power_of_two(alignment) || alignment < sizeof(void *))
        return EINVAL;
    const int saved_errno = errno;
    void *block = tc_aligned_alloc(alignment, libc_size(size));
    errno = saved_errno;
    if (block == NULL)
        return ENOMEM;
    *result = block;
    return 0;
}

/* Rounds the alignment up to a power of two. If there is none, 0 is refused with EINVAL. */
void *memalign(size_t alignment, size_t size) {
    size_t power = 1;
    while (power != 0 && power < alignment)
        power *= 2;
    return tc_aligned_alloc(power, libc_size(size));
}

void *valloc(size_t size) {
    return tc_aligned_alloc((size_t)getpagesize(), size);
}

void *pvalloc(size_t size) {
    const size_t os_page = (size_t)getpagesize();
    const size_t rounded = round_up(max_size(size, 1), os_page);
    return tc_aligned_alloc(os_page, rounded < size ? SIZE_MAX : rounded);
}

size_t malloc_usable_size(void *block) {
    return tc_usable_size(block);
}

int malloc_trim(size_t pad) {
    (void)pad;
    return tc_release_memory() > 0;
}

#pragma GCC visibility pop
