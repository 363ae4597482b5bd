/* mtune: sweeps an allocator's -D constants, and reports the best trades of space against speed. */

#include "config.h"
#include "driver/lab/c_text.h"
#include "support/arguments.h"
#include "support/output.h"
#include "tools/mtune/pareto_output.h"
#include "tools/mtune/plot.h"
#include "tools/mtune/search.h"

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

enum { HELD_OUT_EVERY = 3, FIRST_HELD_OUT = 1, DEFAULT_SECONDS = 60, MOST_SECONDS = 1000000 };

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
        {"--budget", .real = &sweep->budget, .low = 1, .high = MOST_SECONDS},
        {"--seed", .count = &sweep->seed, .high = UINT64_MAX},
        {"--csv", .text = &options.csv},
        {"--plot", .text = &options.plot},
        {"--version", .says = "mtune (Segfit) " SEGFIT_VERSION},
        {0},
    };
    const int other = next_option(argc, argv, "t:f:h", known);
    if (other == 'h') {
        fputs(USAGE, stdout);
        exit(EXIT_SUCCESS);
    }
    if (other != -1)
        die("-h lists the options");
    if (optind < argc)
        die("unexpected argument '%s': traces go after -t or -f", argv[optind]);
    return options;
}

static recipe_t recipe_for(const options_t *options) {
    char *problem = NULL;
    const char *name = options->allocator;
    if (name == NULL)
        name = allocator_default(&options->choices, &problem);
    recipe_t recipe;
    if (name == NULL || !allocator_recipe(name, &options->choices, &recipe, &problem))
        die("%s", problem);
    return recipe;
}

static bool has_scored_trace(suite_t suite) {
    for (size_t i = 0; i < suite.count; i++)
        if (suite.traces[i]->weight != WEIGHT_NONE)
            return true;
    return false;
}

/* Unscored traces cannot move a score, so they are used only if there are no others. */
static void split_suite(sweep_t *sweep, suite_t suite) {
    const bool only_scored = has_scored_trace(suite);
    sweep->searched.traces = allocate(suite.count, sizeof(trace_t *));
    sweep->held_out.traces = allocate(suite.count, sizeof(trace_t *));
    for (size_t i = 0; i < suite.count; i++) {
        if (only_scored && suite.traces[i]->weight == WEIGHT_NONE)
            continue;
        const size_t used = sweep->searched.count + sweep->held_out.count;
        const bool is_held_out = used % HELD_OUT_EVERY == FIRST_HELD_OUT;
        suite_t *part = is_held_out ? &sweep->held_out : &sweep->searched;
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

/* Returns the exit status. */
static int report(const sweep_t *sweep, const options_t *options) {
    write_csv(sweep, options->csv);
    if (next_on_front(sweep, NULL) == NULL) {
        notice("no setting builds and runs: mdriver --allocator %s tells more", options->allocator);
        return EXIT_ALLOCATOR_WRONG;
    }
    print_front(sweep);
    write_plot(sweep, options->plot);
    printf("\nWrote %s and %s.\n", options->csv, options->plot);
    return EXIT_ALL_VALID;
}

int main(int argc, char **argv) {
    output_check_at_exit();
    peer_main();
    sweep_t sweep = {.budget = DEFAULT_SECONDS, .seed = 1};
    options_t options = parse_options(argc, argv, &sweep);
    sweep.recipe = recipe_for(&options);
    check_knobs(&sweep);
    split_suite(&sweep, suite_open(&options.files, &options.folders, sweep.recipe.edition, false));
    output_reserve(options.csv);
    output_reserve(options.plot);

    find_front(&sweep);
    const int status = report(&sweep, &options);
    sweep_destroy(&sweep);
    strings_free(&options.files);
    strings_free(&options.folders);
    return status;
}
