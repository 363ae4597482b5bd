#include "tcmalloc/os/huge_pages.h"

#include <sys/mman.h>

#include "tcmalloc/base/lock.h"
#include "tcmalloc/os/source_pages.h"

/* The most that is wasted if the program stops touching what it gets. Large blocks are often left
 * untouched; small objects seldom are. */
static const size_t CREDIT[PURPOSE_COUNT] = {
    [FOR_SMALL_OBJECTS] = 16 * MIB, [FOR_LARGE_BLOCKS] = 8 * MIB};

/* A young heap starts with full credit, since a short run would be over before any verdict. */
typedef struct {
    char *samples[2]; /* the latest regions with small pages; the newer may still be filling */
    bool is_dense;    /* by the latest verdict */
    size_t spent;     /* of the credit that the last dense sample earned */
} evidence_t;

static evidence_t evidence_for[PURPOSE_COUNT];

static bool has_dense_sample(const evidence_t *evidence) {
    for (size_t i = 0; i < 2; i++)
        if (evidence->samples[i] != NULL && tc_chunk_is_dense(evidence->samples[i]))
            return true;
    return false;
}

/* The advice lasts only while the pages are faulted in. If it stayed, the kernel would in time
 * refill every chunk of which we had released a part. */
static void fault_in_huge_pages(const region_t *region) {
    if (madvise(region->start, region->bytes, MADV_HUGEPAGE) != 0)
        return;
    for (size_t offset = 0; offset < region->bytes; offset += CHUNK_BYTES)
        ((volatile char *)region->start)[offset] = 0;
    madvise(region->start, region->bytes, MADV_NOHUGEPAGE);
}

void tc_choose_page_size_locked(region_t *region, purpose_t purpose) {
    assert_held(&tc_source_lock);
    evidence_t *evidence = &evidence_for[purpose];
    /* This also merges the region into the heap's mapping, which keeps the mappings few. */
    madvise(region->start, region->bytes, MADV_NOHUGEPAGE);
    if (region->bytes < CHUNK_BYTES)
        return;
    if (has_dense_sample(evidence)) {
        evidence->spent = 0;
        evidence->samples[0] = evidence->samples[1] = NULL;
        evidence->is_dense = true;
    } else if (evidence->samples[1] != NULL) {
        evidence->is_dense = false;
    }
    region->follows_dense = evidence->is_dense;
    const size_t most = evidence->is_dense ? CREDIT[purpose] : CHUNK_BYTES;
    if (region->bytes <= min_size(most, CREDIT[purpose] - evidence->spent)) {
        evidence->spent += region->bytes;
        fault_in_huge_pages(region);
    } else {
        evidence->spent = CREDIT[purpose];
        evidence->samples[1] = evidence->samples[0];
        evidence->samples[0] = region->start;
    }
}
