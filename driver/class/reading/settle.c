#include "driver/class/reading/settle.h"

#include "driver/class/reading/names.h"
#include "driver/lab/c_text.h"
#include "driver/lab/lab_folder.h"

enum { UNUSED_NAMED = 6 };

/* NULL if the handout has no file of that name. */
static char *handouts_version(const char *copy, const recipe_t *rules) {
    SCOPED char *name = plain_name(base_name(copy));
    return rules->handout != NULL ? lab_file(rules->handout, name) : NULL;
}

static bool is_unchanged(const char *copy, const recipe_t *rules) {
    SCOPED char *original = handouts_version(copy, rules);
    return original != NULL && same_contents(copy, original);
}

/* ---- Which file is graded ---- */

/* Each field counts against a file, and an earlier field for more than all the later ones. */
typedef struct {
    bool is_allocator;
    bool came_with_handout;
    bool is_hidden;
    bool has_other_name; /* than mm.c */
    size_t depth;        /* of an mm.c */
    bool was_renamed;    /* as mm (1).c was */
} rank_t;

static rank_t rank_of(const submission_t *submission, const char *copy, const recipe_t *rules) {
    const char *relative = copy + strlen(submission->folder);
    SCOPED char *name = plain_name(base_name(copy));
    rank_t rank = {.came_with_handout = is_starter(copy) || is_unchanged(copy, rules),
                   .is_hidden = strstr(relative, "/.") != NULL,
                   .has_other_name = strcasecmp(name, "mm.c") != 0};
    if (rank.has_other_name) {
        rank.is_allocator = has_ending(name, ".c") && is_allocator_source(copy);
    } else {
        SCOPED_LIST strings_t steps = split_at(relative, '/');
        rank.is_allocator = true;
        rank.depth = steps.count;
        rank.was_renamed = strcmp(base_name(copy), "mm.c") != 0;
    }
    return rank;
}

static bool is_likelier(rank_t a, rank_t b) {
    if (a.came_with_handout != b.came_with_handout)
        return b.came_with_handout;
    if (a.is_hidden != b.is_hidden)
        return b.is_hidden;
    if (a.has_other_name != b.has_other_name)
        return b.has_other_name;
    if (a.depth != b.depth)
        return a.depth < b.depth;
    return !a.was_renamed && b.was_renamed;
}

/* It is graded though it is no allocator, so that the compiler can say what is wrong. */
static bool is_only_attempt(const submission_t *submission, const recipe_t *rules) {
    if (submission->file_count != 1)
        return false;
    const char *copy = submission->files[0].copy;
    return has_ending(copy, ".c") && !is_rules_file(base_name(copy)) && !is_unchanged(copy, rules);
}

static void find_nothing(submission_t *submission) {
    if (submission->missing_tool != NULL)
        submission_in_trouble(submission, copy_text(submission->missing_tool));
    submission->problem = copy_text("no mm.c was found");
    if (submission->notes.count > 0)
        add_text(&submission->problem, ": %s", submission->notes.items[0]);
}

static void choose(submission_t *submission, const rank_t *ranks, const recipe_t *rules) {
    const copied_file_t *files = submission->files;
    const rank_t *best = NULL;
    const rank_t *rival = NULL; /* which is just as likely */
    for (const rank_t *rank = ranks; rank < ranks + submission->file_count; rank++) {
        if (!rank->is_allocator)
            continue;
        if (best == NULL || is_likelier(*rank, *best)) {
            best = rank;
            rival = NULL;
        } else if (!is_likelier(*best, *rank)) {
            rival = rank;
        }
    }
    if (rival != NULL)
        submission->problem = format("it is not clear which file to grade: %s or %s",
                                     files[best - ranks].origin, files[rival - ranks].origin);
    else if (best != NULL)
        submission->graded = &files[best - ranks];
    else if (is_only_attempt(submission, rules))
        submission->graded = &files[0];
    else
        find_nothing(submission);
}

/* ---- The other files ---- */

static bool is_named_in(const strings_t *names, const copied_file_t *file) {
    SCOPED char *plain = plain_name(base_name(file->copy));
    return strings_contain(names, plain) || strings_contain(names, base_name(file->copy));
}

static void add_included_names(strings_t *names, const char *path) {
    SCOPED_LIST strings_t included = source_includes(path);
    for (size_t i = 0; i < included.count; i++) {
        SCOPED char *code = source_of_header(base_name(included.items[i]));
        strings_add_new(names, base_name(included.items[i]));
        if (strcmp(code, "mm.c") != 0)
            strings_add_new(names, code);
    }
}

/* The names of the files that the build may ask for: the Makefile's other sources, whatever is
 * included, and the x.c of each x.h. */
static strings_t wanted_names(const submission_t *submission, const recipe_t *rules) {
    strings_t names = {0};
    const makefile_t *makefile = &rules->makefile;
    for (char **source = makefile->sources.items; source != NULL && *source != NULL; source++)
        if (!strings_contain(&makefile->allocators, *source) &&
            strcmp(base_name(*source), "mm.c") != 0)
            strings_add_new(&names, base_name(*source));
    add_included_names(&names, submission->graded->copy);
    for (size_t known = 0; known != names.count;) {
        known = names.count;
        for (size_t i = 0; i < submission->file_count; i++)
            if (is_named_in(&names, &submission->files[i]))
                add_included_names(&names, submission->files[i].copy);
    }
    return names;
}

/* The rules are the teacher's, whatever a student's copy says. A copy further away is used only if
 * the handout has none. */
static bool gives_way_to_the_handouts(const submission_t *submission, const char *copy,
                                      const recipe_t *rules) {
    SCOPED char *name = plain_name(base_name(copy));
    SCOPED char *beside = source_sibling(submission->graded->copy, base_name(copy));
    SCOPED char *original = handouts_version(copy, rules);
    return is_rules_file(name) && (original != NULL || strcmp(copy, beside) == 0);
}

/* One that was renamed on its way gets its own name back. */
static void put_to_use(submission_t *submission, const copied_file_t *file, const recipe_t *rules) {
    SCOPED char *plain = plain_name(file->copy);
    SCOPED char *original = handouts_version(file->copy, rules);
    if (!is_file(plain))
        submission_copy(submission, file->copy, plain, file->origin);
    if (original != NULL && !same_contents(file->copy, original))
        strings_take(&submission->notes,
                     format("used %s, which differs from the handout's", file->origin));
}

static void account_for_others(submission_t *submission, const rank_t *ranks,
                               const recipe_t *rules) {
    SCOPED_LIST strings_t wanted = wanted_names(submission, rules);
    for (size_t i = 0; i < submission->file_count; i++) {
        const copied_file_t *file = &submission->files[i];
        if (file == submission->graded)
            continue;
        if (gives_way_to_the_handouts(submission, file->copy, rules)) {
            unlink(file->copy);
            strings_add(&submission->unused, file->origin);
        } else if (is_named_in(&wanted, file)) {
            put_to_use(submission, file, rules);
        } else if (ranks[i].is_allocator && !is_starter(file->copy)) {
            strings_take(&submission->notes, format("passed over %s", file->origin));
        } else {
            strings_add(&submission->unused, file->origin);
        }
    }
}

static void note_unused(submission_t *submission) {
    const strings_t *unused = &submission->unused;
    if (unused->count == 0)
        return;
    const strings_t first = {.items = unused->items, .count = min_u64(unused->count, UNUSED_NAMED)};
    SCOPED char *names = strings_join(&first, ", ");
    char *note = format("not used: %s", names);
    if (unused->count > first.count)
        add_text(&note, " and %zu more", unused->count - first.count);
    strings_take(&submission->notes, note);
}

void submission_settle(submission_t *submission, const recipe_t *rules) {
    SCOPED rank_t *ranks = allocate(submission->file_count, sizeof *ranks);
    for (size_t i = 0; i < submission->file_count; i++)
        ranks[i] = rank_of(submission, submission->files[i].copy, rules);
    choose(submission, ranks, rules);
    if (submission->graded != NULL)
        account_for_others(submission, ranks, rules);
    else
        for (size_t i = 0; i < submission->file_count; i++)
            strings_add(&submission->unused, submission->files[i].origin);
    note_unused(submission);
}
