/* Runs a program with the recorder preloaded, and turns its logs into one trace. */
#include <dirent.h>
#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "driver/files.h"
#include "driver/idmap.h"
#include "driver/process.h"
#include "record_log.h"
#include "reptool.h"
#include "workload.h"

static const char USAGE[] =
    "Usage: reptool record -o FILE [--process NAME] -- PROGRAM [ARGUMENT]...\n"
    "Traces the allocations of an unmodified, dynamically linked program.\n"
    "  -o FILE         write the trace here\n"
    "  --process NAME  keep only the processes of this name, such as cc1 under gcc\n"
    "Processes follow one another in the trace, and each one's blocks are freed when it ends.\n"
    "The program's output and exit status pass through.\n";

enum { NOT_EXECUTABLE = 126, NOT_FOUND = 127, PROCESSES_LISTED = 8, BATCH = 4096 };

extern const embedded_t recorder_files[];

/* ---- Running ---- */

static volatile pid_t program;

static void pass_on(int signal) {
    kill(program, signal);
}

/* Returns the program's status as a shell would give it, or -1 with errno if it cannot start. */
static int run_program(char **command, const char *folder) {
    const char *others = getenv("LD_PRELOAD");
    char *recorder = keep_in_memory(recorder_files[0].bytes, recorder_files[0].length);
    strings_t settings = {0};
    strings_take(&settings, format("LD_PRELOAD=%s %s", recorder, others != NULL ? others : ""));
    strings_take(&settings, format(RECORD_VARIABLE "=%s", folder));
    strings_t environment = environment_with(&settings);
    pid_t child = 0;
    const int error = posix_spawnp(&child, command[0], NULL, NULL, command, environment.items);
    strings_free(&environment);
    strings_free(&settings);
    free(recorder);
    errno = error;
    if (error != 0)
        return -1;

    /* However the program is stopped, we stay to write its trace. A terminal signals it itself. */
    program = child;
    signal(SIGINT, SIG_IGN);
    signal(SIGQUIT, SIG_IGN);
    signal(SIGTERM, pass_on);
    signal(SIGHUP, pass_on);
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    signal(SIGTERM, SIG_IGN);
    signal(SIGHUP, SIG_IGN);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

/* ---- Converting ---- */

typedef struct {
    trace_t *trace;
    idmap_t slots;    /* by address; NULL_SLOT where no block is */
    idmap_t resizing; /* by the index of the EVENT_RESIZING */
    event_t resized;  /* waiting for its link */
} converter_t;

static event_kind_t kind_of(event_t event) {
    return (event_kind_t)(event.size_and_kind % (1 << EVENT_KIND_BITS));
}

/* The stock drivers take no size 0. */
static uint64_t size_of(event_t event) {
    return max_u64(event.size_and_kind >> EVENT_KIND_BITS, 1);
}

/* Puts `slot` at an address and returns what was there. */
static uint32_t exchange(converter_t *converter, uint64_t address, uint32_t slot) {
    uint32_t *entry = idmap_at(&converter->slots, address >> 4 | address << 60);
    const uint32_t old = *entry;
    *entry = slot;
    return old;
}

/* A block that was there is freed. So is nothing, if it came from before a fork. */
static void replace(converter_t *converter, uint64_t address, uint32_t slot) {
    const uint32_t old = exchange(converter, address, slot);
    if (old != NULL_SLOT)
        emit_free(converter->trace, old);
}

static void finish_realloc(converter_t *converter, uint64_t started_at) {
    const event_t event = converter->resized;
    uint32_t slot = *idmap_at(&converter->resizing, started_at);
    if (kind_of(event) == EVENT_NONE)
        return;
    if (kind_of(event) == EVENT_RESIZED && slot != NULL_SLOT)
        emit_realloc(converter->trace, slot, size_of(event));
    else if (kind_of(event) == EVENT_RESIZED)
        slot = emit_malloc(converter->trace, size_of(event));
    replace(converter, event.address, slot);
    converter->resized = (event_t){0};
}

static void convert_event(converter_t *converter, event_t event, uint64_t index) {
    switch (kind_of(event)) {
    case EVENT_MALLOC:
        replace(converter, event.address, emit_malloc(converter->trace, size_of(event)));
        break;
    case EVENT_FREE:
        replace(converter, event.address, NULL_SLOT);
        break;
    case EVENT_RESIZING:
        *idmap_at(&converter->resizing, index) = exchange(converter, event.address, NULL_SLOT);
        break;
    case EVENT_RESIZED:
    case EVENT_KEPT:
        converter->resized = event;
        break;
    case EVENT_LINK:
        finish_realloc(converter, event.address);
        break;
    case EVENT_LOST:
        notice("warning: a log could not grow (is TMPDIR full?), so the trace ends early");
        break;
    case EVENT_NONE:
        break;
    }
}

static void convert_log(trace_t *trace, const char *path) {
    FILE *file = fopen(path, "rb");
    if (file == NULL)
        die("cannot read %s: %s", path, strerror(errno));
    converter_t converter = {.trace = trace};
    event_t events[BATCH];
    uint64_t index = 0;
    for (size_t count; (count = fread(events, sizeof *events, BATCH, file)) > 0;)
        for (size_t i = 0; i < count && trace->op_count < TRACE_MAX_LINES / 2; i++)
            convert_event(&converter, events[i], index++);
    idmap_free(&converter.slots);
    idmap_free(&converter.resizing);
    fclose(file);
}

static int is_log(const struct dirent *entry) {
    return entry->d_name[0] != '.';
}

/* Returns how many processes were traced, whether or not they were wanted. */
static int convert_logs(trace_t *trace, const char *folder, const char *wanted) {
    struct dirent **logs = NULL;
    const int count = scandir(folder, &logs, is_log, alphasort);
    size_t first_slot = 1;
    for (int i = 0; i < count; i++) {
        const char *name = strchr(strchr(logs[i]->d_name, '-') + 1, '-') + 1;
        const bool kept = wanted == NULL || strcmp(name, wanted) == 0;
        char *path = join_path(folder, logs[i]->d_name);
        if (kept) {
            emit_frees(trace, first_slot, 1);
            first_slot = trace->slot_count;
        }
        const size_t before = trace->op_count;
        if (kept)
            convert_log(trace, path);
        if ((count > 1 || !kept) && i < PROCESSES_LISTED)
            notice("process %d of %d, %s: %s%s", i + 1, count, name,
                   kept ? with_commas(trace->op_count - before).text : "left out",
                   kept ? " operations" : "");
        free(path);
        free(logs[i]);
    }
    free(logs);
    return count;
}

int record_main(int argc, char **argv) {
    static const struct option options[] = {{"output", required_argument, NULL, 'o'},
                                            {"process", required_argument, NULL, 'p'},
                                            {"help", no_argument, NULL, 'h'},
                                            {0}};
    const char *output = NULL;
    const char *wanted = NULL;
    for (int option; (option = getopt_long(argc, argv, "+o:h", options, NULL)) != -1;) {
        if (option == 'o')
            output = optarg;
        else if (option == 'p')
            wanted = optarg;
        else
            end_with_usage(option, USAGE);
    }
    if (output == NULL || optind == argc)
        end_with_usage('?', USAGE);
    output_probe(output);

    char *folder = scratch_create();
    const int status = run_program(argv + optind, folder);
    if (status < 0) {
        const int cause = errno;
        scratch_remove(folder);
        notice("cannot run %s: %s", argv[optind], strerror(cause));
        return cause == ENOENT ? NOT_FOUND : NOT_EXECUTABLE;
    }
    trace_t *trace = trace_create(output);
    const int processes = convert_logs(trace, folder, wanted);
    scratch_remove(folder);
    const size_t ops = trace->op_count;
    if (processes <= 0) {
        notice("cannot trace %s: it is a static or set-uid binary, which ignores LD_PRELOAD",
               argv[optind]);
    } else if (ops == 0) {
        notice("no trace written: no %s called malloc (does it have an allocator of its own?)",
               wanted != NULL ? "process of that name" : "process");
    } else {
        save_trace(trace, output);
        notice("wrote %s: %s operations, peak %s", output, with_commas(ops).text,
               as_bytes(trace->peak).text);
    }
    trace_destroy(trace);
    return status == 0 && (processes <= 0 || (ops == 0 && wanted != NULL)) ? EXIT_BAD_INPUT
                                                                           : status;
}
