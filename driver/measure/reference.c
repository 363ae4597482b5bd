#include "driver/measure/reference.h"

#include "config.h"
#include "driver/load/builtin.h"
#include "driver/measure/rounds.h"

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
    SCOPED_LIST strings_t lines = split_lines(table);
    for (size_t i = 0; i < lines.count; i++) {
        const char *line = lines.items[i];
        const double kops = has_start(line, key) ? strtod(line + strlen(key), NULL) : 0;
        if (isfinite(kops) && kops > 0)
            return kops;
    }
    if (is_file(path) || edition->course != NULL)
        notice("%s has no line for this CPU (%sKOPS), so a built-in allocator stands in for the "
               "course's reference, and the points for speed are an estimate",
               path, key);
    return 0;
}

static run_t unchecked_yardstick(suite_t suite, const settings_t *settings) {
    run_t run = run_create(allocator_builtin(REFERENCE_ALLOCATOR), suite);
    for (size_t i = 0; i < suite.count; i++) {
        const job_t job = {
            .allocator = run.allocator, .trace = suite.traces[i], .settings = settings};
        if (job_obstacle(&job) != OBSTACLE_NONE)
            run.results[i].status = SKIPPED;
    }
    return run;
}

reference_t time_with_reference(run_t *runs, size_t count, suite_t suite, const edition_t *edition,
                                const plan_t *plan, const listener_t *listener) {
    const bool needed = edition != NULL && edition->scoring.relative && plan->rounds > 0;
    const double listed = needed ? reference_from_file(edition, plan->checkpoint) : 0;
    if (!needed || listed > 0) {
        time_runs(runs, count, NULL, plan, listener);
        return (reference_t){.kops = listed, .from_file = listed > 0};
    }
    run_t yardstick = unchecked_yardstick(suite, &plan->settings);
    time_runs(runs, count, &yardstick, plan, listener);
    for (size_t i = 0; i < suite.count; i++)
        if (yardstick.results[i].status == FAILED) /* it may have run out of heap */
            yardstick.results[i].status = SKIPPED;
    const summary_t summary = summarize(&yardstick);
    run_destroy(&yardstick);
    const double share = plan->settings.cold ? COLD_REFERENCE_SHARE : REFERENCE_SHARE;
    return (reference_t){.kops = share * fmax(summary.kops_by[edition->speed_mean], 0),
                         .spread = summary.spread};
}
