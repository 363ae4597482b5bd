/* mtune: sweeps an allocator's -D constants, and reports the best trades of space against speed. */

#include "config.h"
#include "driver/load/c_text.h"
#include "support/arguments.h"
#include "support/output.h"
#include "tools/mtune/sweep.h"

static const char USAGE[] =
    "Usage: mtune [OPTION]...\n"
    "Builds and measures an allocator over values of its -D constants, and prints the Pareto "
    "front\n"
    "of utilization against speed.\n"
    "  -t DIR, -f FILE     the traces, as in mdriver; every third is held out of the search\n"
    "  --allocator NAME    a .c file, a folder, mm, seglist or fast (default: the mm.c here)\n"
    "  --edition NAME, --bits 32|64, --config FILE   as in mdriver\n"
    "  --knob NAME=A,B,C   a constant and its values; repeatable (default: those of our mm.c)\n"
    "  --budget SECONDS    about how long to take (default 60)\n"
    "  --seed N            for the search (default 1)\n"
    "  --csv FILE          every setting (default mtune.csv)\n"
    "  --plot FILE         an SVG plot (default mtune.svg)\n"
    "Exit status: 0 there is a front, 1 no setting works, 2 bad usage or a bad trace.\n";

enum { HELD_OUT_EVERY = 3 };

typedef struct {
    const char *allocator, *csv, *plot;
    choices_t choices;
    strings_t files, folders;
} options_t;

static options_t parse_options(int argc, char **argv, sweep_t *sweep) {
    options_t options = {.csv = "mtune.csv", .plot = "mtune.svg"};
    const option_t known[] = {
        {"-t", .list = &options.folders},
        {"-f", .list = &options.files},
        {"--allocator", .text = &options.allocator},
        {"--edition", .take = choose_edition, .into = &options.choices},
        {"--bits", .take = choose_bits, .into = &options.choices},
        {"--config", .text = &options.choices.config},
        {"--knob", .take = knobs_add, .into = &sweep->knobs},
        {"--budget", .real = &sweep->budget, .low = 1, .high = 1000000},
        {"--seed", .count = &sweep->seed, .high = UINT64_MAX},
        {"--csv", .text = &options.csv},
        {"--plot", .text = &options.plot},
        {"--version", .says = "mtune (Segfit) " SEGFIT_VERSION},
        {0},
    };
    const int other = next_option(argc, argv, "t:f:h", known);
    if (other == 'h')
        exit(fputs(USAGE, stdout) < 0);
    if (other != -1)
        die("-h lists the options");
    if (optind < argc)
        die("unexpected argument '%s': traces go after -t or -f", argv[optind]);
    if (options.allocator == NULL) {
        announce_default();
        options.allocator = allocator_default();
    }
    return options;
}

/* Unscored traces cannot move a score, so they are used only if there are no others. */
static void split_suite(sweep_t *sweep, suite_t suite) {
    size_t scored = 0;
    for (size_t i = 0; i < suite.count; i++)
        scored += suite.traces[i]->weight != WEIGHT_NONE;
    sweep->searched.traces = allocate(suite.count, sizeof(trace_t *));
    sweep->held_out.traces = allocate(suite.count, sizeof(trace_t *));
    for (size_t i = 0, used = 0; i < suite.count; i++) {
        if (scored > 0 && suite.traces[i]->weight == WEIGHT_NONE)
            continue;
        suite_t *part = used++ % HELD_OUT_EVERY == 1 ? &sweep->held_out : &sweep->searched;
        part->traces[part->count++] = suite.traces[i];
    }
}

static void check_knobs(sweep_t *sweep) {
    SCOPED char *code = source_read(sweep->recipe.source);
    const bool ours = source_find(code, "MM_PRESET_FAST") != NULL;
    if (sweep->knobs.count == 0 && !ours)
        die("name the constants of %s to sweep, such as --knob CHUNKSIZE=256,1024,4096",
            sweep->recipe.source);
    if (sweep->knobs.count == 0)
        knobs_add_ours(&sweep->knobs);
    for (size_t i = 0; i < sweep->knobs.count; i++)
        knob_require_effect(&sweep->knobs.items[i], &sweep->recipe);
}

int main(int argc, char **argv) {
    output_check_at_exit();
    peer_main();
    static sweep_t sweep = {.budget = 60, .seed = 1};
    const options_t options = parse_options(argc, argv, &sweep);
    sweep.recipe = allocator_recipe(options.allocator, &options.choices);
    check_knobs(&sweep);
    split_suite(&sweep, suite_open(&options.files, &options.folders, sweep.recipe.edition, false));
    output_reserve(options.csv);
    output_reserve(options.plot);

    sweep_run(&sweep);
    bool any = false;
    for (size_t i = 0; i < sweep.point_count; i++)
        any |= sweep.points[i].on_front;
    write_csv(&sweep, options.csv);
    if (!any) {
        notice("no setting builds and runs: mdriver --allocator %s tells more", options.allocator);
        return EXIT_ALLOCATOR_WRONG;
    }
    print_front(&sweep);
    write_plot(&sweep, options.plot);
    printf("\nWrote %s and %s.\n", options.csv, options.plot);
    return EXIT_ALL_VALID;
}
