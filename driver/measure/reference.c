#include "driver/measure/stages.h"

#include "config.h"

/* The lab compares names with their blanks removed. */
static char *read_without_blanks(const char *path) {
    char *text = read_file(path, NULL);
    if (text == NULL)
        return format("%s", "");
    for (const char *blank = " \t\r\f\v"; *blank != '\0'; blank++)
        remove_text(text, (char[]){*blank, '\0'});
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

/* 0, with a notice, if a course's table has no line for this CPU. */
static double reference_from_file(const edition_t *edition, bool checkpoint) {
    static const char label[] = "modelname:";
    SCOPED char *cpuinfo = read_without_blanks("/proc/cpuinfo");
    SCOPED char *path = table_path(edition);
    SCOPED char *table = read_without_blanks(path);
    const char *model = strstr(cpuinfo, label);
    model = model != NULL ? model + strlen(label) : "";
    SCOPED char *key =
        format("%.*s:%s:", (int)strcspn(model, "\n"), model, checkpoint ? "checkpoint" : "regular");
    double kops = 0;
    char *rest = table;
    for (const char *line; kops == 0 && (line = strsep(&rest, "\n")) != NULL;)
        if (has_start(line, key))
            kops = strtod(line + strlen(key), NULL);
    kops = isfinite(kops) && kops > 0 ? kops : 0;
    if (kops == 0 && (is_file(path) || edition->course != NULL))
        notice("%s has no line for this CPU (%sKOPS), so a built-in allocator stands in for the "
               "course's reference, and the points for speed are an estimate",
               path, key);
    return kops;
}

static run_t unchecked_yardstick(suite_t suite, const settings_t *settings) {
    run_t run = run_create(allocator_builtin(REFERENCE_ALLOCATOR), suite);
    for (size_t i = 0; i < suite.count; i++) {
        run.results[i].message = job_obstacle(&(job_t){run.allocator, suite.traces[i], settings});
        run.results[i].status = run.results[i].message != NULL ? SKIPPED : VALID;
    }
    return run;
}

reference_t time_with_reference(run_t *runs, size_t count, suite_t suite, const edition_t *edition,
                                const plan_t *plan, listener_t *listener) {
    const bool needed = edition != NULL && edition->scoring.relative && plan->rounds > 0;
    const double listed = needed ? reference_from_file(edition, plan->checkpoint) : 0;
    if (!needed || listed > 0) {
        time_runs(runs, count, NULL, plan, listener);
        return (reference_t){listed, .from_file = listed > 0};
    }
    run_t yardstick = unchecked_yardstick(suite, &plan->settings);
    time_runs(runs, count, &yardstick, plan, listener);
    for (size_t i = 0; i < suite.count; i++) /* it may have run out of heap */
        yardstick.results[i].status = yardstick.results[i].status == VALID ? VALID : SKIPPED;
    const summary_t summary = summarize(&yardstick);
    run_destroy(&yardstick);
    const double share = plan->settings.cold ? COLD_REFERENCE_SHARE : REFERENCE_SHARE;
    return (reference_t){share * fmax(summary.kops_by[edition->speed_mean], 0),
                         .spread = summary.spread};
}
