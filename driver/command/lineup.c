#include "driver/command/lineup.h"

#include "driver/class/grading/terms.h"
#include "driver/class/reading/intake.h"
#include "driver/class/reading/settle.h"
#include "driver/command/autograder.h"
#include "driver/lab/lab_folder.h"
#include "driver/load/loader.h"
#include "driver/load/recipes.h"
#include "driver/load/revision.h"
#include "driver/measure/peers.h"
#include "support/output.h"

/* ---- Traces ---- */

static void refuse_other_editions_flags(const options_t *options, const edition_t *edition) {
    if (options->edition_flags.bare_s && !edition->family->has_vt_flags)
        die("-s takes a number of seconds");
    if (options->choices.fixed_address && !edition->family->has_vt_flags)
        die("-n is only for edition vt");
}

/* The outputs are reserved now that every input is known, and before long work is done for them. */
static terms_t terms_for(const options_t *options, const edition_t *edition, bool for_users) {
    const settings_t *settings = &options->plan.settings;
    refuse_other_editions_flags(options, edition);
    suite_t suite = suite_open(&options->files, &options->folders, edition, settings->emulate);
    if (for_users && suite.traces[0]->stands_in)
        notice("%s", suite.doubt);
    if (options->edition_flags.bare_s)
        suite_vary_sizes(&suite);
    if (settings->break_line != 0 && !suite_has_line(&suite, settings->break_line))
        die("no trace has an operation on line %" PRIu32, settings->break_line);
    output_reserve(options->csv);
    output_reserve(options->report);
    output_reserve(options->gradescope);
    terms_t terms = {.suite = suite, .plan = options->plan, .seconds = options->timeout};
    /* No peer pays for that, but a lab that times cold runs makes its students pay. */
    terms.plan.settings.spares_unmapping = settings->cold && !edition->cold;
    return terms;
}

terms_t terms_for_grading(const options_t *options, const edition_t *edition) {
    const terms_t terms = terms_for(options, edition, true);
    if (terms.suite.missing != NULL)
        die("the handout is broken, so nobody is graded: %s", terms.suite.missing);
    return grading_terms(terms, edition);
}

/* ---- Allocators ---- */

static void add_allocator(lineup_t *lineup, const allocator_t *allocator) {
    lineup->allocators = resize(lineup->allocators, lineup->count + 1, sizeof(allocator_t *));
    lineup->allocators[lineup->count++] = allocator;
}

static void open_named(lineup_t *lineup, const char *name, const options_t *options) {
    add_allocator(lineup, allocator_open_or_die(name, &options->choices));
}

/* One that is in the lineup already is the first. */
void open_allocators(lineup_t *lineup, const options_t *options) {
    if (lineup->count == 0 && options->allocators.count == 0)
        open_named(lineup, NULL, options);
    while (lineup->count < options->allocators.count)
        open_named(lineup, options->allocators.items[lineup->count], options);
}

/* Both are built from their source, and in the same way. The past is the baseline. */
static void open_past_and_present(lineup_t *lineup, const options_t *options) {
    const char *name = options->allocators.count > 0 ? options->allocators.items[0] : NULL;
    char *problem = NULL;
    const allocator_t *present = allocator_open_source(name, &options->choices, &problem);
    const allocator_t *past =
        present != NULL ? allocator_at_revision(present, options->against, &problem) : NULL;
    if (past == NULL)
        die("%s", problem);
    add_allocator(lineup, past);
    add_allocator(lineup, present);
}

static void add_peers(lineup_t *lineup, const options_t *options) {
    if ((options->with_libc || options->peers) && !strings_contain(&options->allocators, "libc"))
        open_named(lineup, "libc", options);
    const allocator_t *peers[MAX_PEERS];
    const size_t count = options->peers && options->plan.rounds > 0 ? peers_installed(peers) : 0;
    for (size_t i = 0; i < count; i++)
        add_allocator(lineup, peers[i]);
}

/* The first that is a user's decides which traces they all get. */
static const allocator_t *leader_of(const lineup_t *lineup) {
    for (size_t i = 0; i < lineup->count; i++)
        if (lineup->allocators[i]->library != NULL)
            return lineup->allocators[i];
    return lineup->allocators[0];
}

/* ---- One submission, graded by the same rules as a class's ---- */

recipe_t open_handout(const char *folder, const char *submission, const options_t *options) {
    recipe_t rules;
    const char *problem = handout_recipe(folder, submission, &options->choices, &rules);
    if (problem != NULL)
        die("%s", problem);
    return rules;
}

/* What is to be graded; or NULL, if that is a built-in. Where an mm.c is owed and is missing, ours
 * must not take its place. */
static const char *submission_path(const options_t *options) {
    const char *name = "mm.c";
    const bool is_owed = options->gradescope != NULL || (is_handout(".") && !is_file("mm.c"));
    char *problem = NULL;
    if (options->allocators.count > 0)
        name = options->allocators.items[0];
    else if (!is_owed)
        name = allocator_default(&options->choices, &problem);
    if (problem != NULL)
        die("%s", problem);
    return allocator_builtin(name) == NULL ? name : NULL;
}

static submission_t *read_submission(const char *path, const recipe_t *rules) {
    submission_t *submission = allocate(1, sizeof *submission);
    *submission = submission_at(path);
    submission_settle(submission, rules);
    note_input(path);
    return submission;
}

/* With no handout here, one that the source lies in has to do for -A. Without any, the submission
 * says which edition it is for, so it is read once to find its source, and again by the rules. */
static recipe_t rules_for(const char *path, const options_t *options) {
    SCOPED char *own_folder = is_folder(path) ? copy_text(path) : lab_folder_of(path);
    const bool borrows = options->gradescope == NULL && !is_handout(".") && is_handout(own_folder);
    const char *folder = borrows ? own_folder : ".";
    submission_t glance = submission_at(path);
    submission_settle(&glance, &(recipe_t){0});
    recipe_t rules =
        open_handout(folder, glance.graded != NULL ? glance.graded->copy : NULL, options);
    submission_free(&glance);
    rules.handout_is_teachers = !same_file(own_folder, folder);
    return rules;
}

static void load_submission(lineup_t *lineup, const char *path, const options_t *options) {
    const recipe_t rules = rules_for(path, options);
    lineup->edition = rules.edition;
    owe_autolab_line(options, rules.edition);
    lineup->submission = read_submission(path, &rules);
    lineup->terms = terms_for_grading(options, rules.edition);
    allocator_t *allocator = submission_build(lineup->submission, rules);
    if (allocator == NULL)
        report_unbuilt(options, lineup->submission);
    allocator->is_default = options->allocators.count == 0;
    allocator->edition_is_forced = options->choices.edition != NULL;
    add_allocator(lineup, allocator);
}

/* ---- The whole ---- */

lineup_t load_lineup(const options_t *options) {
    lineup_t lineup = {0};
    const char *graded = options->choices.grading ? submission_path(options) : NULL;
    if (graded != NULL)
        load_submission(&lineup, graded, options);
    if (options->against != NULL)
        open_past_and_present(&lineup, options);
    else
        open_allocators(&lineup, options);
    if (graded == NULL) {
        const allocator_t *leader = leader_of(&lineup);
        lineup.edition = leader->edition;
        lineup.terms = terms_for(options, leader->edition, leader->library != NULL);
    }
    add_peers(&lineup, options);
    return lineup;
}

void lineup_free(lineup_t *lineup) {
    if (lineup->submission != NULL)
        submission_free(lineup->submission);
    free(lineup->submission);
    free(lineup->allocators);
}
