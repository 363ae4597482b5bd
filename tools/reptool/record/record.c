/* Runs a program with the recorder preloaded, and collects its events until it ends. */
#include "tools/reptool/record/record.h"

#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>

#include "support/output.h"
#include "support/process.h"
#include "tools/reptool/record/collector.h"
#include "tools/reptool/usage.h"

static const char USAGE[] =
    "Usage: reptool record -o FILE [--process NAME] -- PROGRAM [ARGUMENT]...\n"
    "Traces the allocations of an unmodified, dynamically linked program.\n"
    "  -o FILE         write the trace here\n"
    "  --process NAME  keep only the processes of this name, such as cc1 under gcc\n"
    "All processes go into the one trace, and each one's blocks are freed when it ends.\n"
    "The program's output and exit status pass through.\n";

enum { NOT_EXECUTABLE = 126, NOT_FOUND = 127, IDLE_MICROSECONDS = 200 };

extern const embedded_t recorder_files[];

static volatile pid_t program;

static void pass_on(int signal) {
    kill(program, signal);
}

/* False, with errno, if it cannot be started. */
static bool start_program(char **command, const char *folder) {
    const char *others = getenv("LD_PRELOAD");
    SCOPED char *recorder = keep_in_memory(recorder_files[0].bytes, recorder_files[0].length);
    SCOPED_LIST strings_t settings = {0};
    strings_take(&settings, format("LD_PRELOAD=%s %s", recorder, others != NULL ? others : ""));
    strings_take(&settings, format(RECORD_VARIABLE "=%s", folder));
    SCOPED_LIST strings_t environment = environment_with(&settings);
    pid_t child = 0;
    const int error = posix_spawnp(&child, command[0], NULL, NULL, command, environment.items);
    errno = error;
    program = child;
    return error == 0;
}

/* Returns the program's status as a shell would give it. However the program is stopped, we stay
 * to finish its trace; a terminal signals it without our help. */
static int follow_program(collector_t *collector) {
    signal(SIGINT, SIG_IGN);
    signal(SIGQUIT, SIG_IGN);
    signal(SIGTERM, pass_on);
    signal(SIGHUP, pass_on);
    int status = 0;
    while (waitpid(program, &status, WNOHANG) == 0)
        if (!collector_poll(collector))
            usleep(IDLE_MICROSECONDS);
    signal(SIGTERM, SIG_IGN);
    signal(SIGHUP, SIG_IGN);
    collector_finish(collector, program);
    return shell_status(status);
}

static void report(const collector_t *collector, const char *name) {
    const trace_stream_t *trace = &collector->trace;
    if (collector->seen == 0)
        notice("cannot trace %s: it did not load the recorder; a static, set-uid or sanitized "
               "binary does not",
               name);
    else if (trace->ops == 0)
        notice("no trace written: no %s called malloc (does it have an allocator of its own?)",
               collector->wanted != NULL ? "process of that name" : "process");
    else
        notice("wrote %s: %s operations, peak %s", trace->path, with_commas(trace->ops).text,
               as_bytes(trace->peak).text);
}

int record_main(int argc, char **argv) {
    const char *output = NULL;
    const char *wanted = NULL;
    const option_t known[] = {{"-o", .text = &output},
                              {"--output", .text = &output},
                              {"--process", .text = &wanted},
                              {0}};
    read_options(argc, argv, "+o:h", known, USAGE);
    if (output == NULL || optind == argc)
        end_with_usage_error(USAGE);
    for (int i = optind; i < argc; i++)
        note_input(argv[i]);
    output_reserve(output);
    signal(SIGCHLD, SIG_DFL);

    collector_t collector = collector_open(output, wanted);
    if (!start_program(argv + optind, collector.folder)) {
        const int cause = errno;
        collector_finish(&collector, 0);
        notice("cannot run %s: %s", argv[optind], strerror(cause));
        return cause == ENOENT ? NOT_FOUND : NOT_EXECUTABLE;
    }
    const int status = follow_program(&collector);
    report(&collector, argv[optind]);
    const bool in_vain = collector.seen == 0 || (collector.trace.ops == 0 && wanted != NULL);
    return status == 0 && in_vain ? EXIT_BAD_INPUT : status;
}
