#include "driver/command/class_command.h"

#include <signal.h>
#include <stdlib.h>

#include "driver/class/gradebook.h"
#include "driver/measure/reference.h"
#include "driver/output/page.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/messages.h"
#include "support/numbers.h"
#include "support/output.h"

/* Every grade depends on the reference, so it is timed in full, as in a run of one allocator. */
enum { REFERENCE_ROUNDS = 5 };

static const double SECONDS_PER_SUBMISSION = 300;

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
    class_t class = {
        .folder = options->class_folder,
        .paths = submissions_in(options->class_folder),
        .rules = handout_recipe(".", &options->choices),
        .plan = options->plan,
        .seconds = options->timeout > 0 ? options->timeout : SECONDS_PER_SUBMISSION,
        .on_graded = on_graded,
    };
    const edition_t *edition = class.rules.edition;
    class.suite = suite_for(options, edition, true);
    class.plan.settings.cold |= edition->cold;
    output_reserve(options->csv);
    output_reserve(options->report);
    notice("grading %zu submission%s, all as edition %s with %d-bit pointers, on %zu trace%s",
           class.paths.count, plural(class.paths.count), edition->name, class.rules.bits,
           class.suite.count, plural(class.suite.count));

    plan_t careful = class.plan;
    careful.rounds =
        careful.rounds > 0 ? (int)max_u64((uint64_t)careful.rounds, REFERENCE_ROUNDS) : 0;
    class.reference = time_with_reference(NULL, 0, class.suite, edition, &careful, NULL);
    class.plan.settings.brief = class.plan.one_core = true;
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
    for (size_t i = 0; i < class.paths.count; i++) {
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
