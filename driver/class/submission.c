#include "driver/class/submission.h"

#include <sys/stat.h>

#include "driver/class/archive.h"
#include "driver/load/build.h"
#include "driver/load/c_text.h"
#include "driver/load/choice.h"
#include "driver/load/recognize.h"
#include "support/temporary.h"

enum { DEEPEST = 8, MOST_FILES = 5000, LARGEST_SOURCE = 4 << 20, UNUSED_NAMED = 6 };

static const archive_limits_t ARCHIVE_LIMITS = {MOST_FILES, 256 << 20, 20};

/* ---- Copying ---- */

/* Undoes what browsers and services do to a name: mm (1).c, mm-2.c, mm.c.txt, lab.tar-1.gz. */
static char *plain_name(const char *name) {
    char *plain =
        format("%.*s", (int)strlen(name) - (has_any_ending(name, ".c.txt .h.txt") ? 4 : 0), name);
    char *dot = strrchr(base_name(plain), '.');
    const bool bracketed = dot != NULL && dot > plain && dot[-1] == ')';
    char *start = dot != NULL ? dot - bracketed : plain;
    while (start > plain && isdigit((unsigned char)start[-1]))
        start--;
    if (start - 1 > base_name(plain) && start < dot - bracketed &&
        start[-1] == (bracketed ? '(' : '-'))
        memmove(start - 1 - (start[-2] == ' '), dot, strlen(dot) + 1);
    return plain;
}

static void keep_copy(submission_t *submission, const char *path, const char *as,
                      const char *origin) {
    size_t length = 0;
    SCOPED char *text = peek_file(path, &length);
    SCOPED char *copy = join_path(submission->folder, as);
    SCOPED char *parent = folder_of(copy);
    make_folders(parent);
    if (text == NULL || !is_folder(parent) || is_folder(copy)) {
        strings_add(&submission->unused, origin);
        return;
    }
    write_file(copy, text, length);
    for (size_t i = 0; i < submission->copies.count; i++) {
        if (strcmp(submission->copies.items[i], copy) == 0) {
            strings_take(&submission->notes, format("passed over %s, for a later upload",
                                                    submission->origins.items[i]));
            submission->origins.items[i] = format("%s", origin);
            return;
        }
    }
    strings_add(&submission->copies, copy);
    strings_add(&submission->origins, origin);
}

/* No link may lead out of `top`. */
static void add_tree(submission_t *submission, const char *top, const char *path, const char *as,
                     const char *origin, int depth) {
    SCOPED char *plain = plain_name(as);
    struct stat status;
    const bool has_room =
        depth <= DEEPEST && submission->copies.count + submission->unused.count <= MOST_FILES;
    const mode_t mode = has_room && stat(path, &status) == 0 ? status.st_mode : 0;
    if (is_link(path) && !lies_in(path, top)) {
        strings_take(&submission->notes,
                     format("%s is a link to something outside the submission", origin));
        submission->refused |= has_ending(as, ".c");
    } else if (S_ISDIR(mode) && strcmp(base_name(as), "__MACOSX") != 0 &&
               (depth == 0 || !is_link(path))) {
        SCOPED_LIST strings_t entries = {0};
        list_folder(&entries, path);
        for (size_t i = 0; i < entries.count; i++) {
            SCOPED char *inner_as = join_path(as, base_name(entries.items[i]));
            SCOPED char *inner_origin = join_path(origin, base_name(entries.items[i]));
            add_tree(submission, top, entries.items[i], inner_as, inner_origin, depth + 1);
        }
    } else if (S_ISREG(mode) && is_archive(plain)) {
        char *scratch = temporary_folder();
        SCOPED char *objection = unpack(path, plain, scratch, ARCHIVE_LIMITS);
        SCOPED char *beside = folder_of(as);
        if (objection != NULL)
            strings_take(&submission->notes,
                         format("%s was not opened, because %s", origin, objection));
        else /* its files count as deeper than those beside it, which also bounds the nesting */
            add_tree(submission, scratch, scratch, depth > 0 && is_archive(as) ? as : beside,
                     origin, depth + DEEPEST / 4);
        temporary_remove(scratch);
    } else if (S_ISREG(mode) && status.st_size <= LARGEST_SOURCE &&
               has_any_ending(plain, ".c .h .inc .inl .def")) {
        keep_copy(submission, path, as, origin);
    } else {
        strings_add(&submission->unused, origin);
    }
}

void submission_add(submission_t *submission, const char *path, const char *as,
                    const char *origin) {
    static char *all;
    static size_t count;
    all = all != NULL ? all : temporary_folder();
    if (submission->folder == NULL)
        make_folders(submission->folder = format("%s/%zu", all, ++count));
    SCOPED char *plain = plain_name(as);
    add_tree(submission, path, path, is_folder(path) ? as : plain, origin, 0);
}

submission_t submission_at(const char *path) {
    submission_t submission = {format("%s", path), .late = ""};
    if (is_folder(path) || is_archive(path)) {
        submission_add(&submission, path, is_folder(path) ? "." : base_name(path), path);
        return submission;
    }
    /* A lone file brings what it includes from beside it, and the x.c of each x.h. */
    SCOPED_LIST strings_t files = source_with_includes(path);
    SCOPED char *folder = folder_of(path);
    const size_t skipped = (size_t)(base_name(path) - path);
    for (size_t i = 0; i < files.count; i++) {
        SCOPED char *code = format("%.*sc", (int)strlen(files.items[i]) - 1, files.items[i]);
        if (i > 0 &&
            (!lies_in(files.items[i], folder) || strstr(files.items[i] + skipped, "..") != NULL))
            continue;
        submission_add(&submission, files.items[i], i == 0 ? "mm.c" : files.items[i] + skipped,
                       files.items[i]);
        if (has_ending(files.items[i], ".h") && lies_in(code, folder) && !is_allocator_source(code))
            submission_add(&submission, code, code + skipped, code);
    }
    return submission;
}

/* ---- Choosing ---- */

static char *in_handout(const char *name, const recipe_t *rules) {
    return join_path(rules->handout != NULL ? rules->handout : "/dev/null", name);
}

bool is_the_handouts(const char *name, const recipe_t *rules) {
    SCOPED char *path = in_handout(name, rules);
    return strcmp(name, "mm.c") != 0 &&
           (is_file(path) || is_among(name, "mm.h memlib.h memlib.c config.h mdriver.c"));
}

static bool is_unchanged_starter(const char *path, const recipe_t *rules) {
    SCOPED char *original = in_handout(base_name(path), rules);
    SCOPED char *theirs = peek_file(path, NULL);
    SCOPED char *ours = peek_file(original, NULL);
    return is_starter(path) || (ours != NULL && theirs != NULL && strcmp(ours, theirs) == 0);
}

/* Lower is likelier: the nearest mm.c, then an allocator by another name, then what the handout
 * came with. SIZE_MAX for a file that is no allocator. */
static size_t rank_of(const char *path, const recipe_t *rules) {
    SCOPED char *plain = plain_name(base_name(path));
    size_t depth = 0;
    for (const char *at = path; *at != '\0'; at++)
        depth += *at == '/';
    const bool named = strcasecmp(plain, "mm.c") == 0;
    if (!named && !(has_ending(plain, ".c") && is_allocator_source(path)))
        return SIZE_MAX;
    return (is_unchanged_starter(path, rules) ? 1000U : 0) +
           (!named ? 500 : 2 * depth + (strcmp(base_name(path), "mm.c") != 0));
}

/* A header that was renamed on its way gets its own name back, and the handout's files are the
 * course's. */
static void tidy_copy(submission_t *submission, size_t index, const recipe_t *rules) {
    const char *copy = submission->copies.items[index];
    SCOPED char *plain = plain_name(copy);
    SCOPED char *beside = source_sibling(submission->source, base_name(plain));
    if (strcmp(plain, beside) == 0 && is_the_handouts(base_name(plain), rules) && unlink(copy) == 0)
        strings_add(&submission->unused, submission->origins.items[index]);
    else
        (void)!link(copy, plain);
}

void submission_settle(submission_t *submission, const recipe_t *rules) {
    const size_t count = submission->copies.count;
    char **origins = submission->origins.items;
    SCOPED size_t *ranks = allocate(count, sizeof *ranks);
    size_t best = 0;
    for (size_t i = 0; i < count; i++)
        best = (ranks[i] = rank_of(submission->copies.items[i], rules)) < ranks[best] ? i : best;
    for (size_t i = 0; i < count; i++)
        if (i != best && ranks[i] == ranks[best] && ranks[i] != SIZE_MAX)
            submission->problem =
                format("it is not clear which file to grade: %s or %s", origins[best], origins[i]);
    if (count == 0 ||
        (ranks[best] == SIZE_MAX && (count > 1 || !has_ending(*submission->copies.items, ".c") ||
                                     is_the_handouts(base_name(*submission->copies.items), rules))))
        submission->problem =
            format("no mm.c was found%s%s", submission->notes.count > 0 ? ": " : "",
                   submission->notes.count > 0 ? *submission->notes.items : "");
    if (submission->problem == NULL) {
        submission->source = submission->copies.items[best];
        submission->file = origins[best];
    }
    for (size_t i = 0; i < count; i++) {
        if (submission->source == NULL)
            strings_add(&submission->unused, origins[i]);
        else if (i != best && ranks[i] != SIZE_MAX && !is_starter(origins[i]))
            strings_take(&submission->notes, format("passed over %s", origins[i]));
        else if (i != best)
            tidy_copy(submission, i, rules);
    }
    const size_t unused = submission->unused.count;
    SCOPED char *named =
        strings_join(&(strings_t){submission->unused.items, min_u64(unused, UNUSED_NAMED)}, ", ");
    if (unused > 0)
        strings_take(&submission->notes,
                     format(unused > UNUSED_NAMED ? "not used: %s and %zu more" : "not used: %s",
                            named, unused - UNUSED_NAMED));
}

/* ---- Building ---- */

static char *build_problem(const recipe_t *recipe, const char *log) {
    const char *why = NULL;
    const edition_t *seeming = recognize_edition(recipe->source, &why);
    SCOPED char *first = first_build_error(log);
    return seeming != NULL && seeming->family != recipe->edition->family
               ? format("it seems to be written for edition %s, but is graded as %s: %s\n%s",
                        seeming->name, recipe->edition->name, first, log)
               : format("%s\n%s", first, log);
}

const allocator_t *submission_build(submission_t *submission, recipe_t rules) {
    if (submission->source == NULL)
        return NULL;
    rules.source = source_sibling(submission->source, "mm.c");
    rules.home = submission->folder;
    if (!is_file(rules.source)) /* so that messages name the file as the course does */
        (void)!link(submission->source, rules.source);
    else
        rules.source = submission->source;
    SCOPED char *log = NULL;
    SCOPED char *prefix = source_sibling(rules.source, "");
    allocator_t *allocator = allocator_build(&rules, &log);
    remove_text(log, prefix);
    if (allocator == NULL)
        submission->problem = build_problem(&rules, log);
    else
        allocator->name = submission->name;
    return allocator;
}
