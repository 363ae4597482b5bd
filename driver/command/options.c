#include "driver/command/options.h"

#include "config.h"
#include "support/arguments.h"

static const char USAGE[] =
    "Usage: mdriver [OPTION]...\n"
    "Checks an allocator on .rep traces, and measures its utilization and throughput.\n"
    "\n"
    "What to run:\n"
    "  --allocator NAME   a .c file, a folder with an mm.c, or a built-in: mm, seglist, fast,\n"
    "                     ideal, libc, tc, ts-lock or ts-nolock. Repeat it to compare.\n"
    "                     (default: the one that this folder's Makefile builds, or its mm.c)\n"
    "  --edition NAME     the version of the lab: classic, 2012, 2016, 2016a, 2016b, 2022, psu,\n"
    "                     psu-mem, vt, seoul or ucla (default: worked out from the source)\n"
    "  --bits 32|64       the size of a pointer (default: 32 if the Makefile says -m32)\n"
    "  --config FILE      the course's config.h (default: the one beside the source)\n"
    "  -l                 run libc's malloc too\n"
    "  --peers            time libc, gperftools, mimalloc and jemalloc too, where installed\n"
    "  -f FILE            run this trace, or standard input for -; repeatable\n"
    "  -c FILE            check this trace, and measure nothing\n"
    "  -t DIR             run the course's traces from DIR, or else every .rep file there\n"
    "  --heap-limit SIZE  let the heap grow to this size, such as 64M (default: the course's)\n"
    "  --emulate          run traces that are larger than memory, without timing\n"
    "  --rules            check the course's rules on globals, macros and calls, and run nothing\n"
    "\n"
    "Finding out more:\n"
    "  --why              find the cause of the first failure, and save a short trace that shows "
    "it\n"
    "  --profile          count memory accesses by function and line, and list lines that never "
    "ran\n"
    "  --explain          say what would gain the most points, and where each heap's bytes went\n"
    "\n"
    "Checking:\n"
    "  -D                 call your heap checker after every operation\n"
    "  -d LEVEL           0: do not check the blocks' contents; 1: the default; 2: the same as -D\n"
    "  -s SECONDS         give up on the whole run after this long\n"
    "  --time-limit SECS  take a longer call for an endless loop (default 10; 0 for no limit)\n"
    "  --in-process       run the allocator in this process, for a debugger\n"
    "  --break-at LINE    stop in the debugger just before this line of the trace\n"
    "\n"
    "Timing:\n"
    "  --cold             time on a fresh heap, page faults included, as the 2022 lab does\n"
    "  --rounds N         keep the best of N rounds (default 5; 0 for no timing)\n"
    "\n"
    "Output:\n"
    "  -v LEVEL, -V       0: the summary; 1: the table (default); 2: each trace too. -V adds 1\n"
    "  -T                 separate the table's columns with tabs\n"
    "  --report FILE      write a self-contained HTML page\n"
    "  --json             print one JSON document and nothing else\n"
    "  -h, --help         print this; --version prints the version\n"
    "\n"
    "Grading:\n"
    "  --class DIR        grade a bulk download or a folder of students, by this folder's rules\n"
    "  --csv FILE         with --class, write the grades for a spreadsheet\n"
    "  --gradescope FILE  write Gradescope's results.json for one submission\n"
    "  -A                 end with the line that Autolab reads\n"
    "  -g                 print the lines that the edition's own autograder reads\n"
    "  -C, -p             score by the easier rules of the checkpoint, the first deadline\n"
    "\n"
    "In the classic and vt editions -v takes no level and -a skips the team; in vt, -s runs each\n"
    "trace at 0.75, 1 and 1.25 times its sizes.\n"
    "Exit status: 0 all valid, 1 the allocator is wrong, 2 bad usage or a bad trace.\n";

enum { DEFAULT_ROUNDS = 5, GRADING_ROUNDS = 2, EXTRA_ROUNDS = 4 };

/* The user has seen the endless loop already, and need not wait for it as long again. */
static const double WHY_TIME_LIMIT = 0.5;

/* Some flags mean different things in different editions, so a first look finds the edition. */
static void find_edition(options_t *options, int argc, char **argv, const option_t *known) {
    const char *source = NULL;
    bool named = false;
    bool runs_default = true;
    opterr = 0;
    for (const char *name; (name = peek_option(argc, argv, "-f:c:t:d:m:hA", known)) != NULL;) {
        const bool names_one = strcmp(name, "--allocator") == 0;
        if (strcmp(name, "--edition") == 0)
            choose_edition(&options->choices, optarg);
        else if (names_one && source == NULL && allocator_builtin(optarg) == NULL)
            source = optarg;
        else if (is_among(name, "--class --gradescope -A"))
            makefile_distrust_others();
        named |= names_one;
        runs_default &= !is_among(name, "--allocator --class --gradescope -A -h --version");
    }
    opterr = 1;
    optind = 0;
    if (runs_default) /* a folder that cannot be run matters more than a misplaced flag */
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
    case 'A':
    case 'g':
        options->style.autolab |= option == 'A';
        options->style.autograder = true;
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

static void take_break_line(void *settings, const char *text) {
    ((settings_t *)settings)->break_line =
        (uint32_t)parse_count("--break-at", text, 1, TRACE_MAX_LINES);
    ((settings_t *)settings)->limits.in_process = true;
}

static void take_rounds(void *plan, const char *text) {
    ((plan_t *)plan)->rounds = (int)parse_count("--rounds", text, 0, 1000);
    ((plan_t *)plan)->extra_rounds = 0;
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
    settings_t *settings = &options.plan.settings;
    settings->emulate = emulate;
    bool with_libc = false;
    const option_t known[] = {
        {"--allocator", .list = &options.allocators},
        {"--edition", .take = choose_edition, .into = &options.choices},
        {"--bits", .take = choose_bits, .into = &options.choices},
        {"--config", .text = &options.choices.config},
        {"--peers", .flag = &options.peers},
        {"--heap-limit", .size = &settings->heap_limit},
        {"--emulate", .flag = &settings->emulate},
        {"--rules", .flag = &options.rules},
        {"--time-limit", .real = &settings->limits.hang_seconds, .high = 1000000000},
        {"--in-process", .flag = &settings->limits.in_process},
        {"--break-at", .take = take_break_line, .into = settings},
        {"--cold", .flag = &settings->cold},
        {"--rounds", .take = take_rounds, .into = &options.plan},
        {"--explain", .flag = &options.style.explain},
        {"--why", .flag = &options.style.why},
        {"--profile", .flag = &options.style.profile},
        {"--report", .text = &options.report},
        {"--json", .flag = &options.style.json},
        {"--class", .text = &options.class_folder},
        {"--csv", .text = &options.csv},
        {"--gradescope", .text = &options.gradescope},
        {"--version", .says = "mdriver (Segfit) " SEGFIT_VERSION},
        {"-f", .list = &options.files},
        {"-t", .list = &options.folders},
        {"-l", .flag = &with_libc},
        {"-T", .flag = &options.style.tabs},
        {"-C", .flag = &options.plan.checkpoint},
        {"-p", .flag = &options.plan.checkpoint},
        {"-a", .flag = &options.skip_team},
        {"-n", .flag = &options.choices.fixed_address},
        {0},
    };
    find_edition(&options, argc, argv, known);
    options.style.verbosity = options.edition->family->of_2002 ? 0 : 1;
    SCOPED char *letters = format("f:c:t:d:lVDTACpagh%s", options.edition->family->letters);
    for (int option; (option = next_option(argc, argv, letters, known)) != -1;)
        apply_short_option(&options, option);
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
