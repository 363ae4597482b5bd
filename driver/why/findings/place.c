#include "driver/why/findings/place.h"

place_t place_create(const char *function, const char *path, uint32_t line) {
    return (place_t){.function = format("%s", function), .path = format("%s", path), .line = line};
}

place_t place_copy(const place_t *place) {
    return place_create(place->function, place->path, place->line);
}

void place_destroy(place_t *place) {
    free(place->function);
    free(place->path);
}

bool is_same_line(const place_t *place, const place_t *other) {
    return place->line == other->line && strcmp(place->path, other->path) == 0;
}
