#include <getopt.h>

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
    static const struct option options[] = {
        {"output", required_argument, NULL, 'o'},
        {"seed", required_argument, NULL, 's'},
        {"ops", required_argument, NULL, 'n'},
        {"length", required_argument, NULL, 'n'},
        {"sizes", required_argument, NULL, 'z'},
        {"lifetimes", required_argument, NULL, 'l'},
        {"reallocs", required_argument, NULL, 'r'},
        {"weight", required_argument, NULL, 'w'},
        {"standard", required_argument, NULL, 'S'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    workload_t workload = {10000, "power:8:4K", "power:1:10000", 0};
    random_t random = {1};
    weight_t weight = WEIGHT_BOTH;
    const char *output = NULL;
    const char *folder = NULL;
    for (int option; (option = getopt_long(argc, argv, "o:h", options, NULL)) != -1;) {
        if (option == 'o')
            output = optarg;
        else if (option == 's')
            random.state = parse_count("--seed", optarg, 0, UINT64_MAX);
        else if (option == 'n')
            workload.ops = parse_count("--ops", optarg, 2, TRACE_MAX_LINES - 4);
        else if (option == 'z')
            workload.sizes = optarg;
        else if (option == 'l')
            workload.lifetimes = optarg;
        else if (option == 'r')
            workload.reallocs_per_mille =
                (unsigned)lround(1000 * parse_real("--reallocs", optarg, 0, 1));
        else if (option == 'w')
            weight = (weight_t)parse_count("--weight", optarg, WEIGHT_NONE, WEIGHT_SPEED);
        else if (option == 'S')
            folder = optarg;
        else
            end_with_usage(option, GENERATE_USAGE);
    }
    if (optind < argc)
        die("unexpected argument '%s': the output file goes after -o", argv[optind]);
    if (folder != NULL) {
        write_standard_traces(folder);
        return 0;
    }
    trace_t *trace = trace_create("generated");
    trace->weight = weight;
    workload_append(trace, &workload, &random);
    save_trace(trace, output);
    trace_destroy(trace);
    return 0;
}
