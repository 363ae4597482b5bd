#include "driver/measure/peers.h"

#include <dlfcn.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "driver/load/builtin.h"
#include "driver/measure/timing.h"
#include "support/process.h"

#define PEER_VARIABLE "SEGFIT_PEER"

/* A peer's standard input is this, then the operations, and then each slot's last size. The peer
 * maps it, since reading a trace would warm the very heap that is to be timed. */
typedef struct {
    bool cold, brief;
    uint64_t op_count, slot_count, live;
} request_t;

static FILE *write_request(const job_t *job) {
    const trace_t *trace = job->trace;
    const request_t request = {.cold = job->settings->cold,
                               .brief = job->settings->brief,
                               .op_count = trace->op_count,
                               .slot_count = trace->slot_count,
                               .live = trace->live};
    FILE *file = open_scratch_file();
    fwrite(&request, sizeof request, 1, file);
    if (trace->op_count > 0)
        fwrite(trace->ops, sizeof *trace->ops, trace->op_count, file);
    fwrite(trace->sizes, sizeof *trace->sizes, trace->slot_count, file);
    if (fflush(file) != 0 || ferror(file))
        die("cannot hand %s to %s: %s", trace->path, job->allocator->name, strerror(errno));
    return file;
}

static request_t *map_request(void) {
    struct stat status;
    if (fstat(STDIN_FILENO, &status) != 0)
        exit(EXIT_FAILURE);
    request_t *request =
        mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_SHARED | MAP_POPULATE, STDIN_FILENO, 0);
    if (request == MAP_FAILED)
        exit(EXIT_FAILURE);
    return request;
}

static double run_peer(const allocator_t *peer, FILE *request) {
    SCOPED_LIST strings_t command = split_words("/proc/self/exe");
    SCOPED_LIST strings_t settings = {0};
    strings_take(&settings, format("LD_PRELOAD=%s", peer->library));
    strings_take(&settings, format(PEER_VARIABLE "=%s", peer->library));
    const process_t process =
        process_run(&command, &(process_options_t){.input = request, .settings = &settings});
    const double seconds = process.status == 0 ? strtod(process.output, NULL) : 0;
    free(process.output);
    return seconds;
}

double time_peer(const job_t *job) {
    FILE *request = write_request(job);
    double best = INFINITY;
    for (int i = 0; i < processes_for(job) && best > 0; i++)
        best = fmin(best, run_peer(job->allocator, request));
    fclose(request);
    return best;
}

size_t peers_installed(const allocator_t *peers[MAX_PEERS]) {
    trace_t *trial = trace_create("trial");
    trace_add_op(trial, (op_t){.kind = OP_MALLOC, .slot = trace_add_slot(trial, 0), .size = 1}, 0);
    settings_t settings = settings_default();
    settings.brief = true;
    static allocator_t known[MAX_PEERS];
    size_t count = 0;
    for (size_t i = 0; i < MAX_PEERS; i++) {
        allocator_t *peer = &known[i];
        *peer = (allocator_t){.name = PEER_LIBRARIES[i].name,
                              .edition = edition_default(),
                              .library = PEER_LIBRARIES[i].soname,
                              .backing = PRELOADED};
        if (time_peer(&(job_t){.allocator = peer, .trace = trial, .settings = &settings}) > 0)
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
    request_t *request = map_request();
    op_t *ops = (op_t *)(request + 1);
    const trace_t trace = {.ops = ops,
                           .op_count = request->op_count,
                           .sizes = (uint64_t *)(ops + request->op_count),
                           .slot_count = request->slot_count,
                           .live = request->live};
    settings_t settings = settings_default();
    settings.cold = request->cold;
    settings.brief = request->brief;
    failure_t failure = {.kind = FAIL_NONE};
    const job_t job = {
        .allocator = allocator_builtin("libc"), .trace = &trace, .settings = &settings};
    printf("%.9g\n", time_trace_here(&job, &failure));
    exit(failure.kind == FAIL_NONE ? EXIT_SUCCESS : EXIT_FAILURE);
}
