#include "driver/output/text.h"

#include "support/escape.h"

enum { SPOTS_SHOWN = 8, TEXT_WIDTH = 56 };

static void print_spots(const profile_t *profile, const hot_spots_t *spots, const char *heading) {
    printf("\n%10s %6s  %s\n", "per op", "share", heading);
    for (const hot_spot_t *spot = spots->items;
         spot < spots->items + min_u64(spots->count, SPOTS_SHOWN); spot++) {
        printf("%10.1f %5.1f%%  %s", accesses_per_op((cost_t){spot->accesses, profile->total.ops}),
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
        worst = accesses_per_op(profile->by_trace[i]) > accesses_per_op(profile->by_trace[worst])
                    ? i
                    : worst;
    printf("\nThe costliest trace, at %.1f accesses an operation, is ",
           accesses_per_op(profile->by_trace[worst]));
    put_plain(stdout, run->suite.traces[worst]->path);
    printf("\n");
}

static void print_growth(const profile_t *profile) {
    printf("\n%10s  live blocks (copying is left out here)\n", "per op");
    for (uint64_t group = 0, limit = 100; group < HEAP_GROUPS; group++, limit *= 10) {
        const bool last = group + 1 == HEAP_GROUPS;
        if (profile->by_heap[group].ops > 0)
            printf("%10.1f  %s %s\n", accesses_per_op(profile->by_heap[group]),
                   last ? "at least" : "under", with_commas(last ? limit / 10 : limit).text);
    }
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
    print_growth(profile);
    if (profile->functions.count == 0)
        printf("\nFunctions and lines are named only if addr2line is installed.\n");
    else
        printf(profile->never_ran.count > 0 ? "\nLines that no trace ran, and so did not test:\n"
                                            : "\nEvery line ran on some trace.\n");
    for (size_t i = 0; i < profile->never_ran.count; i++)
        printf("  %s\n", profile->never_ran.items[i]);
}
