#include "driver/command/options.h"

#include <getopt.h>

#include "config.h"
#include "driver/command/usage.h"

enum { DEFAULT_ROUNDS = 5, GRADING_ROUNDS = 2, EXTRA_ROUNDS = 4 };

/* The user has seen the endless loop already, and need not wait for it as long again. */
static const double WHY_TIME_LIMIT = 0.5;

enum long_option {
    ALLOCATOR = 256,
    EDITION,
    BITS,
    CONFIG,
    PEERS,
    HEAP_LIMIT,
    EMULATE,
    RULES,
    TIME_LIMIT,
    IN_PROCESS,
    BREAK_AT,
    COLD,
    ROUNDS,
    EXPLAIN,
    WHY,
    PROFILE,
    REPORT,
    JSON,
    CLASS,
    CSV,
    GRADESCOPE,
    VERSION,
};

static const struct option long_options[] = {
    {"allocator", required_argument, NULL, ALLOCATOR},
    {"edition", required_argument, NULL, EDITION},
    {"bits", required_argument, NULL, BITS},
    {"config", required_argument, NULL, CONFIG},
    {"peers", no_argument, NULL, PEERS},
    {"heap-limit", required_argument, NULL, HEAP_LIMIT},
    {"emulate", no_argument, NULL, EMULATE},
    {"rules", no_argument, NULL, RULES},
    {"time-limit", required_argument, NULL, TIME_LIMIT},
    {"in-process", no_argument, NULL, IN_PROCESS},
    {"break-at", required_argument, NULL, BREAK_AT},
    {"cold", no_argument, NULL, COLD},
    {"rounds", required_argument, NULL, ROUNDS},
    {"explain", no_argument, NULL, EXPLAIN},
    {"why", no_argument, NULL, WHY},
    {"profile", no_argument, NULL, PROFILE},
    {"report", required_argument, NULL, REPORT},
    {"json", no_argument, NULL, JSON},
    {"class", required_argument, NULL, CLASS},
    {"csv", required_argument, NULL, CSV},
    {"gradescope", required_argument, NULL, GRADESCOPE},
    {"version", no_argument, NULL, VERSION},
    {"help", no_argument, NULL, 'h'},
    {0},
};

/* Some flags mean different things in different editions, so a first look finds the edition. */
static void find_edition(options_t *options, int argc, char **argv) {
    const char *source = NULL;
    bool named = false;
    bool runs_default = true;
    opterr = 0;
    for (int option;
         (option = getopt_long(argc, argv, "-f:c:t:d:m:hA", long_options, NULL)) != -1;) {
        if (option == EDITION)
            options->choices.edition = edition_named(optarg);
        else if (option == ALLOCATOR && source == NULL && allocator_builtin(optarg) == NULL)
            source = optarg;
        named |= option == ALLOCATOR;
        if (option == CLASS || option == GRADESCOPE || option == 'A')
            makefile_distrust_others();
        runs_default &= option != ALLOCATOR && option != CLASS && option != GRADESCOPE &&
                        option != 'A' && option != 'h' && option != VERSION;
    }
    opterr = 1;
    optind = 0;
    if (runs_default) /* a folder that cannot be run matters more than a flag that is out of place
                       */
        require_default();
    options->edition = options->choices.edition != NULL
                           ? options->choices.edition
                           : allocator_edition(source != NULL ? source
                                               : named        ? "libc"
                                                              : allocator_default());
}

static void apply_short_option(options_t *options, int option) {
    switch (option) {
    case 'c':
        options->style.correctness_only = true;
        strings_add(&options->files, optarg);
        break;
    case 'f':
        strings_add(&options->files, optarg);
        break;
    case 't':
        strings_add(&options->folders, optarg);
        break;
    case 'v':
        options->style.verbosity = options->edition->family->of_2002
                                       ? (int)max_u64((uint64_t)options->style.verbosity, 1)
                                       : (int)parse_count("-v", optarg, 0, 9);
        break;
    case 'V':
        options->style.verbosity =
            options->edition->family->of_2002 ? 2 : options->style.verbosity + 1;
        break;
    case 'd':
    case 'D': {
        const uint64_t level = option == 'D' ? 2 : parse_count("-d", optarg, 0, 2);
        options->plan.settings.skip_payloads = level == 0;
        options->plan.settings.checker = level == 2   ? CHECKER_ALWAYS
                                         : level == 1 ? settings_default().checker
                                                      : CHECKER_NEVER;
        break;
    }
    case 's':
        if (options->edition->family->varies_sizes)
            options->vary_sizes = true;
        else
            options->timeout = parse_real("-s", optarg, 0, 1e9);
        break;
    case 'T':
        options->style.tabs = true;
        break;
    case 'A':
    case 'g':
        options->style.autolab |= option == 'A';
        options->style.autograder = true;
        break;
    case 'C':
    case 'p':
        options->plan.checkpoint = true;
        break;
    case 'a':
        options->skip_team = true;
        break;
    case 'n':
        options->choices.fixed_address = true;
        break;
    case 'm':
        die("-m is not supported: traces are replayed on one thread");
    case 'h':
        fputs(USAGE, stdout);
        exit(EXIT_SUCCESS);
    default:
        die("-h lists the options");
    }
}

static void apply_option(options_t *options, int option) {
    switch (option) {
    case ALLOCATOR:
        strings_add(&options->allocators, optarg);
        break;
    case EDITION:
        break;
    case BITS:
        options->choices.bits = parse_bits(optarg);
        break;
    case CONFIG:
        options->choices.config = optarg;
        break;
    case PEERS:
        options->peers = true;
        break;
    case HEAP_LIMIT:
        options->plan.settings.heap_limit = parse_size("--heap-limit", optarg);
        break;
    case EMULATE:
        options->plan.settings.emulate = true;
        break;
    case RULES:
        options->rules = true;
        break;
    case TIME_LIMIT:
        options->plan.settings.limits.hang_seconds = parse_real("--time-limit", optarg, 0, 1e9);
        break;
    case BREAK_AT:
        options->plan.settings.break_line =
            (uint32_t)parse_count("--break-at", optarg, 1, TRACE_MAX_LINES);
        options->plan.settings.limits.in_process = true;
        break;
    case IN_PROCESS:
        options->plan.settings.limits.in_process = true;
        break;
    case COLD:
        options->plan.settings.cold = true;
        break;
    case ROUNDS:
        options->plan.rounds = (int)parse_count("--rounds", optarg, 0, 1000);
        options->plan.extra_rounds = 0;
        break;
    case EXPLAIN:
        options->style.explain = true;
        break;
    case WHY:
        options->style.why = true;
        break;
    case PROFILE:
        options->style.profile = true;
        break;
    case REPORT:
        options->report = optarg;
        break;
    case JSON:
        options->style.json = true;
        break;
    case CLASS:
        options->class_folder = optarg;
        break;
    case CSV:
        options->csv = optarg;
        break;
    case GRADESCOPE:
        options->gradescope = optarg;
        break;
    case VERSION:
        puts("mdriver (Segfit) " SEGFIT_VERSION);
        exit(EXIT_SUCCESS);
    default:
        apply_short_option(options, option);
    }
}

static void refuse_conflicts(const options_t *options) {
    const style_t *style = &options->style;
    const bool for_one = style->why || style->explain || style->profile || style->autograder ||
                         options->rules || options->peers ||
                         options->plan.settings.limits.in_process;
    if (options->csv != NULL && options->class_folder == NULL)
        die("--csv writes a class's grades, so it needs --class (for one allocator, try -T or "
            "--json)");
    if (options->class_folder != NULL &&
        (for_one || options->allocators.count > 0 || options->gradescope != NULL))
        die("--class does not go with options for one allocator: --allocator, --why, --explain, "
            "--profile, --rules, --peers, --gradescope, --in-process, -A and -g");
    if (options->gradescope != NULL &&
        (options->allocators.count > 1 || options->rules || style->why || style->correctness_only ||
         options->plan.settings.limits.in_process))
        die("--gradescope scores one submission, so it does not go with a second --allocator, "
            "--rules, --why, --in-process or -c");
}

static void choose_allocators(options_t *options, bool with_libc) {
    const bool mm_c_is_owed = options->gradescope != NULL ||
                              (options->style.autolab && is_handout(".") && !is_file("mm.c"));
    if (options->allocators.count == 0 && mm_c_is_owed) {
        strings_add(&options->allocators, "mm.c"); /* if it is missing, ours must not be graded */
    } else if (options->allocators.count == 0 && options->class_folder == NULL) {
        announce_default();
        strings_add(&options->allocators, allocator_default());
    }
    if ((with_libc || options->peers) && !strings_contain(&options->allocators, "libc"))
        strings_add(&options->allocators, "libc");
    options->style.several = options->allocators.count > 1;
}

/* What some options imply for others. */
static void settle(options_t *options) {
    settings_t *settings = &options->plan.settings;
    style_t *style = &options->style;
    if (!settings->limits.in_process && under_debugger()) {
        notice(
            "a debugger is attached, so the allocator runs in this process, as with --in-process");
        settings->limits.in_process = true;
    }
    options->choices.with_checker = settings->checker != CHECKER_NEVER;
    if (style->correctness_only || settings->emulate || style->why)
        options->plan.rounds = 0;
    if (style->why && settings->limits.hang_seconds == OP_TIME_LIMIT)
        settings->limits.hang_seconds = WHY_TIME_LIMIT;
    settings->brief = options->plan.extra_rounds > 0 && !options->peers;
    settings->quiet = options->plan.until_failure = style->why;
    options->plan.in_detail = style->explain || options->report != NULL;
    style->autolab &= !style->json && !options->rules;
    options->choices.contained =
        style->autolab || options->gradescope != NULL || options->class_folder != NULL;
    if (options->choices.contained && options->plan.extra_rounds != 0 && options->plan.rounds != 0)
        options->plan.rounds = GRADING_ROUNDS;
    options->plan.one_core = options->choices.contained && !style->autolab;
}

options_t parse_options(int argc, char **argv, bool emulate) {
    options_t options = {
        .plan = {settings_default(), .rounds = DEFAULT_ROUNDS, .extra_rounds = EXTRA_ROUNDS}};
#ifdef DEBUG
    options.plan.rounds = 0; /* a sanitized build's speed means nothing */
#endif
    options.plan.settings.emulate = emulate;
    find_edition(&options, argc, argv);
    options.style.verbosity = options.edition->family->of_2002 ? 0 : 1;
    SCOPED char *letters = format("f:c:t:d:lVDTACpagh%s", options.edition->family->letters);
    bool with_libc = false;
    for (int option; (option = getopt_long(argc, argv, letters, long_options, NULL)) != -1;) {
        if (option == 'l')
            with_libc = true;
        else
            apply_option(&options, option);
    }
    if (optind < argc)
        die("unexpected argument '%s': traces go after -f, allocators after --allocator",
            argv[optind]);
    refuse_conflicts(&options);
    choose_allocators(&options, with_libc);
    settle(&options);
    return options;
}

suite_t suite_for(const options_t *options, const edition_t *edition, bool for_users) {
    suite_t suite =
        suite_open(&options->files, &options->folders, edition, options->plan.settings.emulate);
    if (suite.traces[0]->stands_in && for_users)
        notice("%s", suite.doubt);
    if (options->vary_sizes)
        suite_vary_sizes(&suite);
    if (options->plan.settings.break_line != 0)
        suite_require_line(&suite, options->plan.settings.break_line);
    return suite;
}
