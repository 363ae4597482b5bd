#include "driver/load/makefile.h"

#include "driver/load/c_text.h"
#include "driver/load/dry_run.h"
#include "support/temporary.h"

/* ---- One command ---- */

/* The word after -o, or NULL. */
static const char *output_of(const command_t *command) {
    for (size_t i = 1; i < command->words.count; i++)
        if (strncmp(command->words.items[i], "-o", 2) == 0)
            return command->words.items[i][2] != '\0' ? command->words.items[i] + 2
                                                      : command->words.items[i + 1];
    return NULL;
}

static bool starts_with_any(const char *word, const char *starts) {
    for (size_t length; (length = strcspn(starts, " ")) > 0;
         starts += length + (starts[length] == ' '))
        if (strncmp(word, starts, length) == 0)
            return true;
    return false;
}

static strings_t flags_of(const command_t *command) {
    static const char MATTERING[] =
        "-O -D -U -std= -ansi -fno-strict -fno-builtin -fno-inline -fwrapv -fpack-struct "
        "-fsigned-char -funsigned-char -fgnu89-inline -fms-extensions -fshort-enums -mpopcnt -mbmi "
        "-mlzcnt -march=native";
    static const char *const WITH_PATHS[] = {"-I", "-include", "-isystem", "-iquote"};
    strings_t flags = {0};
    for (char **word = command->words.items; *word != NULL; word++) {
        const bool split = is_among(*word, "-D -U") && word[1] != NULL;
        if (starts_with_any(*word, MATTERING))
            strings_take(&flags, format("%s%s", *word, split ? word[1] : ""));
        for (size_t i = 0; i < COUNT_OF(WITH_PATHS); i++) {
            const size_t length = strlen(WITH_PATHS[i]);
            if (!has_start(*word, WITH_PATHS[i]) || ((*word)[length] == '\0' && word[1] == NULL))
                continue;
            strings_add(&flags, WITH_PATHS[i]);
            strings_take(&flags, join_path(command->folder,
                                           (*word)[length] != '\0' ? *word + length : word[1]));
        }
    }
    return flags;
}

static void take_compiler(makefile_t *makefile, const command_t *command) {
    makefile->flags = flags_of(command);
    for (char **word = command->words.items; *word != NULL; word++) {
        if (is_among(*word, "-m32 -m64"))
            makefile->bits = strcmp(*word, "-m32") == 0 ? 32 : 64;
        makefile->uses_clang |= starts_with_any(base_name(*word), "clang");
        makefile->uses_gcc |= starts_with_any(base_name(*word), "gcc");
    }
}

/* ---- From the driver back to its sources ---- */

/* The last command before `end` that compiles this object, and its source; or NULL. */
static const command_t *maker_of(const dry_run_t *run, const command_t *end, const char *object,
                                 const char **source) {
    for (const command_t *command = end; command-- > run->commands;) {
        for (size_t i = 1; i < command->words.count && strings_contain(&command->words, "-c");
             i++) {
            *source = command->words.items[i];
            SCOPED char *implied = format("%.*so", (int)strlen(*source) - 1, *source);
            if (has_ending(*source, ".c") &&
                strcmp(base_name(output_of(command) != NULL ? output_of(command) : implied),
                       base_name(object)) == 0)
                return command;
        }
    }
    return NULL;
}

static void add_source(makefile_t *makefile, const command_t *command, const char *name) {
    char *path = join_path(command->folder, without_dot(name));
    if (strings_contain(&makefile->sources, path))
        return;
    strings_add(&makefile->sources, path);
    const bool defines = is_allocator_source(path);
    if (defines)
        strings_add(&makefile->allocators, path);
    /* An mm.c that is absent or is no allocator yet still has its flags. */
    if (defines ? makefile->allocators.count == 1
                : makefile->allocators.count == 0 && strcmp(base_name(path), "mm.c") == 0) {
        makefile->builds_the_lab = true;
        take_compiler(makefile, command);
    }
    if (starts_with_any(base_name(path), "mdriver"))
        makefile->driver_flags = flags_of(command);
}

static void take_link(makefile_t *makefile, const dry_run_t *run, const command_t *link) {
    for (char **word = link->words.items; *word != NULL; word++) {
        const char *source = *word;
        const command_t *maker =
            has_ending(*word, ".o") ? maker_of(run, link, *word, &source) : link;
        if (maker != NULL && has_ending(source, ".c"))
            add_source(makefile, maker, source);
    }
}

/* The driver is the program called mdriver, or else the first that is made from mdriver.c. */
static void find_driver(makefile_t *makefile, const dry_run_t *run) {
    for (int by_name = 1; by_name >= 0; by_name--) {
        for (const command_t *link = run->commands; link < run->commands + run->count; link++) {
            const char *output = output_of(link);
            if (!makefile->builds_the_lab && output != NULL &&
                !strings_contain(&link->words, "-c") &&
                (by_name ? strcmp(base_name(output), "mdriver") == 0
                         : strings_contain(&link->words, "mdriver.o") ||
                               strings_contain(&link->words, "mdriver.c")))
                take_link(makefile, run, link);
        }
    }
}

/* The default goal comes first, because it may add flags of its own. A Makefile that builds no
 * driver may still say how mm.c is compiled. */
static makefile_t ask(const char *folder, char *path) {
    static const char *const goals[] = {"", "mdriver", "mm.o"};
    char *root = dry_run_prepare(folder);
    makefile_t makefile = {0};
    dry_run_t run = {0};
    for (size_t i = 0;
         i < COUNT_OF(goals) && makefile.path == NULL && (run.count > 0 || run.complaint == NULL);
         i++) {
        run = dry_run(root, folder, goals[i]);
        makefile = (makefile_t){.bits = 64};
        find_driver(&makefile, &run);
        const char *source = NULL;
        const command_t *lone = i + 1 == COUNT_OF(goals)
                                    ? maker_of(&run, run.commands + run.count, "mm.o", &source)
                                    : NULL;
        if (lone != NULL) {
            take_compiler(&makefile, lone);
            makefile.driver_flags = makefile.flags;
        }
        makefile.path = makefile.builds_the_lab || lone != NULL ? path : NULL;
    }
    temporary_remove(root);
    if (makefile.path == NULL)
        makefile.problem =
            format("make cannot say how %s builds the driver: %s", path,
                   run.complaint != NULL ? run.complaint : "it compiles no allocator");
    return makefile;
}

static bool only_here;

void makefile_distrust_others(void) {
    only_here = true;
}

const makefile_t *makefile_ask(const char *folder) {
    static char *asked;
    static makefile_t answer;
    if (asked != NULL && strcmp(asked, folder) == 0)
        return &answer;
    asked = format("%s", folder);
    strings_t found = {0};
    if (!only_here || same_file(folder, "."))
        list_matches(&found, folder, "GNUmakefile makefile Makefile");
    answer = (makefile_t){.bits = 64};
    if (found.count > 0 && is_utf16(found.items[0]))
        answer.problem = format("%s " SAVED_AS_UTF16, found.items[0]);
    else if (found.count > 0)
        answer = ask(folder, found.items[0]);
    return &answer;
}
