#include "driver/command/class_command.h"

#include <signal.h>

#include "driver/class/gradebook.h"
#include "driver/output/page.h"
#include "support/output.h"

static const options_t *options;

static void write_csv(const class_t *class) {
    output_t output = output_open(options->csv);
    write_grades_csv(output.stream, class);
    output_close(&output);
}

static bool prints_table(void) {
    return !options->style.json && (options->csv == NULL || output_is_replaceable(options->csv));
}

/* The CSV is written again after each grade, so that even a killed run leaves its finished rows. */
static void on_graded(const class_t *class, size_t index) {
    progress_clear();
    if (options->csv != NULL && output_is_replaceable(options->csv))
        write_csv(class);
    if (prints_table())
        print_grade(class, index, options->style.tabs);
}

static class_t prepare_class(void) {
    recipe_t rules = handout_recipe(".", "mm.c", &options->choices);
    rules.class = options->class_folder;
    const suite_t suite = suite_for(options, rules.edition, true);
    class_t class = {options->class_folder, download_read(options->class_folder, &rules),
                     .on_graded = on_graded};
    note_input(options->class_folder);
    output_reserve(options->csv);
    output_reserve(options->report);
    notice("%s has the layout of %s", class.folder, class.download.layout);
    if (rules.doubt != NULL)
        notice("the scores are estimates: %s", rules.doubt);
    notice("grading %zu submission%s, all as edition %s with %d-bit pointers, on %zu trace%s",
           class.download.count, plural(class.download.count), rules.edition->name, rules.bits,
           suite.count, plural(suite.count));
    class.grading = grading_prepare(rules, suite, options->plan, options->timeout);
    return class;
}

int grade_class(const options_t *given) {
    options = given;
    class_t class = prepare_class();
    if (prints_table())
        print_grades_heading(options->style.tabs);
    const int interruption = mark_class(&class);

    bool any_graded = false;
    bool all_ok = true;
    for (size_t i = 0; i < class.download.count; i++) {
        any_graded |= class.grades[i].status != GRADE_PENDING;
        all_ok &= class.grades[i].status == GRADE_OK;
    }
    if (options->csv != NULL && !output_is_replaceable(options->csv))
        write_csv(&class);
    if (options->report != NULL && any_graded)
        write_page(options->report, "class.html", write_grades_json, &class);
    if (options->style.json)
        write_grades_json(&(json_t){.out = stdout}, &class);
    else if (prints_table() && !options->style.tabs)
        print_class_summary(&class);
    if (interruption != 0) {
        notice("interrupted: the finished grades are kept");
        raise(interruption);
    }
    return all_ok ? EXIT_ALL_VALID : EXIT_ALLOCATOR_WRONG;
}
