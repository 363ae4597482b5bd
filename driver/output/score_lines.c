#include "driver/output/text.h"

#include <stdio.h>
#include <string.h>

#include "config.h"
#include "support/numbers.h"

static void print_index(const edition_t *edition, const scorecard_t *card) {
    const int decimals = edition->family->summary >= SUMMARY_2016 ? 1 : 0;
    const index_t index = card->index;
    if (edition->scoring.relative)
        printf("Reference throughput (Kops/sec) = %.0f, %s.\n", card->reference.kops,
               card->reference.from_file ? "from " THROUGHPUT_FILE
                                         : "half of libc's speed in this run");
    printf("%sPerf index = %.*f (util) + %.*f (thru) = %.*f/100\n",
           card->scoring != &edition->scoring ? "Checkpoint " : "", decimals,
           index.utilization_points, decimals, index.speed_points, decimals, index.total);
    if (!isnan(card->checkpoint))
        printf("Checkpoint score = %.0f\n", card->checkpoint);
}

void print_autolab(const edition_t *edition, const scorecard_t *card) {
    const double kops = fmax(card->summary.kops, 0);
    const double percent = 100 * fmax(card->summary.utilization, 0);
    if (edition->family->summary == SUMMARY_2012)
        printf("{\"scores\": {\"Autograded Score\": %.0f}, \"scoreboard\": [%.0f, %.0f, %.0f, "
               "%.0f]}\n",
               card->score, card->score, card->index.total, kops, percent);
    else
        printf("{\"scores\": {\"Autograded Score\": %.1f}, \"scoreboard\": [%.1f, %.0f, %.0f, "
               "%.1f]}\n",
               card->score, card->index.total, 0 - card->deducted, kops, percent);
}

void print_autograder(const style_t *style, const entry_t *entry) {
    const edition_t *edition = entry->run->allocator->edition;
    const summary_form_t form = edition->family->summary;
    const scorecard_t *card = &entry->card;
    if (!card->scored && style->autolab)
        printf("Nothing was timed, so there is no index, and the score below is 0.\n");
    else if (owes_realloc(entry->run))
        printf("Some traces need mm_realloc, which is missing, so the score below is 0.\n");
    if (card->scored && form == SUMMARY_2002)
        printf("correct:%zu\nperfidx:%.0f\n", card->summary.valid, card->score);
    if (style->autolab || (card->scored && (form == SUMMARY_2012 || form == SUMMARY_2016)))
        print_autolab(edition, card);
}

void print_stricter_checks(const run_t *run) {
    if (run->calloc_check.status == FAILED)
        printf("calloc is wrong (see above). The course's driver never calls it, so the score "
               "stands.\n");
    if (stricter_result(run) != NULL)
        printf("Memory past the break is used (see above). The course's driver lets that pass, so "
               "the score stands.\n");
}

void print_summary(const style_t *style, const entry_t *entry) {
    const edition_t *edition = entry->run->allocator->edition;
    const scorecard_t *card = &entry->card;
    const summary_t *summary = &card->summary;
    if (style->verbosity >= 1)
        printf("\n");
    if (summary->errors > 0)
        printf("Terminated with %zu error%s\n", summary->errors, plural(summary->errors));
    if (!isnan(summary->utilization))
        printf("Average utilization = %.1f%%.\n", 100 * summary->utilization);
    if (!isnan(summary->kops))
        printf("Average throughput (Kops/sec) = %.0f.\n", summary->kops);
    if (!isnan(summary->spread) && (style->verbosity >= 2 || card->noisy))
        printf("The next best rounds were %.1f%% slower.%s\n", 100 * summary->spread,
               card->noisy ? " The timing was noisy, so the points for speed are uncertain: "
                             "run it again on a quiet machine."
                           : "");
    if (card->scored && summary->errors == 0)
        print_index(edition, card);
    print_stricter_checks(entry->run);
    if (card->scored && edition->family->summary == SUMMARY_PSU)
        printf("Score: Checkpoint 1: %.0f / 50, Checkpoint 2: %.0f / 100, Final: %.0f / 100\n",
               card->marks[0], card->marks[1], card->marks[2]);
}

/* A number right-aligned after a blank, or dashes if there is none. */
static void print_figure(int width, int decimals, double value, const char *unit) {
    unit = isnan(value) ? "" : unit;
    printf(" %*s%s", width - (int)strlen(unit), as_figure(value, decimals, "--").text, unit);
}

void print_side_by_side(const outcome_t *outcome) {
    const entry_t *end = outcome->entries + outcome->count;
    const mean_t mean = outcome->entries->run->allocator->edition->speed_mean;
    double libc = NAN;
    double fastest_peer = NAN;
    for (const entry_t *entry = outcome->entries; entry < end; entry++) {
        const backing_t backing = entry->run->allocator->backing;
        const double kops = entry->card.summary.kops_by[mean];
        libc = backing == ON_LIBC ? kops : libc;
        fastest_peer = backing == PRELOADED ? fmax(fastest_peer, kops) : fastest_peer;
    }
    printf("\nSide by side:\n %9s %7s %8s %8s%s %7s  allocator\n", "valid", "util", "Kops/s",
           "to libc", fastest_peer > 0 ? " to best peer" : "", "index");
    for (const entry_t *entry = outcome->entries; entry < end; entry++) {
        const summary_t *summary = &entry->card.summary;
        const double kops = summary->kops_by[mean];
        printf(" %4zu/%-4zu", summary->valid, summary->valid + summary->errors);
        print_figure(7, 2, 100 * summary->utilization, "%");
        print_figure(8, 0, kops, "");
        print_figure(8, 2, kops / libc, "x");
        if (fastest_peer > 0)
            print_figure(12, 2, kops / fastest_peer, "x");
        print_figure(7, 1, if_known(entry->card.scored, entry->card.index.total), "");
        printf("  %s\n", entry->run->allocator->name);
    }
}
