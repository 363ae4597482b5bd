/* Pages from mmap. Nothing is reserved ahead. The heap has a stretch of addresses in mind, and asks
 * for the lowest chunks of it that are vacant; a region that lands elsewhere serves as well. */
#include "tcmalloc/base/kernel.h"
#include "tcmalloc/base/lock.h"
#include "tcmalloc/os/huge_pages.h"
#include "tcmalloc/os/source.h"

enum {
    STRETCH_CHUNKS = 128 * 1024, /* 256 GiB */
    OPENING_BYTES = 512 * KIB,
};

const bool tc_source_can_map = true;

static struct {
    uintptr_t start;
    uint64_t taken[STRETCH_CHUNKS / WORD_BITS]; /* by the heap, or found to be someone else's */
} stretch;

#ifdef SYS_mmap2
enum { MAP_CALL = SYS_mmap2 };
#else
enum { MAP_CALL = SYS_mmap };
#endif

/* A mapping starts on a page, and no error number does. */
static char *as_mapping(long result) {
    return result % PAGE_BYTES == 0 ? (char *)result : NULL;
}

static char *map_near(uintptr_t hint, size_t bytes) {
    return as_mapping(
        kernel_call(MAP_CALL, (arguments_t){hint, bytes, PROT_READ | PROT_WRITE,
                                            MAP_PRIVATE | MAP_ANONYMOUS, UINTPTR_MAX}));
}

static bool unmap(char *start, size_t bytes) {
    return kernel_call(SYS_munmap, (arguments_t){(uintptr_t)start, bytes}) == 0;
}

/* ---- The heap ---- */

/* The kernel places mappings from the top down, so a heap that is to grow up starts well below.
 * Its address is derived from one that the kernel chose, and so is as random as that. */
char *tc_source_origin(void) {
    char *probe = map_near(0, PAGE_BYTES);
    if (probe == NULL)
        return NULL;
    unmap(probe, PAGE_BYTES);
    const uint64_t top = (uintptr_t)probe, length = (uint64_t)STRETCH_CHUNKS * CHUNK_BYTES;
    stretch.start = round_up((uintptr_t)(top > 2 * length ? top - length : top / 2), CHUNK_BYTES);
    return (char *)stretch.start;
}

/* The address of the lowest `count` vacant chunks in a row, or 0. */
static uintptr_t find_vacancy(size_t count) {
    size_t first = 0;
    for (size_t chunk = 0; chunk < STRETCH_CHUNKS; chunk++) {
        const uint64_t word = stretch.taken[chunk / WORD_BITS];
        if (word == UINT64_MAX)
            chunk += WORD_BITS - 1;
        if (word & bit_of(chunk))
            first = chunk + 1;
        else if (chunk + 1 - first == count)
            return stretch.start + first * CHUNK_BYTES;
    }
    return 0;
}

static void mark_chunks(uintptr_t start, size_t bytes, bool taken) {
    const size_t first = (start - stretch.start) / CHUNK_BYTES;
    const size_t end = min_size(first + bytes / CHUNK_BYTES, STRETCH_CHUNKS);
    for (size_t chunk = first; chunk < end; chunk++) {
        uint64_t *word = &stretch.taken[chunk / WORD_BITS];
        *word = taken ? *word | bit_of(chunk) : *word & ~bit_of(chunk);
    }
}

region_t tc_source_grow_locked(size_t bytes, bool for_small) {
    assert_held(&tc_source_lock);
    const size_t room = round_up(bytes, CHUNK_BYTES);
    const uintptr_t vacancy = find_vacancy(room / CHUNK_BYTES);
    /* The heap opens with just the top of a chunk, so a tiny program never gets a huge page. */
    bytes = vacancy == stretch.start && bytes <= OPENING_BYTES ? OPENING_BYTES : room;
    region_t region = {
        .start = map_near(vacancy + room - bytes, bytes), .bytes = bytes, .zeroed = true};
    if (region.start != NULL) {
        mark_chunks(vacancy, room, true);
        tc_choose_page_size_locked(&region, for_small);
    }
    return region;
}

bool tc_source_shrink_locked(char *start, size_t bytes) {
    assert_held(&tc_source_lock);
    if (!unmap(start, bytes))
        return false;
    mark_chunks((uintptr_t)start, bytes, false);
    return true;
}

region_t tc_source_metadata_locked(size_t bytes) {
    bytes = round_up(bytes, MAX_OS_PAGE);
    return (region_t){.start = map_near(0, bytes), .bytes = bytes, .zeroed = true};
}

/* ---- Mappings apart from the heap ---- */

char *tc_source_map(size_t bytes, size_t alignment) {
    const size_t slack = alignment > PAGE_BYTES ? round_up(alignment, MAX_OS_PAGE) : 0;
    char *mapping = map_near(0, bytes + slack);
    if (mapping == NULL || slack == 0)
        return mapping;
    const size_t head = round_up((uintptr_t)mapping, alignment) - (uintptr_t)mapping;
    if (head > 0)
        unmap(mapping, head);
    unmap(mapping + head + bytes, slack - head);
    return mapping + head;
}

char *tc_source_remap(char *start, size_t bytes, size_t new_bytes) {
    return as_mapping(
        kernel_call(SYS_mremap, (arguments_t){(uintptr_t)start, bytes, new_bytes, MREMAP_MAYMOVE}));
}

void tc_source_clear_marks(char *start, size_t bytes) {
    kernel_advise(start, bytes, MADV_DOFORK);
    kernel_advise(start, bytes, MADV_KEEPONFORK);
    kernel_advise(start, bytes, MADV_DODUMP);
}

/* munmap fails if it would split a mapping in a process that has too many. */
void tc_source_unmap(char *start, size_t bytes) {
    if (!unmap(start, bytes))
        tc_source_release(start, bytes);
}
