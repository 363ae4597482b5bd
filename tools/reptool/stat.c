#include "tools/reptool/stat.h"

#include "config.h"
#include "driver/explain/waste.h"
#include "driver/trace/reader.h"
#include "tools/reptool/usage.h"

static const char STAT_USAGE[] =
    "Usage: reptool stat [OPTION]... TRACE...\n"
    "Prints a trace's sizes, lifetimes and peak, and the best utilization possible on it.\n"
    "  --alignment N  of payloads, in bytes (default 16)\n"
    "  --header N     bytes of overhead in each block (default: show 0, 4 and 8)\n";

enum {
    FIRST_BUCKET = 8,
    COMMONEST_SHOWN = 6,
    HEADER_STEP = 4,
    LARGEST_USUAL_HEADER = 8,
    LARGEST_OPTION = 1 << 20,
};

static const char FULL_BAR[] = "##############################";
static const uint64_t NOT_CHOSEN = UINT64_MAX;

typedef struct {
    uint64_t *values;
    size_t count;
} sample_t;

static label_t percentile(sample_t sorted, size_t percent) {
    return with_commas(sorted.values[(sorted.count - 1) * percent / 100]);
}

static void print_bucket(uint64_t limit, size_t count, size_t total) {
    const double share = (double)count / (double)total;
    const int bar = (int)(share * (double)strlen(FULL_BAR) + 0.99); /* rounded up, mostly */
    printf("  up to %13s %11s %5.1f%% %.*s\n", with_commas(limit).text, with_commas(count).text,
           100 * share, bar, FULL_BAR);
}

/* Sorts the sample, and draws it in buckets that end at powers of two. */
static void print_distribution(const char *title, sample_t sample) {
    if (sample.count == 0)
        return;
    qsort(sample.values, sample.count, sizeof *sample.values, compare_u64);
    printf("\n%s: median %s, 90%% up to %s, 99%% up to %s, largest %s\n", title,
           percentile(sample, 50).text, percentile(sample, 90).text, percentile(sample, 99).text,
           percentile(sample, 100).text);
    size_t at = 0;
    for (uint64_t limit = FIRST_BUCKET; at < sample.count; limit *= 2) {
        const size_t first = at;
        while (at < sample.count && sample.values[at] <= limit)
            at++;
        if (at > first)
            print_bucket(limit, at - first, sample.count);
    }
}

typedef struct {
    uint64_t size;
    size_t count;
} frequency_t;

/* `top` has one place more than is shown, for what drops out. */
static void insert_by_count(frequency_t *top, frequency_t frequency) {
    size_t rank = COMMONEST_SHOWN;
    for (; rank > 0 && top[rank - 1].count < frequency.count; rank--)
        top[rank] = top[rank - 1];
    top[rank] = frequency;
}

static void print_commonest(sample_t sorted) {
    frequency_t top[COMMONEST_SHOWN + 1] = {{0}};
    size_t end = 0;
    while (end < sorted.count) {
        const size_t first = end;
        while (end < sorted.count && sorted.values[end] == sorted.values[first])
            end++;
        insert_by_count(top, (frequency_t){.size = sorted.values[first], .count = end - first});
    }
    for (size_t i = 0; i < COMMONEST_SHOWN && top[i].count > 0; i++)
        printf("%s %" PRIu64 " (%.1f%%)", i == 0 ? "  commonest:" : ",", top[i].size,
               100.0 * (double)top[i].count / (double)sorted.count);
    printf("\n");
}

static void print_trace(const trace_t *trace) {
    sample_t sizes = {.values = allocate(trace->op_count, sizeof(uint64_t))};
    sample_t lifetimes = {.values = allocate(trace->slot_count, sizeof(uint64_t))};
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
        if (i == trace->peak_op)
            live_at_peak = live;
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

static void print_ceiling(const trace_t *trace, uint64_t alignment, uint64_t header) {
    printf("  %" PRIu64 "-byte header: %.1f%%\n", header,
           100 * best_utilization(trace, alignment, header));
}

static void print_ceilings(const trace_t *trace, uint64_t alignment, uint64_t chosen_header) {
    printf("\nBest possible utilization, aligned to %" PRIu64 " bytes:\n", alignment);
    if (chosen_header != NOT_CHOSEN) {
        print_ceiling(trace, alignment, chosen_header);
        return;
    }
    for (uint64_t header = 0; header <= LARGEST_USUAL_HEADER; header += HEADER_STEP)
        print_ceiling(trace, alignment, header);
}

int stat_main(int argc, char **argv) {
    uint64_t alignment = ALIGNMENT;
    uint64_t header = NOT_CHOSEN;
    const option_t known[] = {
        {"--alignment", .count = &alignment, .low = 1, .high = LARGEST_OPTION},
        {"--header", .count = &header, .high = LARGEST_OPTION},
        {0},
    };
    read_options(argc, argv, "h", known, STAT_USAGE);
    if ((alignment & (alignment - 1)) != 0)
        die("--alignment takes a power of two");
    if (optind == argc)
        end_with_usage_error(STAT_USAGE);
    int status = EXIT_SUCCESS;
    for (int i = optind; i < argc; i++) {
        trace_t *trace = trace_load(argv[i]);
        if (trace == NULL) {
            status = EXIT_BAD_INPUT;
            continue;
        }
        print_trace(trace);
        print_ceilings(trace, alignment, header);
        if (i + 1 < argc)
            printf("\n");
        trace_destroy(trace);
    }
    return status;
}
