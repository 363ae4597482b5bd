/* The allocator's own types, as the 64-bit code around it sees them. In a 32-bit build, the upper
 * half of a register that crosses between the two may hold anything. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#ifdef SEGFIT_32_BITS
typedef uint32_t pointer_t;
typedef uint32_t length_t;
#else
typedef void *pointer_t;
typedef size_t length_t;
#endif

static inline void *widen(pointer_t pointer) {
    return (void *)(uintptr_t)pointer;
}

static inline pointer_t narrow(const void *pointer) {
    return (pointer_t)(uintptr_t)pointer;
}
