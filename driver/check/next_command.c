#include "driver/check/next_command.h"

#include "support/escape.h"

enum { FEW_OPS = 3 }; /* a failure among the first of these needs no shrinking */

#ifdef DEBUG
static const char SUFFIX[] = "-dbg";
#else
static const char SUFFIX[] = "";
#endif

/* Our programs lie side by side once installed. In a checkout, the tools are in build/. */
static void put_program(FILE *out, const char *name) {
    SCOPED char *home = folder_of(program_invocation_name);
    const char *const places[] = {"", "build/", "../"};
    for (size_t i = 0; i < COUNT_OF(places) && strchr(program_invocation_name, '/'); i++) {
        SCOPED char *path = format("%s/%s%s%s", home, places[i], name, SUFFIX);
        if (is_file(path)) {
            put_shell(out, has_start(path, "./build/") ? without_dot(path) : path);
            return;
        }
    }
    fprintf(out, "%s%s", name, SUFFIX);
}

static void put_option(FILE *out, const char *option, const char *value) {
    fprintf(out, " %s ", option);
    put_shell(out, value);
}

/* The options that bring the same allocator back under the same settings. */
static void put_settings(FILE *out, const job_t *job) {
    const allocator_t *allocator = job->allocator;
    const settings_t *settings = job->settings;
    const course_t *course = allocator->edition->course;
    if (!allocator->is_default)
        put_option(out, "--allocator", allocator->name);
    if (allocator->edition_is_forced)
        put_option(out, "--edition", allocator->edition->name);
    if (allocator->recipe.bits_chosen ||
        (allocator_bits(allocator) == 32 && !allocator->recipe.makefile.says_m32))
        fprintf(out, " --bits %d", allocator_bits(allocator));
    if (course != NULL && !same_file(course->folder, allocator->recipe.handout) &&
        has_ending(course->config, ".h"))
        put_option(out, "--config", course->config);
    if (settings->heap_limit != 0)
        fprintf(out, " --heap-limit %" PRIu64, settings->heap_limit);
    fputs(settings->emulate ? " --emulate" : "", out);
    fputs(settings->checker == CHECKER_ALWAYS ? " -D" : "", out);
}

static char *command(const char *program, const char *start, const job_t *job,
                     const char *before_trace) {
    if (job->allocator->is_past)
        return NULL;
    char *text = NULL;
    FILE *out = open_text(&text);
    put_program(out, program);
    fputs(start, out);
    put_settings(out, job);
    put_option(out, before_trace, job->trace->path);
    fclose(out);
    return text;
}

char *shrink_command(const job_t *job, const failure_t *failure) {
    if (failure->op == NO_OP || failure->op < FEW_OPS || failure->kind == FAIL_TIMEOUT ||
        failure->as_course || job->trace->remark != NULL || job->allocator->backing != ON_MEMLIB)
        return NULL;
    return command("reptool", " shrink", job, "-o small.rep");
}

char *why_command(const job_t *job, const failure_t *failure) {
    if (job->allocator->recipe.source == NULL || failure->kind == FAIL_TIMEOUT)
        return NULL;
    return command("mdriver", " --why", job, "-f");
}
