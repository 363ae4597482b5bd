/* What a watched build tells the driver. A site is the return address of a call into watch.c. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    void (*access)(uintptr_t address, size_t length, bool write, uintptr_t site); /* beforehand */
    void (*enter)(uintptr_t call_site);
    void (*leave)(void);
    void (*step)(uintptr_t site); /* at the start of each straight run of code */
    int (*choose)(int site);      /* in an edited build: which of its edits, or 0 for none */
} watcher_t;
