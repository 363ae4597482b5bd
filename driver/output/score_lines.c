#include "driver/output/score_lines.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "config.h"
#include "support/files.h"
#include "support/numbers.h"

static const double CHECKPOINT_MARK_2012 = 40;

static void print_reference(const outcome_t *outcome) {
    printf("Reference throughput (Kops/sec) = %.0f, %s.\n", outcome->reference.kops,
           outcome->reference.from_file ? "from " THROUGHPUT_FILE
                                        : "half of libc's speed in this run");
}

static void print_index(const outcome_t *outcome, const edition_t *edition, index_t index) {
    const bool checkpoint = scoring_for(edition, outcome->checkpoint) != &edition->scoring;
    const int decimals = has_rules(edition) ? 1 : 0;
    if (edition->scoring.relative)
        print_reference(outcome);
    printf("%sPerf index = %.*f (util) + %.*f (thru) = %.*f/100\n", checkpoint ? "Checkpoint " : "",
           decimals, index.utilization_points, decimals, index.speed_points, decimals, index.total);
    if (edition->family == FAMILY_2012 && outcome->checkpoint)
        printf("Checkpoint score = %d\n", index.total >= CHECKPOINT_MARK_2012 ? 100 : 0);
}

static void print_psu_score(const outcome_t *outcome, const run_t *run, const summary_t *summary) {
    const edition_t *edition = run->allocator->edition;
    const double valid = (double)count_results(outcome->experiment, run, VALID);
    const double reference = outcome->reference.kops;
    printf("Score: Checkpoint 1: %.0f / 50, Checkpoint 2: %.0f / 100, Final: %.0f / 100\n",
           ceil(50 * valid / (valid + (double)summary->errors)),
           ceil(performance_index(&edition->checkpoint, summary, reference).total),
           ceil(performance_index(&edition->scoring, summary, reference).total));
}

static void print_autolab(family_t family, index_t index, double kops, double utilization) {
    if (family == FAMILY_2012)
        printf("{\"scores\": {\"Autograded Score\": %.0f}, \"scoreboard\": [%.0f, %.0f, %.0f, "
               "%.0f]}\n",
               index.score, index.score, index.total, kops, 100 * utilization);
    else
        printf("{\"scores\": {\"Autograded Score\": %.1f}, \"scoreboard\": [%.1f, %.0f, %.0f, "
               "%.1f]}\n",
               index.score, index.total, 0 - index.deduction, kops, 100 * utilization);
}

void print_autolab_zero(const edition_t *edition) {
    print_autolab(edition->family, (index_t){0}, 0, 0);
}

void print_autograder(const style_t *style, const outcome_t *outcome, const run_t *run) {
    const edition_t *edition = run->allocator->edition;
    const summary_t summary = summarize(outcome->experiment, run, edition->speed_mean);
    const bool good = summary.errors == 0;
    index_t index;
    const bool scored = index_of(outcome, run, &index);
    if (!scored && style->autolab)
        printf("Nothing was timed, so there is no index, and the score below is 0.\n");
    else if (owes_realloc(outcome->experiment, run))
        printf("Some traces need mm_realloc, which is missing, so the score below is 0.\n");
    if (scored && is_of_2002(edition))
        printf("correct:%zu\nperfidx:%.0f\n", count_results(outcome->experiment, run, VALID),
               index.score);
    if (style->autolab ||
        (scored && (edition->family == FAMILY_2012 || edition->family == FAMILY_2016)))
        print_autolab(edition->family, index, good ? summary.kops : 0,
                      good ? summary.utilization : 0);
}

void print_stricter_checks(const experiment_t *experiment, const run_t *run) {
    if (run->calloc_check.status == FAILED)
        printf("calloc is wrong (see above). The course's driver never calls it, so the score "
               "stands.\n");
    if (stricter_result(experiment, run) != NULL)
        printf("Memory past the break is used (see above). The course's driver lets that pass, so "
               "the score stands.\n");
}

void print_summary(const style_t *style, const outcome_t *outcome, const run_t *run) {
    const edition_t *edition = run->allocator->edition;
    const summary_t summary = summarize(outcome->experiment, run, edition->speed_mean);
    index_t index;
    const bool scored = index_of(outcome, run, &index);
    if (style->verbosity >= 1)
        printf("\n");
    if (summary.errors > 0) {
        printf("Terminated with %zu error%s\n", summary.errors, plural(summary.errors));
    } else {
        if (summary.utilization_count > 0)
            printf("Average utilization = %.1f%%.\n", 100 * summary.utilization);
        if (summary.speed_count > 0)
            printf("Average throughput (Kops/sec) = %.0f.\n", summary.kops);
        if (summary.speed_count > 0 && outcome->experiment->rounds > 1 &&
            (style->verbosity >= 2 || index.noisy))
            printf("The next best rounds were %.1f%% slower.%s\n", 100 * summary.spread,
                   index.noisy ? " The timing was noisy, so the points for speed are uncertain: "
                                 "run it again on a quiet machine."
                               : "");
        if (scored)
            print_index(outcome, edition, index);
    }
    print_stricter_checks(outcome->experiment, run);
    if (scored && edition->family == FAMILY_PSU)
        print_psu_score(outcome, run, &summary);
}

/* A number right-aligned after a blank, or dashes if there is none. */
static void print_figure(bool known, int width, int decimals, double value, const char *unit) {
    if (known)
        printf(" %*.*f%s", width - (int)strlen(unit), decimals, value, unit);
    else
        printf(" %*s", width, "--");
}

void print_side_by_side(const outcome_t *outcome) {
    const experiment_t *experiment = outcome->experiment;
    const run_t *end = experiment->runs + experiment->run_count;
    const mean_t mean = experiment->runs[0].allocator->edition->speed_mean;
    double libc = 0;
    double fastest_peer = 0;
    for (const run_t *run = experiment->runs; run < end; run++) {
        const double kops = summarize(experiment, run, mean).kops;
        libc = run->allocator->backing == ON_LIBC ? kops : libc;
        fastest_peer =
            run->allocator->backing == PRELOADED ? fmax(fastest_peer, kops) : fastest_peer;
    }
    printf("\nSide by side:\n %9s %7s %8s %8s%s %7s  allocator\n", "valid", "util", "Kops/s",
           "to libc", fastest_peer > 0 ? " to best peer" : "", "index");
    for (const run_t *run = experiment->runs; run < end; run++) {
        if (run->hidden)
            continue;
        const summary_t summary = summarize(experiment, run, mean);
        const size_t valid = count_results(experiment, run, VALID);
        const bool timed = summary.errors == 0 && summary.speed_count > 0;
        index_t index;
        const bool scored = index_of(outcome, run, &index);
        printf(" %4zu/%-4zu", valid, valid + summary.errors);
        print_figure(summary.errors == 0 && summary.utilization_count > 0, 7, 2,
                     100 * summary.utilization, "%");
        print_figure(timed, 8, 0, summary.kops, "");
        print_figure(timed && libc > 0, 8, 2, summary.kops / libc, "x");
        if (fastest_peer > 0)
            print_figure(timed, 12, 2, summary.kops / fastest_peer, "x");
        print_figure(scored, 7, 1, index.total, "");
        printf("  %s\n", run->allocator->name);
    }
}
