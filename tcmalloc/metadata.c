#include "tcmalloc/metadata.h"

#include <string.h>

#include "tcmalloc/source.h"

enum { MIN_CHUNK = 8 * KIB, MAX_CHUNK = 4 * MIB };

metadata_t tc_metadata;

/* Chunks grow, because under sbrk each one is a wall between free runs. */
static bool take_chunk(void) {
    const size_t bytes = clamp_size(tc_metadata.bytes_obtained / 2, MIN_CHUNK, MAX_CHUNK);
    const region_t chunk = tc_source_metadata(round_up(bytes, PAGE_BYTES));
    if (chunk.start == NULL)
        return false;
    tc_metadata.next = chunk.start;
    tc_metadata.bytes_left = chunk.bytes;
    tc_metadata.bytes_obtained += chunk.bytes;
    return true;
}

void *tc_metadata_allocate(size_t bytes) {
    bytes = round_up(bytes, CACHE_LINE);
    if (tc_metadata.bytes_left < bytes && !take_chunk())
        return NULL;
    char *record = tc_metadata.next;
    tc_metadata.next += bytes;
    tc_metadata.bytes_left -= bytes;
    return memset(record, 0, bytes);
}
