#include "driver/command/class_command.h"

#include <signal.h>

#include "driver/class/grading/coordinator.h"
#include "driver/class/printing/gradebook.h"
#include "driver/command/lineup.h"
#include "driver/output/page.h"
#include "support/output.h"

static void write_csv(const char *path, const class_t *class) {
    output_t output = output_open(path);
    write_grades_csv(output.stream, class);
    output_close(&output);
}

static bool has_csv_file(const options_t *options) {
    return options->csv != NULL && output_is_replaceable(options->csv);
}

static bool prints_table(const options_t *options) {
    return !options->style.json && (options->csv == NULL || has_csv_file(options));
}

/* The CSV is written again after each grade, so that even a killed run leaves its finished rows. */
static void on_graded(const void *context, const class_t *class, size_t index) {
    const options_t *options = context;
    progress_clear();
    if (has_csv_file(options))
        write_csv(options->csv, class);
    if (prints_table(options))
        print_grade(class, index, options->style.tabs);
}

static void tell_plan(const class_t *class, const options_t *options) {
    const layout_t *layout = class->download.layout;
    const size_t students = class->download.count;
    const size_t traces = class->terms.suite.count;
    notice("%s has the layout of %s", class->path, layout->title);
    if (options->layout == NULL && layout->hint != NULL)
        notice("%s", layout->hint);
    if (class->rules.doubt != NULL)
        notice("the scores are estimates: %s", class->rules.doubt);
    notice("grading %zu submission%s, all as edition %s with %d-bit pointers, on %zu trace%s",
           students, plural(students), class->rules.edition->name, class->rules.bits, traces,
           plural(traces));
}

static class_t prepare_class(const options_t *options) {
    class_t class = {.path = options->class_folder, .rules = open_handout(".", NULL, options)};
    class.rules.class_folder = class.path;
    class.download = download_read(class.path, options->layout, &class.rules);
    if (class.download.problem != NULL)
        die("%s", class.download.problem);
    note_input(class.path);
    class.terms = terms_for_grading(options, class.rules.edition);
    class.audits = options->style.audit;
    class.grades = allocate(class.download.count, sizeof(grade_t));
    tell_plan(&class, options);
    return class;
}

static size_t count_grades(const class_t *class, grade_status_t status) {
    size_t count = 0;
    for (size_t i = 0; i < class->download.count; i++)
        if (class->grades[i].status == status)
            count++;
    return count;
}

static void report(const options_t *options, const class_t *class) {
    if (options->csv != NULL && !has_csv_file(options))
        write_csv(options->csv, class);
    if (options->report != NULL && count_grades(class, GRADE_PENDING) < class->download.count)
        write_page(options->report, "class.html", write_grades_json, class);
    if (options->style.json)
        write_grades_json(&(json_t){.out = stdout}, class);
    else if (prints_table(options) && !options->style.tabs)
        print_class_summary(class);
    else
        for (size_t i = 0; i < class->download.left_out.count; i++)
            notice("%s is nobody's work, so it has no row", class->download.left_out.items[i]);
}

int grade_class(const options_t *options) {
    class_t class = prepare_class(options);
    if (prints_table(options))
        print_grades_heading(options->style.tabs);
    const int interruption =
        grade_everyone(&class, (grade_listener_t){.hear = on_graded, .context = options});
    report(options, &class);
    if (interruption != 0) {
        notice("interrupted: the finished grades are kept");
        raise(interruption);
    }
    const bool all_ok = count_grades(&class, GRADE_OK) == class.download.count;
    download_free(&class.download);
    free(class.grades);
    return all_ok ? EXIT_ALL_VALID : EXIT_ALLOCATOR_WRONG;
}
