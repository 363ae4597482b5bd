#include "driver/why/edits/tally.h"

#include "driver/why/findings/weights.h"

tally_t tally_create(size_t site_count) {
    return (tally_t){.sites = allocate(site_count, sizeof(site_tally_t)), .site_count = site_count};
}

void tally_clear(tally_t *tally) {
    memset(tally->sites, 0, tally->site_count * sizeof *tally->sites);
    *tally = (tally_t){.sites = tally->sites, .site_count = tally->site_count};
}

void tally_destroy(tally_t *tally) {
    free(tally->sites);
}

/* The sites that ran in the one and not in the other. */
static size_t count_only_in(const tally_t *one, const tally_t *other) {
    size_t count = 0;
    for (size_t i = 0; i < one->site_count; i++)
        if (one->sites[i].hits > 0 && other->sites[i].hits == 0)
            count++;
    return count;
}

static double disturbance_to_paths(const tally_t *unedited, const tally_t *edited) {
    double sum = 0;
    for (size_t i = 0; i < unedited->site_count; i++) {
        const double before = (double)unedited->sites[i].healthy_hits;
        const double after = (double)edited->sites[i].healthy_hits;
        const double change = fabs(after - before) / fmax(fmax(after, before), 1);
        sum += change / CHANGED_SITES_PER_DISTURBANCE;
    }
    return sum;
}

/* 0 if the heaps are as large as they were, and 1 if they have doubled. */
static double heap_growth(const tally_t *unedited, const tally_t *edited) {
    if (unedited->healthy_heap_bytes == 0)
        return 0;
    return (double)edited->healthy_heap_bytes / (double)unedited->healthy_heap_bytes - 1;
}

/* The share of the healthy traces in which some block gets another address. */
static double share_moved(const tally_t *unedited, const tally_t *edited) {
    size_t moved = 0;
    for (size_t i = 0; i < TRIAL_TRACES; i++)
        if (!unedited->failed[i] && unedited->placements[i] != edited->placements[i])
            moved++;
    return (double)moved / (double)max_u64(TRIAL_TRACES - unedited->failures, 1);
}

bool only_evades(const tally_t *unedited, const tally_t *edited) {
    for (size_t i = 0; i < unedited->site_count; i++)
        if (unedited->sites[i].healthy_hits > 0 && edited->sites[i].hits == 0)
            return true;
    return heap_growth(unedited, edited) > MOST_HEAP_GROWTH;
}

cure_t assess_cure(const edit_t *edit, const tally_t *unedited, const tally_t *edited) {
    const size_t lost_sites = count_only_in(unedited, edited);
    const size_t woken_sites = count_only_in(edited, unedited);
    const double failed_before = (double)max_u64(unedited->failures, 1);

    double disturbance = DISTURBANCE_OF_LOST_SITE * (double)lost_sites;
    if (woken_sites > 0)
        disturbance += DISTURBANCE_OF_WAKING_CODE;
    disturbance += DISTURBANCE_OF_FAILURES * (double)edited->failures / failed_before;
    if (edit->is_drastic)
        disturbance += DISTURBANCE_OF_DRASTIC_EDIT;
    disturbance += DISTURBANCE_OF_HEAP_GROWTH * heap_growth(unedited, edited);
    disturbance += DISTURBANCE_OF_MOVED_BLOCKS * share_moved(unedited, edited);
    disturbance += disturbance_to_paths(unedited, edited);

    return (cure_t){
        .edit = edit,
        .failures = edited->failures,
        .disturbance = disturbance,
    };
}
