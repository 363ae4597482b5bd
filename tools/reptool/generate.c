
#include "tools/reptool/reptool.h"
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
    workload_t workload = {10000, "power:8:4K", "power:1:10000", 0};
    random_t random = {1};
    uint64_t weight = WEIGHT_BOTH;
    double reallocs = 0;
    const char *output = NULL;
    const char *folder = NULL;
    const option_t known[] = {
        {"-o", .text = &output},
        {"--output", .text = &output},
        {"--seed", .count = &random.state, .high = UINT64_MAX},
        {"--ops", .count = &workload.ops, .low = 2, .high = TRACE_MAX_LINES - 4},
        {"--length", .count = &workload.ops, .low = 2, .high = TRACE_MAX_LINES - 4},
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
        return 0;
    }
    trace_t *trace = trace_create("generated");
    trace->weight = (weight_t)weight;
    workload_append(trace, &workload, &random);
    save_trace(trace, output);
    trace_destroy(trace);
    return 0;
}
