#include "driver/output/explain_text.h"

#include "driver/output/wrap.h"
#include "support/escape.h"

enum { INDENT = 3 };

static void print_indented(const char *text) {
    printf("%*s", INDENT, "");
    print_wrapped(text, INDENT);
}

void print_advice(const entry_t *entry) {
    const advice_words_t words = entry->words;
    printf("\nWhat to change in ");
    put_plain(stdout, entry->run->allocator->name);
    printf(":\n");
    print_wrapped(words.standing, 0);
    for (size_t i = 0; i < words.count; i++) {
        const suggestion_words_t *suggestion = &words.suggestions[i];
        SCOPED char *heading = format("%s: %s.", suggestion->title, suggestion->gain);
        printf("\n%zu. ", i + 1);
        print_wrapped(heading, INDENT);
        print_indented(suggestion->evidence);
        print_indented(suggestion->remedy);
    }
    if (words.count > 0)
        printf("\n");
    print_wrapped(words.closing, 0);
}

static void print_waste_row(const trace_t *trace, const result_t *result, const study_t *study) {
    for (part_t part = 0; part < PART_COUNT; part++) {
        const bool is_guess = part == PART_OVERHEAD && !study->footprints.probed;
        printf("%10" PRIu64 " %c ", study->waste.bytes[part], is_guess ? '?' : ' ');
    }
    printf("%10" PRIu64 " %6.1f%% %6.1f%% %6.1f%%  ", result->checked_heap,
           100 * result->utilization, 100 * study->ideal_utilization, 100 * study->waste.ceiling);
    print_trace_name(trace);
}

static void print_waste(const entry_t *entry) {
    const run_t *run = entry->run;
    if (count_results(run, VALID) == 0)
        return;
    printf("\nWhere the heap went under %s, in bytes:\n", run->allocator->name);
    for (part_t part = 0; part < PART_COUNT; part++)
        printf("%10s %c ", part_names[part], part + 1 < PART_COUNT ? '+' : '=');
    printf("%10s %7s %7s %7s  trace\n", "heap", "util", "ideal", "ceiling");
    bool all_probed = true;
    for (size_t i = 0; i < run->suite.count; i++) {
        const study_t *study = study_of(entry, i);
        if (study == NULL)
            continue;
        print_waste_row(run->suite.traces[i], &run->results[i], study);
        if (!study->footprints.probed)
            all_probed = false;
    }
    printf(
        "Each heap is shown at its peak, the moment when the most bytes are in use.\n"
        "  payload   is what the program asked for.\n"
        "  padding   rounds each payload up to a multiple of %zu bytes.\n"
        "  overhead  is the rest of each block, which no other request can use: headers, footers\n"
        "            and further rounding. The allocator's own tables count here too.\n"
        "  holes     are the free space between blocks.\n"
        "  unused    is the free space above the last block.\n"
        "  later     is how much the heap grew after the peak.\n"
        "  ideal     is the utilization of the closest fit with no headers.\n"
        "  ceiling   is the utilization of a heap with nothing but payload and padding.\n",
        run->allocator->edition->alignment);
    if (!all_probed)
        printf("A ? marks a heap whose free space could not be measured by filling it. There, each "
               "block is taken\nto be as large as such a block usually is.\n");
}

static void print_latency(const run_t *run) {
    printf("\nLatency of one operation under %s, in ns:\n%9s %9s %10s %11s  trace\n",
           run->allocator->name, "median", "99.9%", "worst", "at line");
    for (size_t i = 0; i < run->suite.count; i++) {
        const trace_t *trace = run->suite.traces[i];
        const latency_t *latency = &run->results[i].latency;
        if (run->results[i].status != VALID)
            continue;
        printf("%9.0f %9.0f %10.0f %11" PRIu32 "  ", latency->median, latency->p999, latency->worst,
               trace->lines[latency->worst_op]);
        print_trace_name(trace);
    }
}

void print_waste_and_latency(const entry_t *entry) {
    if (entry->run->allocator->backing == ON_MEMLIB)
        print_waste(entry);
    if (entry->run->allocator->backing != PRELOADED && entry->card.summary.speed_count > 0)
        print_latency(entry->run);
}
