/* make -n still runs $(shell ...) and remakes included files. So it gets a copy, which lies at the
 * folder's own path under a temporary root. Taking that root out of what make prints gives real
 * paths. */
#include "driver/load/dry_run.h"

#include <sys/stat.h>

#include "support/process.h"
#include "support/temporary.h"

enum { DEEPEST_COPY = 3, MOST_COPIED = 3000, LARGEST_COPIED = 1 << 18, LEVELS_ABOVE = 2 };

static const double MAKE_SECONDS = 5;

/* ---- The copy ---- */

/* make needs no more than the name of a trace or a large file. A folder's files go before its
 * folders. */
static void copy_tree(const char *root, const char *folder, int depth, int *room) {
    SCOPED_LIST strings_t entries = {0};
    list_matches(&entries, folder, "* .[!.]*");
    for (size_t i = 0; *room != 0 && i < entries.count; i++) {
        const char *from = entries.items[i];
        struct stat status;
        if (stat(from, &status) != 0 || !S_ISREG(status.st_mode))
            continue;
        size_t length = 0;
        SCOPED char *to = format("%s%s", root, from);
        SCOPED char *bytes = status.st_size <= LARGEST_COPIED && !has_ending(from, ".rep")
                                 ? peek_file(from, &length)
                                 : NULL;
        write_file(to, bytes != NULL ? bytes : "", length);
        chmod(to, (status.st_mode & 0700) | 0600);
        --*room;
    }
    for (size_t i = 0; *room != 0 && i < entries.count; i++) {
        SCOPED char *to = format("%s%s", root, entries.items[i]);
        if (is_folder(entries.items[i]) && mkdir(to, 0700) == 0 && --*room > 0 &&
            depth < DEEPEST_COPY && *base_name(to) != '.')
            copy_tree(root, entries.items[i], depth + 1, room);
    }
}

/* For `include ../common.mk`. */
static void link_neighbours(const char *root, const char *folder, int levels) {
    SCOPED char *parent = folder_of(folder);
    SCOPED_LIST strings_t entries = {0};
    list_folder(&entries, parent);
    for (size_t i = 0; i < entries.count && i < MOST_COPIED; i++) {
        SCOPED char *to = format("%s%s", root, entries.items[i]);
        (void)!symlink(entries.items[i], to); /* this fails for the folder itself */
    }
    if (levels > 1)
        link_neighbours(root, parent, levels - 1);
}

char *dry_run_prepare(const char *folder) {
    static const char *const needed[] = {"mm.c", "mdriver.c"}; /* either may be absent */
    char *root = temporary_folder();
    SCOPED char *real = realpath(folder, NULL);
    SCOPED char *copy = format("%s%s", root, real);
    make_folders(copy);
    copy_tree(root, real, 1, &(int){MOST_COPIED});
    link_neighbours(root, real, LEVELS_ABOVE);
    for (size_t i = 0; i < COUNT_OF(needed); i++) {
        SCOPED char *path = join_path(copy, needed[i]);
        if (!is_file(path) && !is_folder(path))
            write_file(path, "", 0);
    }
    return root;
}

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

static void read_line(dry_run_t *run, const char **text, const char *folder) {
    for (char ender = ';'; ender != '\n' && ender != '\0';) {
        command_t command = {format("%s", folder), {0}};
        ender = take_command(text, &command.words);
        if (command.words.count == 2 && strcmp(command.words.items[0], "cd") == 0)
            folder = join_path(folder, command.words.items[1]);
        APPEND(run->commands, run->count, command);
    }
}

static void read_output(dry_run_t *run, const char *text, const char *top) {
    static const char ENTERING[] = ": Entering directory '";
    for (const char *folder = top; *text != '\0';) {
        SCOPED char *line = format("%.*s", (int)strcspn(text, "\n"), text);
        const char *entered = strstr(line, ENTERING);
        if (entered != NULL)
            folder = format("%.*s", (int)(strlen(entered) - sizeof ENTERING),
                            entered + strlen(ENTERING));
        else if (strstr(line, ": Leaving directory '") != NULL)
            folder = top;
        else if (strstr(line, ": *** ") != NULL && run->complaint == NULL)
            run->complaint = format("%s", line);
        const char *rest = text;
        read_line(run, &rest, folder);
        /* An apostrophe in a message must not swallow the lines after it. */
        text = has_ending(line, "\\") ? rest : text + strlen(line) + (text[strlen(line)] != '\0');
    }
}

dry_run_t dry_run(const char *root, const char *folder, const char *goal) {
    SCOPED char *real = realpath(folder, NULL);
    SCOPED char *copy = format("%s%s", root, real);
    SCOPED_LIST strings_t command =
        split_words("env -u MAKEFLAGS -u MAKELEVEL -u MFLAGS -u CFLAGS LC_ALL=C");
    strings_take(&command, format("PWD=%s", copy));
    /* Everything counts as out of date, and a file that is missing as made. */
    strings_add_words(&command, "make -n -B -k '--eval=.DEFAULT: ; @:'");
    strings_add_words(&command, goal);
    const process_t make = process_run(&command, &(process_options_t){.folder = copy,
                                                                      .seconds = MAKE_SECONDS,
                                                                      .most_output = 1 << 20,
                                                                      .caps.memory = 1 << 30});
    dry_run_t run = {0};
    remove_text(make.output, root);
    if (make.status == PROCESS_TOO_SLOW)
        run.complaint = format("it was stopped after %g s", MAKE_SECONDS);
    else if (make.status == PROCESS_NOT_STARTED || make.status == 127)
        run.complaint = format("it is not installed");
    else
        read_output(&run, make.output, folder);
    free(make.output);
    return run;
}
