#include "driver/audit/heap_map.h"

#include "driver/why/recording/history.h"
#include "driver/why/recording/live_blocks.h"
#include "driver/why/recording/tag.h"

const mapped_block_t *block_holding(const heap_map_t *map, uintptr_t address) {
    for (size_t i = 0; i < map->count; i++)
        if (lies_within(address, map->blocks[i].header, map->blocks[i].size))
            return &map->blocks[i];
    return NULL;
}

/* False if the sizes lead neither to an epilogue nor to the heap's end. */
static bool follow_sizes(heap_map_t *map, const recording_t *recording, const layout_t *layout,
                         const step_t *step) {
    const uintptr_t end = recording->failure.heap_start + step->heap_size;
    uintptr_t header = layout->first_header;
    while (header + layout->tag_width <= end) {
        const word_state_t tag = word_before(recording, header, layout->tag_width, step->end_event);
        const uint64_t size = tag_size(tag.value);
        if (header + layout->payload_offset >= end) {
            if (tag.known && size == 0)
                map->epilogue = header;
            return true;
        }
        if (!tag.known || size == 0 || size > end - header)
            return false;
        APPEND(map->blocks, map->count,
               (mapped_block_t){
                   .header = header, .size = size, .is_free = !tag_is_allocated(tag.value)});
        header += size;
    }
    return true;
}

/* False if the map has no allocated block there, or one that is too small. */
static bool mark_live(heap_map_t *map, const layout_t *layout, const live_block_t *live) {
    const mapped_block_t *block = block_holding(map, live->address);
    if (block == NULL || block->is_free || block->header + layout->payload_offset != live->address)
        return false;
    map->blocks[block - map->blocks].is_live = true;
    return layout->payload_offset + live->size <= block->size;
}

static heap_map_t map_after(const recording_t *recording, const layout_t *layout, size_t step) {
    heap_map_t map = {0};
    SCOPED live_block_t *live = live_after(recording, step);
    bool is_sound = follow_sizes(&map, recording, layout, &recording->steps[step]);
    for (size_t slot = 0; is_sound && slot < recording->trace->slot_count; slot++)
        is_sound = live[slot].address == 0 || mark_live(&map, layout, &live[slot]);
    if (is_sound)
        return map;
    free(map.blocks);
    return (heap_map_t){0};
}

atlas_t atlas_draw(const recording_t *recording, size_t step_count) {
    atlas_t atlas = {.maps = allocate(step_count, sizeof(heap_map_t)), .count = step_count};
    if (!find_layout(recording, &atlas.layout))
        return atlas;
    atlas.is_complete = true;
    for (size_t step = 0; step < step_count; step++) {
        atlas.maps[step] = map_after(recording, &atlas.layout, step);
        if (step > 0 && atlas.maps[step].count == 0)
            atlas.is_complete = false;
    }
    return atlas;
}

void atlas_destroy(atlas_t *atlas) {
    for (size_t i = 0; i < atlas->count; i++)
        free(atlas->maps[i].blocks);
    free(atlas->maps);
}
