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
    "  --against REV      compare the working file with this git revision of it, such as HEAD\n"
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
    "  --audit            test your heap checker on damaged heaps, and your heap by the textbook\n"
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
    "  --layout NAME      whose download that is: canvas, canvas-teams, moodle, moodle-teams,\n"
    "                     blackboard, gradescope, autolab, repositories or folders (default: "
    "guess)\n"
    "  --csv FILE         with --class, write the grades for a spreadsheet\n"
    "  --gradescope FILE  write Gradescope's results.json for one submission\n"
    "  -A                 end with the line that Autolab reads\n"
    "  -g                 print the lines that the edition's own autograder reads\n"
    "  -C, -p             score by the easier rules of the checkpoint, the first deadline\n"
    "\n"
    "In the classic and vt editions, -v needs no level and -a skips the team. In vt, -s with no\n"
    "number runs each trace at 0.75, 1 and 1.25 times its sizes.\n"
    "Exit status: 0 all valid, 1 the allocator is wrong, 2 bad usage or a bad trace.\n";

enum { DEFAULT_ROUNDS = 5, GRADING_ROUNDS = 2, EXTRA_ROUNDS = 4 };

/* The user has seen the endless loop already, and need not wait for it as long again. */
static const double WHY_TIME_LIMIT = 0.5;

/* ---- One option ---- */

/* For getopt. The 2002 labs give -v no number, nor Virginia Tech -s. */
static const char LETTERS[] = "+f:c:t:d:m:v::s::lnVDTACpagh";

static void set_debug_level(settings_t *settings, uint64_t level) {
    const checker_use_t uses[] = {CHECKER_NEVER, settings_default().checker, CHECKER_ALWAYS};
    settings->skip_payloads = level == 0;
    settings->checker = uses[level];
}

static void take_verbosity(edition_flags_t *flags, const char *level) {
    if (level == NULL) {
        flags->bare_v = true;
        return;
    }
    flags->level = (int)parse_count("-v", level, 0, 9);
    flags->capital_vs = 0;
}

static void take_seconds(options_t *options, const char *seconds) {
    if (seconds == NULL)
        options->edition_flags.bare_s = true;
    else
        options->timeout = parse_real("-s", seconds, 0, 1e9);
}

static void apply_letter(options_t *options, int letter, int argc, char **argv) {
    switch (letter) {
    case 'c':
        options->style.correctness_only = true;
        strings_add(&options->files, optarg);
        break;
    case 'v':
        take_verbosity(&options->edition_flags, optional_number(argc, argv));
        break;
    case 'V':
        options->edition_flags.capital_vs++;
        break;
    case 'd':
        set_debug_level(&options->plan.settings, parse_count("-d", optarg, 0, 2));
        break;
    case 'D':
        set_debug_level(&options->plan.settings, 2);
        break;
    case 's':
        take_seconds(options, optional_number(argc, argv));
        break;
    case 'A':
        options->style.autolab = true;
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

static void take_layout(void *layout, const char *name) {
    if (layout_named(name) == NULL)
        die("no layout is called '%s': give one of %s", name, layout_names());
    *(const layout_t **)layout = layout_named(name);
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

/* ---- All of them together ---- */

static void refuse_conflicts(const options_t *options) {
    const style_t *style = &options->style;
    const bool for_one = style->why || style->explain || style->profile || style->autograder ||
                         options->rules || options->peers ||
                         options->plan.settings.limits.in_process;
    if (style->audit && (options->rules || options->plan.settings.limits.in_process))
        die("--audit runs the allocator in processes of its own, so it does not go with --rules or "
            "--in-process");
    if (options->csv != NULL && options->class_folder == NULL)
        die("--csv writes a class's grades, so it needs --class (for one allocator, try -T or "
            "--json)");
    if (options->layout != NULL && options->class_folder == NULL)
        die("--layout says how a class's download is laid out, so it needs --class");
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

static void refuse_conflicts_with_against(const options_t *options) {
    const bool grades =
        options->class_folder != NULL || options->gradescope != NULL || options->style.autograder;
    if (options->allocators.count > 1 || grades || options->rules || options->style.why)
        die("--against compares one allocator with its own past, so it does not go with a second "
            "--allocator, --why, --rules, --class, --gradescope, -A or -g");
}

static void settle_checking(options_t *options) {
    settings_t *settings = &options->plan.settings;
    if (!settings->limits.in_process && under_debugger()) {
        notice(
            "a debugger is attached, so the allocator runs in this process, as with --in-process");
        settings->limits.in_process = true;
    }
    options->choices.with_checker = settings->checker != CHECKER_NEVER;
    options->plan.in_detail = options->style.explain || options->report != NULL;
    if (!options->style.why)
        return;
    settings->drops_output = true;
    options->plan.until_failure = true;
    if (settings->limits.hang_seconds == OP_TIME_LIMIT)
        settings->limits.hang_seconds = WHY_TIME_LIMIT;
}

static void settle_style(options_t *options) {
    style_t *style = &options->style;
    const bool adds_libc =
        (options->with_libc || options->peers) && !strings_contain(&options->allocators, "libc");
    style->several = options->allocators.count > 1 || adds_libc || options->against != NULL;
    if (style->json || options->rules)
        style->autolab = false;
}

/* Then nobody waits for a speed, or has to look for the audit below a table. */
static bool only_audits(const options_t *options) {
    const style_t *style = &options->style;
    const bool wants_score = style->explain || style->autograder || options->choices.grading ||
                             options->report != NULL || options->peers;
    return style->audit && !wants_score;
}

static void settle_timing(options_t *options) {
    plan_t *plan = &options->plan;
    const bool chose_rounds = has_chosen_rounds(plan);
    plan->settings.brief = !chose_rounds && !options->peers;
    if (options->style.correctness_only || options->style.why || plan->settings.emulate ||
        (only_audits(options) && !chose_rounds))
        plan->rounds = 0;
    else if (options->choices.grading && !chose_rounds && plan->rounds > 0)
        plan->rounds = GRADING_ROUNDS;
}

/* What some options imply for others. */
static void settle(options_t *options) {
    settle_checking(options);
    settle_style(options);
    const bool shares_the_machine = options->gradescope != NULL || options->class_folder != NULL;
    options->plan.one_core = shares_the_machine;
    options->choices.grading = shares_the_machine || options->style.autolab;
    settle_timing(options);
}

static void read_arguments(options_t *options, int argc, char **argv, const option_t *known) {
    for (int letter = next_option(argc, argv, LETTERS, known); letter != -1;
         letter = next_option(argc, argv, LETTERS, known))
        apply_letter(options, letter, argc, argv);
    if (optind < argc)
        die("unexpected argument '%s': traces go after -f, allocators after --allocator",
            argv[optind]);
}

options_t parse_options(int argc, char **argv, bool emulate) {
    options_t options = {.plan = {.settings = settings_default(),
                                  .rounds = DEFAULT_ROUNDS,
                                  .extra_rounds = EXTRA_ROUNDS},
                         .edition_flags.level = NO_LEVEL};
#ifdef DEBUG
    options.plan.rounds = 0; /* a sanitized build's speed means nothing */
#endif
    settings_t *settings = &options.plan.settings;
    settings->emulate = emulate;
    const option_t known[] = {
        {"--allocator", .list = &options.allocators},
        {"--against", .text = &options.against},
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
        {"--audit", .flag = &options.style.audit},
        {"--profile", .flag = &options.style.profile},
        {"--report", .text = &options.report},
        {"--json", .flag = &options.style.json},
        {"--class", .text = &options.class_folder},
        {"--layout", .take = take_layout, .into = &options.layout},
        {"--csv", .text = &options.csv},
        {"--gradescope", .text = &options.gradescope},
        {"--version", .says = "mdriver (Segfit) " SEGFIT_VERSION},
        {"-f", .list = &options.files},
        {"-t", .list = &options.folders},
        {"-l", .flag = &options.with_libc},
        {"-T", .flag = &options.style.tabs},
        {"-C", .flag = &options.plan.checkpoint},
        {"-p", .flag = &options.plan.checkpoint},
        {"-g", .flag = &options.style.autograder},
        {"-a", .flag = &options.skip_team},
        {"-n", .flag = &options.choices.fixed_address},
        {0},
    };
    read_arguments(&options, argc, argv, known);
    refuse_conflicts(&options);
    if (options.against != NULL)
        refuse_conflicts_with_against(&options);
    settle(&options);
    strings_keep(options.allocators);
    strings_keep(options.files);
    strings_keep(options.folders);
    return options;
}

/* The 2002 labs print no table unless they are asked to, and their -V is not counted up. */
static int verbosity_in(const family_t *family, const edition_flags_t *flags) {
    if (flags->level != NO_LEVEL)
        return flags->level + flags->capital_vs;
    if (!family->of_2002)
        return 1 + flags->capital_vs;
    if (flags->capital_vs > 0)
        return 2;
    return flags->bare_v ? 1 : 0;
}

style_t style_for(const options_t *options, const edition_t *edition) {
    style_t style = options->style;
    const edition_flags_t *flags = &options->edition_flags;
    const bool chose_verbosity = flags->level != NO_LEVEL || flags->bare_v || flags->capital_vs > 0;
    if (chose_verbosity || style.tabs || !only_audits(options))
        style.verbosity = verbosity_in(edition->family, flags);
    return style;
}
