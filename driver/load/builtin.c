/* The allocators that are linked into the driver. */
#include <stdlib.h>
#include <string.h>

#include "driver/load/allocator.h"
#include "driver/load/ideal.h"
#include "mm.h"
#include "support/memory.h"
#include "support/messages.h"
#include "support/numbers.h"
#include "tcmalloc/tc_malloc.h"
#include "tcmalloc/tc_memlib.h"
#include "tsmalloc/my_malloc.h"
#include "tsmalloc/ts_memlib.h"

/* The presets are mm.c built again under other names. They are absent if mm.c has been replaced
 * by one without presets. */
#define DECLARE_PRESET(name)                                                                       \
    __attribute__((weak)) __typeof__(mm_init) name##_init;                                         \
    __attribute__((weak)) __typeof__(mm_malloc) name##_malloc;                                     \
    __attribute__((weak)) __typeof__(mm_free) name##_free;                                         \
    __attribute__((weak)) __typeof__(mm_realloc) name##_realloc;                                   \
    __attribute__((weak)) __typeof__(mm_calloc) name##_calloc;                                     \
    __attribute__((weak)) __typeof__(mm_checkheap) name##_checkheap
#define LAB_CALLS(name)                                                                            \
    { name##_init, name##_malloc, name##_free, name##_realloc, name##_calloc, name##_checkheap }

DECLARE_PRESET(seglist);
DECLARE_PRESET(fast);

static bool libc_init(void) {
    return true;
}

/* tc_malloc aligns to 16 bytes the sizes that are multiples of 16, and the lab wants them all so.
 * Sizes too large to round are left to fail. */
static size_t tc_size(size_t size) {
    return max_u64(size, round_up(size, 16));
}

static void *tc_lab_malloc(size_t size) {
    return tc_malloc(tc_size(size + (size == 0)));
}

static void *tc_lab_realloc(void *ptr, size_t size) {
    return ptr == NULL && size == 0 ? NULL : tc_realloc(ptr, tc_size(size));
}

static void *tc_lab_calloc(size_t count, size_t size) {
    return tc_calloc(count, tc_size(size));
}

static allocator_t builtins[] = {
    {.name = "mm", .calls = LAB_CALLS(mm)},
    {.name = "seglist", .calls = LAB_CALLS(seglist)},
    {.name = "fast", .calls = LAB_CALLS(fast)},
    {.name = "ideal", .calls = {ideal_init, ideal_malloc, ideal_free, ideal_realloc, NULL, NULL}},
    {.name = "libc", .backing = ON_LIBC, .calls = {libc_init, malloc, free, realloc, NULL, NULL}},
    {.name = "tc",
     .calls = {tc_reset, tc_lab_malloc, tc_free, tc_lab_realloc, tc_lab_calloc, tc_check}},
    {.name = "ts-lock",
     .calls = {ts_reset, ts_malloc_lock, ts_free_lock, ts_realloc_lock, NULL, ts_check}},
    {.name = "ts-nolock",
     .calls = {ts_reset, ts_malloc_nolock, ts_free_nolock, ts_realloc_nolock, NULL, ts_check}},
};

const allocator_t *allocator_builtin(const char *name) {
    for (size_t i = 0; i < COUNT_OF(builtins); i++) {
        if (strcmp(name, builtins[i].name) != 0)
            continue;
        if (builtins[i].calls.init == NULL)
            die("this build has no '%s': its mm.c has no presets", name);
        builtins[i].edition = edition_default();
        return &builtins[i];
    }
    return NULL;
}
