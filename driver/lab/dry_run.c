#include "driver/lab/dry_run.h"

#include "support/process.h"

enum { MOST_OUTPUT = 1 << 20, MOST_MEMORY = 1 << 30 };

static const double MAKE_SECONDS = 5;

/* ---- What make prints ---- */

/* Leaves *text after the character that ended the command, and returns that character. */
static char take_command(const char **text, strings_t *words) {
    for (;;) {
        *text += strspn(*text, " \t\r()");
        if (**text == '#')
            *text += strcspn(*text, "\n");
        if (**text == '\0')
            return '\0';
        if (strchr(";&|\n", **text) != NULL)
            return *(*text)++;
        strings_take(words, take_word(text, " \t\r();&|\n"));
    }
}

/* One line for the shell, in which a `cd` holds until the end. */
static void read_commands(dry_run_t *run, const char *line, const char *start_folder) {
    SCOPED char *folder = copy_text(start_folder);
    for (bool more = true; more;) {
        command_t command = {.folder = copy_text(folder)};
        more = take_command(&line, &command.words) != '\0';
        if (command.words.count == 2 && strcmp(command.words.items[0], "cd") == 0)
            replace_text(&folder, join_path(folder, command.words.items[1]));
        APPEND(run->commands, run->count, command);
    }
}

/* Each line is read alone, so that an apostrophe in a message cannot swallow those after it. */
static void read_output(dry_run_t *run, char *text, const char *top) {
    static const char ENTERING[] = ": Entering directory '";
    remove_text(text, "\\\n");
    SCOPED_LIST strings_t lines = split_lines(text);
    SCOPED char *folder = copy_text(top);
    for (size_t i = 0; i < lines.count; i++) {
        const char *line = lines.items[i];
        const char *entered = strstr(line, ENTERING);
        if (entered != NULL && has_ending(entered + strlen(ENTERING), "'"))
            replace_text(&folder, copy_between(entered + strlen(ENTERING), strrchr(line, '\'')));
        else if (strstr(line, ": Leaving directory '") != NULL)
            replace_text(&folder, copy_text(top));
        else if (strstr(line, ": *** ") != NULL && run->complaint == NULL)
            run->complaint = copy_text(line);
        else if (*line != '\0')
            read_commands(run, line, folder);
    }
}

/* ---- Running it ---- */

dry_run_t dry_run(const char *root, const char *folder, const char *goal) {
    SCOPED char *real = realpath(folder, NULL);
    SCOPED char *copy = format("%s%s", root, real);
    SCOPED_LIST strings_t settings =
        split_words("MAKEFLAGS GNUMAKEFLAGS MAKELEVEL MFLAGS CFLAGS LC_ALL=C");
    strings_take(&settings, format("PWD=%s", copy));
    /* A file that is missing, and has no rule, counts as made. */
    SCOPED_LIST strings_t command = split_words("make -n -k '--eval=.DEFAULT: ; @:'");
    strings_add_words(&command, goal);
    const process_t make = process_run(&command, &(process_options_t){.folder = copy,
                                                                      .settings = &settings,
                                                                      .seconds = MAKE_SECONDS,
                                                                      .most_output = MOST_OUTPUT,
                                                                      .caps.memory = MOST_MEMORY});
    dry_run_t run = {.folder = folder, .has_finished = make.status >= 0};
    remove_text(make.output, root);
    if (make.status == PROCESS_TOO_SLOW)
        run.complaint = format("it was stopped after %g s", MAKE_SECONDS);
    else if (make.status == PROCESS_NOT_STARTED)
        run.complaint = copy_text("it is not installed");
    else
        read_output(&run, make.output, folder);
    free(make.output);
    return run;
}

char *dry_run_path(const dry_run_t *run, const command_t *command, const char *name) {
    SCOPED char *real = realpath(run->folder, NULL);
    SCOPED char *prefix = format("%s/", real);
    char *path = join_path(command->folder, without_dot(name));
    if (has_start(path, prefix))
        replace_text(&path, join_path(run->folder, path + strlen(prefix)));
    return path;
}

void dry_run_free(dry_run_t *run) {
    for (size_t i = 0; i < run->count; i++) {
        free(run->commands[i].folder);
        strings_free(&run->commands[i].words);
    }
    free(run->commands);
    free(run->complaint);
    *run = (dry_run_t){0};
}
