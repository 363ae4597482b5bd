/* The blocks of a recorded heap after each call, if it has headers as the textbook's do. */
#pragma once

#include "driver/why/rules/layout.h"

typedef struct {
    uintptr_t header;
    uint64_t size;
    bool is_free;
    bool is_live; /* it is the program's. A prologue is neither. */
} mapped_block_t;

/* In order of address. A map has no blocks if the sizes do not lead through every live block. */
typedef struct {
    mapped_block_t *blocks;
    size_t count;
    uintptr_t epilogue; /* or 0 */
} heap_map_t;

typedef struct {
    layout_t layout;
    heap_map_t *maps; /* by step */
    size_t count;
    bool is_complete; /* every heap that has a live block is mapped */
} atlas_t;

atlas_t atlas_draw(const recording_t *recording, size_t step_count);
void atlas_destroy(atlas_t *atlas);

/* NULL if the address is in none. */
const mapped_block_t *block_holding(const heap_map_t *map, uintptr_t address);
