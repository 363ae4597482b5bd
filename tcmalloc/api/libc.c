/* The libc entry points that allocate and free, which make libsegfit.so a drop-in. Where standards
 * leave a choice, they do as glibc does. */
#include <errno.h>
#include <unistd.h>

#include "tcmalloc/api/fast_path.h"
#include "tcmalloc/api/realloc.h"

/* If there is no such power, the result is 0, which is refused with EINVAL. */
static size_t power_of_two_from(size_t value) {
    return value <= 1 ? 1 : (size_t)2 << highest_bit(value - 1);
}

#pragma GCC visibility push(default)

void *malloc(size_t size) {
    return allocate(size, FIT_ROOMY);
}

void free(void *block) {
    deallocate(block);
}

void free_sized(void *block, size_t size) {
    (void)size;
    deallocate(block);
}

void free_aligned_sized(void *block, size_t alignment, size_t size) {
    (void)alignment, (void)size;
    deallocate(block);
}

void *calloc(size_t count, size_t size) {
    return allocate_zeroed(array_size(count, size), FIT_ROOMY);
}

void *realloc(void *block, size_t size) {
    return tc_reallocate(block, size, FIT_ROOMY);
}

void *reallocarray(void *block, size_t count, size_t size) {
    return tc_reallocate(block, array_size(count, size), FIT_ROOMY);
}

void *aligned_alloc(size_t alignment, size_t size) {
    return allocate_aligned(alignment, size, FIT_ROOMY);
}

/* Reports through its result alone: errno and, on failure, *result stay as they were. */
int posix_memalign(void **result, size_t alignment, size_t size) {
    if (!is_power_of_two(alignment) || alignment < sizeof(void *))
        return EINVAL;
    const int saved_errno = errno;
    void *block = allocate_aligned(alignment, size, FIT_ROOMY);
    errno = saved_errno;
    if (block == NULL)
        return ENOMEM;
    *result = block;
    return 0;
}

void *memalign(size_t alignment, size_t size) {
    return allocate_aligned(power_of_two_from(alignment), size, FIT_ROOMY);
}

void *valloc(size_t size) {
    return allocate_aligned((size_t)getpagesize(), size, FIT_ROOMY);
}

void *pvalloc(size_t size) {
    const size_t os_page = (size_t)getpagesize();
    const size_t rounded = round_up(max_size(size, 1), os_page);
    return allocate_aligned(os_page, rounded < size ? SIZE_MAX : rounded, FIT_ROOMY);
}

size_t malloc_usable_size(void *block) {
    return tc_block_size(block);
}

/* glibc's other names for these. A block from one name may be freed through another. */
void *__libc_malloc(size_t size) TC_ALIAS(malloc);
void __libc_free(void *block) TC_ALIAS(free);
void cfree(void *block) TC_ALIAS(free);
void *__libc_calloc(size_t count, size_t size) TC_ALIAS(calloc);
void *__libc_realloc(void *block, size_t size) TC_ALIAS(realloc);
void *__libc_reallocarray(void *block, size_t count, size_t size) TC_ALIAS(reallocarray);
void *__libc_memalign(size_t alignment, size_t size) TC_ALIAS(memalign);
void *__libc_valloc(size_t size) TC_ALIAS(valloc);
void *__libc_pvalloc(size_t size) TC_ALIAS(pvalloc);

#pragma GCC visibility pop
