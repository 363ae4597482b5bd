/* What a source that only moves a break cannot do: leave holes, or map blocks elsewhere. */
#include "tcmalloc/os/source.h"

const bool tc_source_can_map = false;

bool tc_source_shrink_locked(char *start, size_t bytes) {
    (void)start, (void)bytes;
    return false;
}

char *tc_source_map(size_t bytes, size_t alignment) {
    (void)bytes, (void)alignment;
    return NULL;
}

char *tc_source_remap(char *start, size_t bytes, size_t new_bytes) {
    (void)start, (void)bytes, (void)new_bytes;
    return NULL;
}

void tc_source_clear_marks(char *start, size_t bytes) {
    (void)start, (void)bytes;
}

void tc_source_unmap(char *start, size_t bytes) {
    (void)start, (void)bytes;
}
