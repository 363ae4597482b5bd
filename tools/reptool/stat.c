
#include "config.h"
#include "driver/explain/waste.h"
#include "driver/trace/reader.h"
#include "tools/reptool/reptool.h"

static const char STAT_USAGE[] =
    "Usage: reptool stat [OPTION]... TRACE...\n"
    "Prints a trace's sizes, lifetimes and peak, and the best utilization possible on it.\n"
    "  --alignment N  of payloads, in bytes (default 16)\n"
    "  --header N     bytes of overhead in each block (default: show 0, 4 and 8)\n";

enum { BAR_WIDTH = 30, COMMONEST_SHOWN = 6 };

typedef struct {
    uint64_t *values;
    size_t count;
} sample_t;

/* Sorts the sample, and draws it in buckets that end at powers of two. */
static void print_distribution(const char *title, sample_t sample) {
    if (sample.count == 0)
        return;
    qsort(sample.values, sample.count, sizeof *sample.values, compare_u64);
    printf("\n%s: median %s, 90%% up to %s, 99%% up to %s, largest %s\n", title,
           with_commas(sample.values[(sample.count - 1) / 2]).text,
           with_commas(sample.values[(sample.count - 1) * 9 / 10]).text,
           with_commas(sample.values[(sample.count - 1) * 99 / 100]).text,
           with_commas(sample.values[sample.count - 1]).text);
    size_t at = 0;
    for (uint64_t limit = 8; at < sample.count; limit *= 2) {
        const size_t first = at;
        while (at < sample.count && sample.values[at] <= limit)
            at++;
        const double share = (double)(at - first) / (double)sample.count;
        if (at > first)
            printf("  up to %13s %11s %5.1f%% %.*s\n", with_commas(limit).text,
                   with_commas(at - first).text, 100 * share, (int)(share * BAR_WIDTH + 0.99),
                   "##############################");
    }
}

static void print_commonest(sample_t sorted) {
    struct {
        uint64_t size;
        size_t count;
    } top[COMMONEST_SHOWN + 1] = {{0}};
    for (size_t first = 0, end = 0; first < sorted.count; first = end) {
        while (end < sorted.count && sorted.values[end] == sorted.values[first])
            end++;
        size_t rank = COMMONEST_SHOWN;
        for (; rank > 0 && top[rank - 1].count < end - first; rank--)
            top[rank] = top[rank - 1];
        top[rank].size = sorted.values[first];
        top[rank].count = end - first;
    }
    for (size_t i = 0; i < COMMONEST_SHOWN && top[i].count > 0; i++)
        printf("%s %" PRIu64 " (%.1f%%)", i == 0 ? "  commonest:" : ",", top[i].size,
               100.0 * (double)top[i].count / (double)sorted.count);
    printf("\n");
}

static void print_trace(const trace_t *trace) {
    sample_t sizes = {allocate(trace->op_count, sizeof(uint64_t)), 0};
    sample_t lifetimes = {allocate(trace->slot_count, sizeof(uint64_t)), 0};
    SCOPED size_t *born = allocate(trace->slot_count, sizeof *born); /* plus one; 0 if not live */
    size_t kinds[OP_REALLOC_NULL + 1] = {0};
    size_t live = 0;
    size_t live_at_peak = 0;
    for (size_t i = 0; i < trace->op_count; i++) {
        const op_t *op = &trace->ops[i];
        kinds[op->kind]++;
        if (op->kind != OP_FREE)
            sizes.values[sizes.count++] = op->size;
        if (starts_block(op)) {
            born[op->slot] = i + 1;
            live++;
        } else if (op->size == 0 && born[op->slot] != 0) {
            lifetimes.values[lifetimes.count++] = i + 1 - born[op->slot];
            born[op->slot] = 0;
            live--;
        }
        live_at_peak = i == trace->peak_op ? live : live_at_peak;
    }
    printf("%s: %s operations (%s malloc, %s realloc, %s free), weight %d\n", trace->path,
           with_commas(trace->op_count).text, with_commas(kinds[OP_MALLOC]).text,
           with_commas(kinds[OP_REALLOC] + kinds[OP_REALLOC_NULL]).text,
           with_commas(kinds[OP_FREE]).text, (int)trace->weight);
    printf("Peak: %" PRIu64 " bytes (%s) in %s blocks, at line %" PRIu32 "\n", trace->peak,
           as_bytes(trace->peak).text, with_commas(live_at_peak).text,
           trace->lines[trace->peak_op]);
    printf("Never freed: %s in %s blocks\n", as_bytes(trace->live).text, with_commas(live).text);
    print_distribution("Sizes, in bytes", sizes);
    print_commonest(sizes);
    print_distribution("Lifetimes, in operations", lifetimes);
    free(lifetimes.values);
    free(sizes.values);
}

int stat_main(int argc, char **argv) {
    uint64_t alignment = ALIGNMENT;
    uint64_t chosen_header = UINT64_MAX;
    const option_t known[] = {{"--alignment", .count = &alignment, .low = 1, .high = 1 << 20},
                              {"--header", .count = &chosen_header, .high = 1 << 20},
                              {0}};
    read_options(argc, argv, "h", known, STAT_USAGE);
    const uint64_t first_header = chosen_header != UINT64_MAX ? chosen_header : 0;
    const uint64_t last_header = chosen_header != UINT64_MAX ? chosen_header : 8;
    if ((alignment & (alignment - 1)) != 0)
        die("--alignment takes a power of two");
    if (optind == argc)
        end_with_usage('?', STAT_USAGE);
    int status = 0;
    for (int i = optind; i < argc; i++) {
        trace_t *trace = trace_load(argv[i]);
        if (trace == NULL) {
            status = EXIT_BAD_INPUT;
            continue;
        }
        print_trace(trace);
        printf("\nBest possible utilization, aligned to %" PRIu64 " bytes:\n", alignment);
        for (uint64_t header = first_header; header <= last_header; header += 4)
            printf("  %" PRIu64 "-byte header: %.1f%%\n", header,
                   100 * best_utilization(trace, alignment, header));
        fputs(i + 1 < argc ? "\n" : "", stdout);
        trace_destroy(trace);
    }
    return status;
}
