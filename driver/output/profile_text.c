#include "driver/output/profile_text.h"

#include "support/escape.h"

enum { SPOTS_SHOWN = 8, TEXT_WIDTH = 56 };

static void print_spots(const profile_t *profile, const hot_spots_t *spots, const char *heading) {
    printf("\n%10s %6s  %s\n", "per op", "share", heading);
    for (size_t i = 0; i < min_u64(spots->count, SPOTS_SHOWN); i++) {
        const hot_spot_t *spot = &spots->items[i];
        const cost_t cost = {.accesses = spot->accesses, .ops = profile->total.ops};
        printf("%10.1f %5.1f%%  %s", accesses_per_op(cost),
               100.0 * (double)spot->accesses / (double)profile->total.accesses, spot->name);
        if (spot->text != NULL) {
            SCOPED char *text = format(", in %s:  %.*s", spot->function,
                                       length_within(spot->text, TEXT_WIDTH), spot->text);
            put_plain(stdout, text);
        }
        printf("\n");
    }
}

static void print_costliest_trace(const run_t *run, const profile_t *profile) {
    size_t worst = 0;
    for (size_t i = 0; i < run->suite.count; i++)
        if (accesses_per_op(profile->by_trace[i]) > accesses_per_op(profile->by_trace[worst]))
            worst = i;
    printf("\nThe costliest trace, at %.1f accesses an operation, is ",
           accesses_per_op(profile->by_trace[worst]));
    put_plain(stdout, run->suite.traces[worst]->path);
    printf("\n");
}

static void print_heap_groups(const profile_t *profile) {
    printf("\n%10s  live blocks (copying is left out here)\n", "per op");
    uint64_t limit = FIRST_GROUP_LIMIT;
    for (size_t group = 0; group < HEAP_GROUPS; group++, limit *= GROUP_FACTOR) {
        const cost_t cost = profile->by_heap[group];
        if (cost.ops == 0)
            continue;
        printf("%10.1f  ", accesses_per_op(cost));
        if (group + 1 < HEAP_GROUPS)
            printf("under %s\n", with_commas(limit).text);
        else
            printf("at least %s\n", with_commas(limit / GROUP_FACTOR).text);
    }
}

static void print_growth(const profile_t *profile) {
    if (profile_growth(profile) == 0)
        printf(
            "These traces are too alike in size to tell whether the cost grows with the heap.\n");
    else if (cost_grows(profile))
        printf("The cost of an operation grows with the heap: it is %.0f times as high in the "
               "largest heaps.\n"
               "Look for a loop over blocks in the costliest lines above.\n",
               profile_growth(profile));
    else
        printf("The cost of an operation does not grow with the heap.\n");
}

void print_profile(const entry_t *entry) {
    const run_t *run = entry->run;
    const profile_t *profile = entry->profile;
    if (profile == NULL || profile->total.ops == 0) {
        printf("\nThere is no profile of %s: that needs its source, and a trace that it passes.\n",
               run->allocator->name);
        return;
    }
    printf("\nProfile of %s: %.1f accesses an operation.\n"
           "An access is one read or write of the heap or of a global. A copy makes one for each "
           "64 bytes.\n",
           run->allocator->name, accesses_per_op(profile->total));
    if (profile->functions.count > 0) {
        print_spots(profile, &profile->functions, "function");
        print_spots(profile, &profile->lines, "line");
    }
    print_costliest_trace(run, profile);
    print_heap_groups(profile);
    print_growth(profile);
    if (profile->functions.count == 0)
        printf("\nFunctions and lines are named only if addr2line is installed.\n");
    else if (profile->never_ran.count == 0)
        printf("\nEvery line ran on some trace.\n");
    else
        printf("\nLines that no trace ran, and so did not test:\n");
    for (size_t i = 0; i < profile->never_ran.count; i++)
        printf("  %s\n", profile->never_ran.items[i]);
}
