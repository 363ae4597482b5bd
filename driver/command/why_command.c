#include "driver/command/why_command.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "driver/why/why.h"
#include "support/memory.h"
#include "support/output.h"

/* why.rep, or why-2.rep and so on if that is taken. */
static char *unused_name(void) {
    struct stat status;
    char *name = format("why.rep");
    for (int number = 2; lstat(name, &status) == 0; number++) {
        free(name);
        name = format("why-%d.rep", number);
    }
    return name;
}

/* A failure that costs the score comes before one that only our stricter checks find. */
static const result_t *first_failure(const experiment_t *experiment, const run_t *run,
                                     const trace_t **trace) {
    const result_t *found = stricter_result(experiment, run);
    for (size_t i = experiment->suite.count; i-- > 0;)
        found = run->results[i].status == FAILED ? &run->results[i] : found;
    if (found == NULL && run->calloc_check.status == FAILED) {
        *trace = run->calloc_trace;
        return &run->calloc_check;
    }
    *trace = found != NULL ? experiment->suite.traces[found - run->results] : NULL;
    return found;
}

bool explain_failures(experiment_t *experiment, bool save) {
    save = save && access(".", W_OK) == 0;
    for (run_t *run = experiment->runs; run < experiment->runs + experiment->run_count; run++) {
        const trace_t *trace = NULL;
        const result_t *failed = first_failure(experiment, run, &trace);
        if (failed == NULL || failed->why == NULL)
            continue;
        char *name = save ? unused_name() : format("cut down");
        run->why = explain_failure(&(job_t){run->allocator, trace, &experiment->settings},
                                   &failed->failure, name);
        if (save) {
            output_t output = output_open(name);
            trace_write(run->why->trace, output.stream);
            output_close(&output);
        }
        free(name);
    }
    return save;
}
