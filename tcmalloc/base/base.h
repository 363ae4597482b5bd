/* The words and units that all tiers share.
 *
 *   page     4 KiB, whatever the OS's page size is
 *   span     consecutive pages: many small objects of one class, one larger block, or free
 *   run      a span that is free; it is dirty where its pages may still be resident
 *   class    one of the sizes to which requests are rounded up
 *   bin      a thread's stack of free objects of one class
 *   lane     a group of threads, of just one while they are few, whose blocks are kept together
 *
 * A request goes down the tiers until one can serve it:
 *
 *   small    thread's bin  ->  central list  ->  page heap  ->  page source
 *   large    thread's run cache              ->  page heap  ->  page source
 *   huge     cache of mappings                              ->  page source
 *
 * No tier reads or writes a free object: bins are arrays and spans keep bitmaps. So freeing costs
 * no cache miss on the object, batches move without chasing pointers through another core's cache,
 * any free page can go back to the OS, and a write after free damages no list. */
#ifndef SEGFIT_TC_BASE_H
#define SEGFIT_TC_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* These two let a shared library reach its own variables without a table look-up or a call. */
#define TC_INTERNAL __attribute__((visibility("hidden")))
#define TC_THREAD_LOCAL __attribute__((tls_model("initial-exec"))) _Thread_local

/* The fast paths are inlined even without optimization; the slow ones stay out of their way. */
#define TC_FAST static inline __attribute__((always_inline))
#define TC_SLOW __attribute__((noinline))
#define TC_UNLIKELY(condition) __builtin_expect((condition), 0)

/* Another name for a function of the same file. gcc wants the function's attributes repeated. */
#if __has_attribute(copy)
#define TC_ALIAS(function) __attribute__((alias(#function), copy(function)))
#else
#define TC_ALIAS(function) __attribute__((alias(#function)))
#endif

#ifndef TC_LANES
#define TC_LANES 8
#endif

enum {
    KIB = 1024,
    MIB = 1024 * KIB,
    CACHE_LINE = 64,
    PAGE_BITS = 12,
    PAGE_BYTES = 1 << PAGE_BITS,
    MIB_PAGES = MIB / PAGE_BYTES,
    WORD_BITS = 64,
};

/* An address divided by PAGE_BYTES. */
typedef uintptr_t page_t;

TC_FAST page_t page_of(const void *address) {
    return (uintptr_t)address >> PAGE_BITS;
}

static inline char *page_address(page_t page) {
    return (char *)(page << PAGE_BITS);
}

static inline size_t min_size(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t max_size(size_t a, size_t b) {
    return a > b ? a : b;
}

static inline size_t clamp_size(size_t value, size_t low, size_t high) {
    return min_size(max_size(value, low), high);
}

/* `unit` is a power of two. */
static inline size_t round_up(size_t value, size_t unit) {
    return (value + unit - 1) & ~(unit - 1);
}

static inline size_t round_down(size_t value, size_t unit) {
    return value & ~(unit - 1);
}

/* a - b, or 0 if that would be negative. */
static inline size_t excess_over(size_t a, size_t b) {
    return a - min_size(a, b);
}

static inline size_t pages_for(size_t bytes) {
    return round_up(bytes, PAGE_BYTES) / PAGE_BYTES;
}

static inline bool is_power_of_two(size_t value) {
    return value != 0 && (value & (value - 1)) == 0;
}

/* The bit that stands for `index` in word index / WORD_BITS of a bitmap. */
static inline uint64_t bit_of(size_t index) {
    return (uint64_t)1 << index % WORD_BITS;
}

static inline size_t lowest_bit(uint64_t word) {
    return (size_t)__builtin_ctzll(word);
}

static inline size_t highest_bit(uint64_t word) {
    return WORD_BITS - 1 - (size_t)__builtin_clzll(word);
}

#endif
