/* memcpy, memmove and memset for a 32-bit or a watched allocator, which is linked with --wrap. */
#include <stdbool.h>

#include "widths.h"

#define SITE ((uintptr_t)__builtin_return_address(0))
#define SAME_AS(function) __attribute__((alias(#function)))

void *__real_memmove(void *to, const void *from, size_t length);
void *__real_memset(void *to, int byte, size_t length);

/* watch.c replaces this. */
__attribute__((weak)) void segfit_access(pointer_t address, size_t length, bool write,
                                         uintptr_t site) {
    (void)address, (void)length, (void)write, (void)site;
}

void *__wrap_memmove(pointer_t to, pointer_t from, length_t length) {
    segfit_access(from, length, false, SITE);
    segfit_access(to, length, true, SITE);
    return __real_memmove(widen(to), widen(from), length);
}

void *__wrap_memset(pointer_t to, int byte, length_t length) {
    segfit_access(to, length, true, SITE);
    return __real_memset(widen(to), byte, length);
}

void *__wrap_memcpy(pointer_t to, pointer_t from, length_t length) SAME_AS(__wrap_memmove);

/* Newer versions of clang call these in a watched build. */
void *__tsan_memcpy(pointer_t to, pointer_t from, length_t length) SAME_AS(__wrap_memmove);
void *__tsan_memmove(pointer_t to, pointer_t from, length_t length) SAME_AS(__wrap_memmove);
void *__tsan_memset(pointer_t to, int byte, length_t length) SAME_AS(__wrap_memset);
