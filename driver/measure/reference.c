#include "driver/measure/reference.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/messages.h"

/* The lab compares names with their blanks removed. */
static char *read_without_blanks(const char *path) {
    char *text = read_file(path, NULL);
    if (text == NULL)
        return format("%s", "");
    char *out = text;
    for (const char *in = text; *in != '\0'; in++)
        if (*in == '\n' || !isspace((unsigned char)*in))
            *out++ = *in;
    *out = '\0';
    return text;
}

/* The course's own table, or else the working folder's. */
static char *table_path(const edition_t *edition) {
    char *courses =
        join_path(edition->course != NULL ? edition->course->folder : ".", THROUGHPUT_FILE);
    if (is_file(courses))
        return courses;
    free(courses);
    return format(THROUGHPUT_FILE);
}

double reference_from_file(const edition_t *edition, bool checkpoint) {
    static const char label[] = "modelname:";
    char *cpuinfo = read_without_blanks("/proc/cpuinfo");
    char *path = table_path(edition);
    char *table = read_without_blanks(path);
    const char *model = strstr(cpuinfo, label);
    model = model != NULL ? model + strlen(label) : "";
    char *key =
        format("%.*s:%s:", (int)strcspn(model, "\n"), model, checkpoint ? "checkpoint" : "regular");
    double kops = 0;
    char *rest = table;
    for (const char *line; kops == 0 && (line = strsep(&rest, "\n")) != NULL;)
        if (strncmp(line, key, strlen(key)) == 0)
            kops = strtod(line + strlen(key), NULL);
    kops = isfinite(kops) && kops > 0 ? kops : 0;
    if (kops == 0 && (is_file(path) || edition->course != NULL))
        notice("%s has no line for this CPU (%sKOPS), so half of libc's speed stands in for the "
               "course's "
               "reference, and the points for speed are an estimate",
               path, key);
    free(path);
    free(key);
    free(table);
    free(cpuinfo);
    return kops;
}

static reference_t reference_from_libc(const experiment_t *experiment, const run_t *libc,
                                       const edition_t *edition) {
    const summary_t summary = summarize(experiment, libc, edition->speed_mean);
    return (reference_t){REFERENCE_PER_LIBC * summary.kops, .spread = summary.spread};
}

outcome_t run_with_reference(experiment_t *experiment, bool checkpoint) {
    const edition_t *relative = NULL;
    size_t libc = experiment->run_count;
    for (size_t i = 0; i < experiment->run_count; i++) {
        const allocator_t *allocator = experiment->runs[i].allocator;
        if (allocator->backing == ON_LIBC)
            libc = i;
        else if (allocator->backing == ON_MEMLIB && allocator->edition->scoring.relative)
            relative = allocator->edition;
    }
    const bool needed = relative != NULL && experiment->rounds > 0;
    reference_t reference = {.kops = needed ? reference_from_file(relative, checkpoint) : 0};
    reference.from_file = reference.kops > 0;
    const bool from_libc = needed && !reference.from_file;
    if (from_libc && libc == experiment->run_count)
        experiment_add(experiment, allocator_builtin("libc"))->hidden = true;
    experiment_run(experiment);
    if (from_libc)
        reference = reference_from_libc(experiment, &experiment->runs[libc], relative);
    return (outcome_t){experiment, reference, checkpoint};
}

reference_t measure_reference(experiment_t experiment, const edition_t *edition, bool checkpoint) {
    if (!edition->scoring.relative || experiment.rounds == 0)
        return (reference_t){0};
    reference_t reference = {reference_from_file(edition, checkpoint), .from_file = true};
    if (reference.kops > 0)
        return reference;
    experiment_add(&experiment, allocator_builtin("libc"))->hidden = true;
    experiment_run(&experiment);
    reference = reference_from_libc(&experiment, experiment.runs, edition);
    experiment_clear(&experiment);
    return reference;
}
