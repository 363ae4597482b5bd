#include "driver/output/score_lines.h"

#include "config.h"
#include "driver/check/failure_message.h"
#include "driver/output/wrap.h"

static void print_index(const edition_t *edition, const scorecard_t *card) {
    const summary_form_t form = edition->family->summary;
    const int decimals = form == SUMMARY_2002 || form == SUMMARY_2012 ? 0 : 1;
    const index_t index = card->index;
    if (edition->scoring.relative)
        printf("Reference throughput (Kops/sec) = %.0f, %s.\n", card->reference.kops,
               card->reference.from_file ? "from " THROUGHPUT_FILE
                                         : "from a built-in allocator in this run");
    if (card->scoring->squared)
        printf("Score = (%.3f [scaled util])^2 * (%.3f [avg Kops]) / 100 = %.0f/100\n",
               index.utilization_points / 100, card->summary.kops, index.total);
    else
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

static void print_warning(const char *warning) {
    printf("\nYour course's driver does not test this, so it costs no points:\n%s\n", warning);
}

static void print_refusal(const course_build_t *build) {
    printf("Your course would not build this file, and so would give it 0. Its compiler says:\n"
           "    %s\n",
           build->error);
}

static void print_deduction(const entry_t *entry) {
    const scorecard_t *card = &entry->card;
    printf("Globals of over %" PRIu64 " bytes cost %.4g points (--rules lists them)",
           entry->run->allocator->edition->global_limit, card->deduction);
    if (card->scored && card->summary.errors == 0)
        printf(", so the score is %.1f/100", card->score);
    printf(".\n");
}

static void print_courses_view(const entry_t *entry) {
    const scorecard_t *card = &entry->card;
    const trace_t *trace = NULL;
    const result_t *first = first_failure(entry->run, &trace);
    const failure_kind_t kind = first->failure.kind;
    const bool loses_data =
        kind == FAIL_GARBLED || kind == FAIL_NOT_PRESERVED || kind == FAIL_OVERLAP;
    SCOPED char *score = isnan(card->course_score)
                             ? format("%s", "")
                             : format(" and a score of %.1f", card->course_score);
    SCOPED char *text = format("Your course's driver would pass this, with %.1f%% utilization%s; "
                               "but %s, at line %u of %s.",
                               100 * card->course_utilization, score,
                               loses_data ? "it overwrites live data"
                                          : "it fails a check that the course does not make",
                               (unsigned)failure_line(trace, &first->failure), trace->path);
    print_wrapped(text, 0);
}

void print_remarks(const entry_t *entry) {
    const run_t *run = entry->run;
    const result_t *stricter = stricter_result(run);
    if (entry->card.deduction > 0)
        print_deduction(entry);
    if (run->allocator->course_build.builds == ANSWER_NO)
        print_refusal(&run->allocator->course_build);
    if (only_we_fail_it(run, &entry->card))
        print_courses_view(entry);
    if (entry->card.doubt != NULL) {
        SCOPED char *text =
            format("This is only an estimate of your course's result: %s.", entry->card.doubt);
        print_wrapped(text, 0);
    }
    if (run->difference != NULL) {
        printf("\n");
        print_wrapped(run->difference, 0);
    }
    if (run->calloc_check.status == FAILED)
        print_warning(run->calloc_check.warning);
    if (stricter != NULL)
        print_warning(stricter->warning);
    if (stricter != NULL && stricter->why != NULL)
        printf("    To find the cause:\n    %s\n", stricter->why);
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
    if (card->scored && edition->family->summary == SUMMARY_PSU)
        printf("Score: Checkpoint 1: %.0f / 50, Checkpoint 2: %.0f / 100, Final: %.0f / 100\n",
               card->marks.first, card->marks.second, card->marks.final);
    print_remarks(entry);
}

void print_figure(int width, int decimals, double value, const char *unit) {
    if (isnan(value))
        unit = "";
    printf(" %*s%s", width - (int)strlen(unit), as_figure(value, decimals, "--").text, unit);
}

void print_side_by_side(const outcome_t *outcome) {
    const entry_t *end = outcome->entries + outcome->count;
    double libc = NAN;
    double fastest_peer = NAN;
    for (const entry_t *entry = outcome->entries; entry < end; entry++) {
        const backing_t backing = entry->run->allocator->backing;
        const double kops = comparable_kops(outcome, entry);
        if (backing == ON_LIBC)
            libc = kops;
        else if (backing == PRELOADED)
            fastest_peer = fmax(fastest_peer, kops);
    }
    printf("\nSide by side:\n %9s %7s %8s %8s%s %7s  allocator\n", "valid", "util", "Kops/s",
           "to libc", fastest_peer > 0 ? " to best peer" : "", "index");
    for (const entry_t *entry = outcome->entries; entry < end; entry++) {
        const summary_t *summary = &entry->card.summary;
        const double kops = comparable_kops(outcome, entry);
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
