#include "driver/load/revision.h"

#include "driver/compile/build.h"
#include "driver/lab/make_copy.h"
#include "support/temporary.h"

/* With these off, and an index of our own, git writes nothing to the repository. */
static const char GIT[] = "git -c core.splitIndex=false -c core.sparseCheckout=false "
                          "-c core.fsmonitor= -c core.hooksPath=/dev/null";

static const char CODE[] = "*.c *.h *.inc *.inl *.def";

typedef struct {
    const char *folder; /* to run it in */
    const char *index;  /* or NULL for the user's, which is only read */
    FILE *input;
    int status; /* of the last command */
} git_t;

/* What it prints, without the last line's end. `last` is one more argument, or NULL. */
static char *ask(git_t *git, const char *words, const char *last) {
    SCOPED_LIST strings_t command = split_words(GIT);
    strings_add_words(&command, words);
    if (last != NULL)
        strings_add(&command, last);
    SCOPED_LIST strings_t settings = split_words("GIT_LITERAL_PATHSPECS GIT_NOGLOB_PATHSPECS");
    if (git->index != NULL)
        strings_take(&settings, format("GIT_INDEX_FILE=%s", git->index));
    const process_t process = process_run(
        &command,
        &(process_options_t){.folder = git->folder, .settings = &settings, .input = git->input});
    git->status = process.status;
    char *text = process.output != NULL ? process.output : copy_text("");
    if (has_ending(text, "\n"))
        text[strlen(text) - 1] = '\0';
    return text;
}

/* Any warnings come before the answer. */
static char *last_line(const char *text) {
    const char *end = strrchr(text, '\n');
    return copy_text(end != NULL ? end + 1 : text);
}

/* ---- Finding the revision ---- */

typedef struct {
    char *top; /* of the work tree */
    char *commit;
} place_t;

/* Returns the problem, or NULL. */
static char *find_place(const char *source, const char *revision, place_t *place) {
    SCOPED char *folder = folder_of(source);
    git_t git = {.folder = folder};
    SCOPED char *top = ask(&git, "rev-parse --show-toplevel", NULL);
    if (git.status == PROCESS_NOT_STARTED)
        return copy_text("--against needs git, which is not installed");
    if (git.status != 0)
        return format("--against needs %s to be in a git repository. git says: %s", source, top);
    place->top = last_line(top);

    SCOPED char *as_commit = format("%s^{commit}", revision);
    SCOPED char *commit =
        *revision != '-' ? ask(&git, "rev-parse --verify --quiet", as_commit) : NULL;
    if (commit == NULL || git.status != 0)
        return format("the repository in %s has no revision '%s'", place->top, revision);
    place->commit = last_line(commit);

    SCOPED char *file = format("%s:./%s", place->commit, base_name(source));
    free(ask(&git, "cat-file -e", file));
    return git.status != 0 ? format("revision '%s' does not have %s", revision, source) : NULL;
}

/* ---- Its files ---- */

/* Each goes to its own absolute path, but below `root`. Returns the problem, or NULL. */
static char *check_out_code(const place_t *place, const char *root) {
    SCOPED char *index = join_path(root, "segfit-index");
    git_t git = {.folder = place->top, .index = index};
    SCOPED char *said = ask(&git, "read-tree", place->commit);
    if (git.status == 0) {
        SCOPED char *listing = format("ls-files -- %s", CODE);
        SCOPED char *names = ask(&git, listing, NULL);
        git.input = open_scratch_file();
        fprintf(git.input, "%s\n", names);
        rewind(git.input);
        SCOPED char *prefix = format("--prefix=%s%s/", root, place->top);
        replace_text(&said, ask(&git, "checkout-index --force --stdin", prefix));
        fclose(git.input);
    }
    return git.status != 0 ? format("git cannot read %s: %s", place->commit, said) : NULL;
}

static const char *path_below(const char *root, const char *path) {
    SCOPED char *real = realpath(path, NULL);
    return keep(format("%s%s", root, real));
}

/* The revision's files lie over a copy of the handout, which supplies those that git lacks. */
static char *recipe_at(const char *revision, recipe_t *recipe) {
    SCOPED char *source = realpath(recipe->source, NULL);
    place_t place = {0};
    char *problem = find_place(source, revision, &place);
    if (problem == NULL) {
        const char *root =
            keep(recipe->handout != NULL ? copy_for_make(recipe->handout) : temporary_folder());
        problem = check_out_code(&place, root);
        recipe->source = path_below(root, source);
        if (recipe->handout != NULL)
            recipe->handout = path_below(root, recipe->handout);
        if (recipe->handout != NULL && recipe->makefile.path != NULL)
            recipe->makefile = *makefile_ask(recipe->handout);
    }
    free(place.top);
    free(place.commit);
    return problem;
}

const allocator_t *allocator_at_revision(const allocator_t *present, const char *revision,
                                         char **problem) {
    recipe_t recipe = present->recipe;
    *problem = recipe_at(revision, &recipe);
    if (*problem != NULL)
        return NULL;
    const build_t build = allocator_build(&recipe);
    if (build.allocator == NULL) {
        fputs(build.log, stderr);
        *problem = format("%s does not build at revision '%s'", present->recipe.source, revision);
        return NULL;
    }
    build.allocator->name = keep(format("%s@%s", present->name, revision));
    build.allocator->is_past = true;
    return build.allocator;
}
