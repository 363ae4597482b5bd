#include "tools/reptool/generate.h"

#include "tools/reptool/standard_traces.h"
#include "tools/reptool/usage.h"
#include "tools/reptool/workload.h"

static const char GENERATE_USAGE[] =
    "Usage: reptool generate [OPTION]...\n"
    "  -o FILE           write here (default: standard output)\n"
    "  --seed N          (default 1)\n"
    "  --ops N           the trace's length (default 10000)\n"
    "  --sizes MIX       in bytes (default power:8:4K)\n"
    "  --lifetimes MIX   in operations (default power:1:10000)\n"
    "  --reallocs SHARE  the share of operations that resize a block, 0 to 1 (default 0)\n"
    "  --weight N        0 unscored, 1 both scores (default), 2 utilization, 3 speed\n"
    "  --standard DIR    instead, write the synthetic traces that come with Segfit\n"
    "A MIX is terms between commas: N, uniform:LOW:HIGH[:STEP] or power:LOW:HIGH[:STEP], in which\n"
    "each doubling is equally likely. *W after a term weights it: '24*3,power:16:4K:8'.\n";

int generate_main(int argc, char **argv) {
    workload_t workload = {.ops = 10000, .sizes = "power:8:4K", .lifetimes = "power:1:10000"};
    random_t random = {.state = 1};
    const uint64_t most_ops = TRACE_MAX_LINES - TRACE_HEADER_LINES;
    uint64_t weight = WEIGHT_BOTH;
    double reallocs = 0;
    const char *output = NULL;
    const char *folder = NULL;
    const option_t known[] = {
        {"-o", .text = &output},
        {"--output", .text = &output},
        {"--seed", .count = &random.state, .high = UINT64_MAX},
        {"--ops", .count = &workload.ops, .low = 2, .high = most_ops},
        {"--length", .count = &workload.ops, .low = 2, .high = most_ops},
        {"--sizes", .text = &workload.sizes},
        {"--lifetimes", .text = &workload.lifetimes},
        {"--reallocs", .real = &reallocs, .high = 1},
        {"--weight", .count = &weight, .high = WEIGHT_SPEED},
        {"--standard", .text = &folder},
        {0},
    };
    read_options(argc, argv, "o:h", known, GENERATE_USAGE);
    workload.reallocs_per_mille = (unsigned)lround(1000 * reallocs);
    if (optind < argc)
        die("unexpected argument '%s': the output file goes after -o", argv[optind]);
    if (folder != NULL) {
        write_standard_traces(folder);
        return EXIT_SUCCESS;
    }
    trace_t *trace = trace_create("generated");
    trace->weight = (weight_t)weight;
    workload_append(trace, &workload, &random);
    save_trace(trace, output);
    trace_destroy(trace);
    return EXIT_SUCCESS;
}
