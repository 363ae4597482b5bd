#include "driver/load/builtin.h"

#include "driver/load/ideal.h"
#include "tcmalloc/lab/tc_memlib.h"
#include "tcmalloc/tc_malloc.h"
#include "tsmalloc/my_malloc.h"
#include "tsmalloc/ts_memlib.h"

/* The presets are mm.c built again under other names. If mm.c has been replaced by a student's,
 * none of the three is linked in, and the loader builds that file as it does any other. */
#define DECLARE_LAB_CALLS(name)                                                                    \
    __attribute__((weak)) bool name##_init(void), name##_checkheap(int);                           \
    __attribute__((weak)) void *name##_malloc(size_t), name##_free(void *);                        \
    __attribute__((weak)) void *name##_realloc(void *, size_t), *name##_calloc(size_t, size_t)
#define LAB_CALLS(name)                                                                            \
    .init = name##_init, .allocate = name##_malloc, .release = name##_free,                        \
    .reallocate = name##_realloc, .allocate_zeroed = name##_calloc, .check = name##_checkheap

DECLARE_LAB_CALLS(mm);
DECLARE_LAB_CALLS(seglist);
DECLARE_LAB_CALLS(fast);

static bool libc_init(void) {
    return true;
}

/* tc_malloc aligns to 16 bytes the sizes that are multiples of 16, and the lab wants them all so.
 * Sizes too large to round are left to fail. */
static size_t tc_size(size_t size) {
    return max_u64(size, round_up(size, 16));
}

static void *tc_lab_malloc(size_t size) {
    return tc_malloc(tc_size(max_u64(size, 1)));
}

static void *tc_lab_realloc(void *ptr, size_t size) {
    return ptr == NULL && size == 0 ? NULL : tc_realloc(ptr, tc_size(size));
}

static void *tc_lab_calloc(size_t count, size_t size) {
    return tc_calloc(count, tc_size(size));
}

static allocator_t builtins[] = {
    {.name = "mm", .code = "mm.c", .calls = {LAB_CALLS(mm)}},
    {.name = "seglist", .code = "mm.c", .calls = {LAB_CALLS(seglist)}},
    {.name = "fast", .code = "mm.c", .calls = {LAB_CALLS(fast)}},
    {.name = "ideal",
     .calls = {.init = ideal_init,
               .allocate = ideal_malloc,
               .release = ideal_free,
               .reallocate = ideal_realloc}},
    {.name = "libc",
     .backing = ON_LIBC,
     .calls = {.init = libc_init, .allocate = malloc, .release = free, .reallocate = realloc}},
    {.name = "tc",
     .code = "tcmalloc/",
     .calls = {.init = tc_reset,
               .allocate = tc_lab_malloc,
               .release = tc_free,
               .reallocate = tc_lab_realloc,
               .allocate_zeroed = tc_lab_calloc,
               .check = tc_check}},
    {.name = "ts-lock",
     .code = "tsmalloc/",
     .calls = {.init = ts_reset,
               .allocate = ts_malloc_lock,
               .release = ts_free_lock,
               .reallocate = ts_realloc_lock,
               .check = ts_check}},
    {.name = "ts-nolock",
     .code = "tsmalloc/",
     .calls = {.init = ts_reset,
               .allocate = ts_malloc_nolock,
               .release = ts_free_nolock,
               .reallocate = ts_realloc_nolock,
               .check = ts_check}},
};

const allocator_t *allocator_builtin(const char *name) {
    for (allocator_t *builtin = builtins; builtin < builtins + COUNT_OF(builtins); builtin++) {
        if (strcmp(name, builtin->name) != 0 || builtin->calls.init == NULL)
            continue;
        builtin->edition = edition_default();
        builtin->has_calloc = builtin->calls.allocate_zeroed != NULL;
        builtin->has_checker = builtin->calls.check != NULL;
        return builtin;
    }
    return NULL;
}
