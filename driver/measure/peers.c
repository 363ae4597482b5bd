#include "driver/measure/peers.h"

#include <dlfcn.h>

#include "driver/load/builtin.h"
#include "driver/measure/timing.h"
#include "driver/trace/reader.h"
#include "support/process.h"

#define PEER_VARIABLE "SEGFIT_PEER"

double time_peer(const job_t *job) {
    FILE *input = open_scratch_file();
    trace_write(job->trace, input);
    rewind(input);
    SCOPED_LIST strings_t command = split_words("/proc/self/exe");
    SCOPED_LIST strings_t settings = {0};
    strings_take(&settings, format("LD_PRELOAD=%s", job->allocator->library));
    strings_take(&settings, format(PEER_VARIABLE "=%s", job->allocator->library));
    const process_t process =
        process_run(&command, &(process_options_t){.input = input, .settings = &settings});
    const double seconds = process.status == 0 ? strtod(process.output, NULL) : 0;
    free(process.output);
    fclose(input);
    return seconds;
}

size_t peers_installed(const allocator_t *peers[MAX_PEERS]) {
    trace_t *trial = trace_create("trial");
    trace_add_op(trial, (op_t){.kind = OP_MALLOC, .slot = trace_add_slot(trial, 0), .size = 1}, 0);
    static allocator_t known[MAX_PEERS];
    size_t count = 0;
    for (size_t i = 0; i < MAX_PEERS; i++) {
        allocator_t *peer = &known[i];
        *peer = (allocator_t){.name = PEER_LIBRARIES[i].name,
                              .edition = edition_default(),
                              .library = PEER_LIBRARIES[i].soname,
                              .backing = PRELOADED};
        if (time_peer(&(job_t){.allocator = peer, .trace = trial}) > 0)
            peers[count++] = peer;
        else
            notice("skipping %s: %s cannot be preloaded", peer->name, peer->library);
    }
    trace_destroy(trial);
    return count;
}

void peer_main(void) {
    const char *library = getenv(PEER_VARIABLE);
    if (library == NULL)
        return;
    /* The dynamic linker carries on without a preload that it cannot find. */
    Dl_info info;
    if (!dladdr(dlsym(RTLD_DEFAULT, "malloc"), &info) ||
        strcmp(base_name(info.dli_fname), library) != 0)
        exit(EXIT_FAILURE);
    size_t length = 0;
    char *bytes = read_stream(stdin, &length);
    strings_t messages = {0};
    const trace_t *trace = bytes != NULL ? trace_parse("-", bytes, length, &messages) : NULL;
    if (trace == NULL)
        exit(EXIT_FAILURE);
    const settings_t settings = settings_default();
    failure_t failure = {.kind = FAIL_NONE};
    const job_t job = {
        .allocator = allocator_builtin("libc"), .trace = trace, .settings = &settings};
    printf("%.9g\n", time_trace_here(&job, &failure));
    exit(failure.kind == FAIL_NONE ? EXIT_SUCCESS : EXIT_FAILURE);
}
