#include "tcmalloc/os/huge_pages.h"

#include <sys/resource.h>

#include "tcmalloc/base/kernel.h"
#include "tcmalloc/base/lock.h"

/* The credit is the huge pages that follow a dense sample, and so the most that is wasted if the
 * program stops touching what it gets. Small objects are seldom left untouched, and get the most.
 * Large blocks often are, and get a fifth of the dense streak. */
enum {
    MIN_CREDIT = 8 * MIB,
    MAX_CREDIT = 16 * MIB,
    FULL_SAMPLE = 6 * MIB, /* a shorter one that looks sparse may just be filling still */
};

/* A young heap starts with full credit, since a short run would be over before any verdict. */
static struct {
    size_t sample;  /* the bytes with small pages that await a verdict */
    size_t faulted; /* what faulted_bytes was when the sample began */
    size_t streak;  /* the growth that dense samples vouch for; a sparse one cuts it */
    size_t spent;   /* of the credit */
} evidence;

/* The first touch of a small page is a fault, and the kernel counts those for the whole process. */
static size_t faulted_bytes(void) {
    struct rusage usage = {0};
    kernel_call(SYS_getrusage, (arguments_t){RUSAGE_SELF, (uintptr_t)&usage});
    return (size_t)usage.ru_minflt * (size_t)getpagesize();
}

/* A sample is dense if three quarters of it were touched. Far more faults than it has pages must
 * have come from elsewhere, and prove nothing. */
static void judge_sample(void) {
    const size_t touched = faulted_bytes() - evidence.faulted;
    if (touched > 2 * evidence.sample) {
        evidence.sample = 0;
    } else if (touched >= evidence.sample / 4 * 3) {
        evidence.streak += evidence.spent + evidence.sample;
        evidence.sample = evidence.spent = 0;
    } else if (evidence.sample >= FULL_SAMPLE) {
        evidence.sample = 0;
        evidence.streak /= 4;
    }
}

/* The advice lasts only while the pages are faulted in. If it stayed, the kernel would in time
 * refill every chunk of which we had released a part. */
static void fault_in_huge_pages(const region_t *region) {
    if (!kernel_advise(region->start, region->bytes, MADV_HUGEPAGE))
        return;
    for (size_t offset = 0; offset < region->bytes; offset += CHUNK_BYTES)
        ((volatile char *)region->start)[offset] = 0;
    kernel_advise(region->start, region->bytes, MADV_NOHUGEPAGE);
}

void tc_choose_page_size_locked(region_t *region, bool for_small) {
    assert_held(&tc_source_lock);
    /* This also merges the region into the heap's mapping, which keeps the mappings few. */
    kernel_advise(region->start, region->bytes, MADV_NOHUGEPAGE);
    if (region->bytes < CHUNK_BYTES)
        return;
    if (evidence.sample > 0)
        judge_sample();
    region->follows_dense = evidence.streak >= CHUNK_BYTES;
    const size_t credit =
        for_small ? MAX_CREDIT : clamp_size(evidence.streak / 5, MIN_CREDIT, MAX_CREDIT);
    const size_t most = region->follows_dense ? MIN_CREDIT : CHUNK_BYTES;
    /* In a dense streak a sample is taken early, so that the rest of the credit gives it time to
     * fill. */
    const size_t reserve = region->follows_dense && evidence.sample == 0 ? 2 * CHUNK_BYTES : 0;
    if (region->bytes <= most && evidence.spent + region->bytes + reserve <= credit) {
        evidence.spent += region->bytes;
        fault_in_huge_pages(region);
        return;
    }
    if (evidence.sample == 0)
        evidence.faulted = faulted_bytes();
    evidence.sample += region->bytes;
}
