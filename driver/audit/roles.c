#include "driver/audit/roles.h"

#include "driver/why/recording/history.h"
#include "driver/why/recording/tag.h"

enum {
    LINKS_PER_BLOCK = 2,
    FEWEST_CONVINCING_BLOCKS = 8, /* in a map, if the heap cannot always be mapped */
};

/* The healthy heap after one call. */
typedef struct {
    const exercise_t *exercise;
    const recording_t *recording;
    const layout_t *layout;
    const heap_map_t *map;
    size_t moment;
} scene_t;

static scene_t scene_at(const exercise_t *exercise, size_t step) {
    return (scene_t){
        .exercise = exercise,
        .recording = exercise->recording,
        .layout = &exercise->atlas.layout,
        .map = &exercise->atlas.maps[step],
        .moment = exercise->recording->steps[step].end_event,
    };
}

/* ---- Links ---- */

/* The block at whose start a pointer, or an offset into the heap, points; or NULL. */
static const mapped_block_t *target_of(const scene_t *scene, uint64_t link) {
    if (link == 0)
        return NULL;
    const bool is_pointer = is_in_heap(scene->recording, link);
    const uintptr_t address = is_pointer ? link : scene->recording->failure.heap_start + link;
    const mapped_block_t *block = block_holding(scene->map, address);
    if (block == NULL || address > block->header + scene->layout->payload_offset)
        return NULL;
    return block;
}

static const mapped_block_t *linked_from(const scene_t *scene, const mapped_block_t *block,
                                         size_t field) {
    const uint64_t width = scene->layout->link_width;
    const uintptr_t address = block->header + scene->layout->payload_offset + field * width;
    return target_of(scene, word_before(scene->recording, address, width, scene->moment).value);
}

typedef struct {
    size_t two_way, one_way;
} link_census_t;

static void count_links(link_census_t *census, const scene_t *scene) {
    for (size_t i = 0; i < scene->map->count; i++) {
        const mapped_block_t *block = &scene->map->blocks[i];
        for (size_t field = 0; block->is_free && field < LINKS_PER_BLOCK; field++) {
            const mapped_block_t *target = linked_from(scene, block, field);
            if (target == NULL || !target->is_free)
                continue;
            if (linked_from(scene, target, LINKS_PER_BLOCK - 1 - field) == block)
                census->two_way++;
            else
                census->one_way++;
        }
    }
}

/* A tree's nodes have two links as well, and a mini-block has only one. */
static bool links_lead_back(const scene_t *scene) {
    const scene_t last = scene_at(scene->exercise, STEP_COUNT - 1);
    link_census_t census = {0};
    count_links(&census, scene);
    count_links(&census, &last);
    return census.two_way > census.one_way;
}

static bool could_be_link(const scene_t *scene, const event_t *write) {
    const mapped_block_t *target = target_of(scene, write->value);
    return write->length == scene->layout->link_width && (target == NULL || !target->is_live);
}

static bool leads_to_free_block(const scene_t *scene, uint64_t link) {
    const mapped_block_t *target = target_of(scene, link);
    return target != NULL && target->is_free;
}

/* Next fit's rover may lead to a live block, and a pointer to the last block never leads elsewhere.
 */
static bool always_acts_as_head(const exercise_t *exercise, const event_t *write) {
    bool leaves_last_block = false;
    for (size_t step = 0; step < STEP_COUNT; step++) {
        const scene_t scene = scene_at(exercise, step);
        if (scene.map->count == 0)
            continue;
        const word_state_t word =
            word_before(scene.recording, write->address, write->length, scene.moment);
        const mapped_block_t *target = target_of(&scene, word.value);
        if (target != NULL && target->is_live)
            return false;
        if (target != &scene.map->blocks[scene.map->count - 1])
            leaves_last_block = true;
    }
    return leaves_last_block;
}

/* A head leads to a free block, or else it is being emptied. */
static bool could_be_head(const scene_t *scene, const heap_damage_t *damage) {
    const bool held_pointer = is_in_heap(scene->recording, damage->wrong_value);
    const bool is_emptied = damage->write->value == 0 && held_pointer;
    return could_be_link(scene, damage->write) &&
           (is_emptied || leads_to_free_block(scene, damage->write->value)) &&
           always_acts_as_head(scene->exercise, damage->write);
}

/* ---- Tags ---- */

static role_t role_in_header(const layout_t *layout, const heap_damage_t *damage) {
    const uint64_t wrong_bits = damage->write->value ^ damage->wrong_value;
    if (tag_size(wrong_bits) != 0)
        return ROLE_SIZE;
    if (tag_is_allocated(wrong_bits))
        return ROLE_ALLOCATED_BIT;
    return (wrong_bits & layout->previous_bit) != 0 ? ROLE_PREVIOUS_BIT : ROLE_OTHER_FLAG;
}

static role_t role_in_epilogue(const layout_t *layout, const heap_damage_t *damage) {
    const role_t role = role_in_header(layout, damage);
    return role == ROLE_SIZE || role == ROLE_ALLOCATED_BIT ? ROLE_EPILOGUE : role;
}

static bool is_footer(const layout_t *layout, const mapped_block_t *block, const event_t *write) {
    return write->address + layout->tag_width == block->header + block->size &&
           tag_size(write->value) == block->size;
}

/* ---- Any word ---- */

role_t role_of(const subject_t *subject, const heap_damage_t *damage) {
    const exercise_t *exercise = &subject->exercises[damage->exercise];
    const scene_t scene = scene_at(exercise, damage->step);
    const event_t *write = damage->write;
    const size_t fewest = exercise->atlas.is_complete ? 1 : FEWEST_CONVINCING_BLOCKS;
    if (scene.map->count < fewest)
        return ROLE_UNKNOWN;
    if (write->address == scene.map->epilogue)
        return role_in_epilogue(scene.layout, damage);

    const mapped_block_t *home = block_holding(scene.map, write->address);
    if (home != NULL && write->address == home->header)
        return role_in_header(scene.layout, damage);
    if (home != NULL && is_footer(scene.layout, home, write))
        return ROLE_FOOTER;
    if (home == NULL || !home->is_free)
        return could_be_head(&scene, damage) ? ROLE_LIST_HEAD : ROLE_UNKNOWN;
    if (!could_be_link(&scene, write))
        return ROLE_UNKNOWN;
    return links_lead_back(&scene) ? ROLE_TWO_WAY_LINK : ROLE_LINK;
}
