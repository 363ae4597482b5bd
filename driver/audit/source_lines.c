#include "driver/audit/source_lines.h"

#include "support/idmap.h"

/* addr2line is slow to start, so it is asked about every offset at once. */
typedef struct {
    idmap_t positions; /* from an offset to its position in `places`, plus 1 */
    places_t *places;  /* NULL without addr2line */
    size_t count;
} gazetteer_t;

static gazetteer_t look_up_all(const allocator_t *build, const origin_t *origins, size_t count) {
    gazetteer_t gazetteer = {0};
    SCOPED uintptr_t *offsets = NULL;
    for (size_t i = 0; i < count; i++) {
        for (size_t frame = 0; frame < STACK_DEPTH; frame++) {
            const uint32_t offset = origins[i].write->stack[frame];
            uint32_t *position = idmap_at(&gazetteer.positions, offset);
            if (*position != 0)
                continue;
            APPEND(offsets, gazetteer.count, offset);
            *position = (uint32_t)gazetteer.count;
        }
    }
    if (count > 0)
        gazetteer.places = locate_offsets(build, offsets, gazetteer.count);
    return gazetteer;
}

static place_t place_of(gazetteer_t *gazetteer, const origin_t *origin, const char *source) {
    places_t stack = {0};
    for (size_t frame = origin->first_frame; gazetteer->places != NULL && frame < STACK_DEPTH;
         frame++) {
        const uint32_t position = *idmap_at(&gazetteer->positions, origin->write->stack[frame]);
        const places_t *inlined = &gazetteer->places[position - 1];
        for (size_t i = 0; i < inlined->count; i++)
            APPEND(stack.items, stack.count, inlined->items[i]);
    }
    const place_t *found = past_accessors(&stack);
    const place_t place = found != NULL ? place_copy(found) : place_create("", source, 0);
    free(stack.items);
    return place;
}

places_t locate_origins(const allocator_t *build, const origin_t *origins, size_t count) {
    gazetteer_t gazetteer = look_up_all(build, origins, count);
    const places_t places = {.items = allocate(count, sizeof(place_t)), .count = count};
    for (size_t i = 0; i < count; i++)
        places.items[i] = place_of(&gazetteer, &origins[i], build->recipe.source);
    places_free(gazetteer.places, gazetteer.count);
    idmap_free(&gazetteer.positions);
    return places;
}

void places_destroy(places_t *places) {
    for (size_t i = 0; i < places->count; i++)
        place_destroy(&places->items[i]);
    free(places->items);
}

source_line_t source_line_at(const place_t *place) {
    return (source_line_t){.place = place_copy(place), .code = source_text_at(place)};
}
