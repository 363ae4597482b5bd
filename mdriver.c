/* mdriver: checks allocators on traces, and measures their utilization and throughput.
 *
 * run_allocators is the list of stages. docs/architecture.md has the map. */

#include "driver/command/autograder.h"
#include "driver/command/class_command.h"
#include "driver/command/lineup.h"
#include "driver/command/rules_command.h"
#include "driver/measure/peers.h"
#include "driver/output/audit_text.h"
#include "driver/output/page.h"
#include "driver/output/trace_table.h"
#include "driver/output/why_text.h"
#include "support/output.h"

#ifndef EMULATE_BY_DEFAULT /* it is 1 for mdriver-emulate */
#define EMULATE_BY_DEFAULT 0
#endif

/* With --json it is kept for the document, and whatever an allocator prints goes to standard
 * error. */
static output_t open_standard_output(bool for_json) {
    output_t output = {.stream = stdout, .path = "standard output"};
    if (for_json) {
        output.stream = fdopen(dup(STDOUT_FILENO), "w");
        if (output.stream == NULL || dup2(STDERR_FILENO, STDOUT_FILENO) < 0)
            die("cannot use standard output");
    }
    return output;
}

static void introduce(const options_t *options, const lineup_t *lineup) {
    if (options->skip_team || options->style.json || options->style.why)
        return;
    for (size_t i = 0; i < lineup->count; i++)
        print_team(lineup->allocators[i]);
}

static questions_t questions_in(const options_t *options) {
    return (questions_t){
        .profile = options->style.profile,
        .audit = options->style.audit,
        .cause = options->style.why || options->report != NULL || options->gradescope != NULL,
        .saves_short_trace = options->style.why,
    };
}

static void report(output_t *output, const style_t *style, const outcome_t *outcome) {
    if (style->json)
        write_json(&(json_t){.out = output->stream}, NULL, outcome);
    else if (style->why)
        print_causes(style, outcome);
    else
        print_outcome(style, outcome);
    if (style->audit && !style->json)
        print_audits(outcome);
    output_close(output);
}

static int exit_status(const outcome_t *outcome) {
    size_t valid_traces = 0;
    for (size_t i = 0; i < outcome->count; i++) {
        if (outcome->entries[i].run->allocator->is_past)
            continue;
        if (!run_is_valid(outcome->entries[i].run))
            return EXIT_ALLOCATOR_WRONG;
        valid_traces += outcome->entries[i].card.summary.valid;
    }
    if (valid_traces > 0)
        return EXIT_ALL_VALID;
    notice("every trace was skipped");
    return EXIT_BAD_INPUT;
}

static int run_allocators(const options_t *options) {
    owe_autolab_line(options, edition_default());
    output_t output = open_standard_output(options->style.json);

    lineup_t lineup = load_lineup(options);
    const style_t style = style_for(options, lineup.edition);
    introduce(options, &lineup);

    const observer_t observer = {.listener = result_printer(&style)};
    assessment_t assessment = assess(lineup.allocators, lineup.count, &lineup.terms, &observer);
    outcome_t outcome = study(&assessment, questions_in(options));

    report(&output, &style, &outcome);
    if (options->report != NULL)
        write_report(options->report, &outcome);
    const int status = exit_status(&outcome);
    report_to_graders(options, lineup.submission, &outcome);

    outcome_free(&outcome);
    assessment_free(&assessment);
    lineup_free(&lineup);
    return status;
}

int main(int argc, char **argv) {
    output_check_at_exit();
    peer_main();
    const options_t options = parse_options(argc, argv, EMULATE_BY_DEFAULT);
    if (options.rules)
        return check_rules(&options);
    if (options.class_folder != NULL)
        return grade_class(&options);
    return run_allocators(&options);
}
