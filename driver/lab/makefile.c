#include "driver/lab/makefile.h"

#include "driver/lab/dry_run.h"
#include "driver/lab/lab_folder.h"
#include "driver/lab/make_copy.h"
#include "support/temporary.h"

const makefile_t NO_MAKEFILE = {0};

/* How the flags start that can change what code means or how fast it is. */
static const char MATTERING[] =
    "-O -D -U -std= -ansi -fno-strict -fno-builtin -fno-inline -fwrapv -fpack-struct "
    "-fsigned-char -funsigned-char -fgnu89-inline -fms-extensions -fshort-enums -mpopcnt -mbmi "
    "-mlzcnt -march=native";
static const char *const WITH_PATHS[] = {"-I", "-include", "-isystem", "-iquote"};

/* ---- One command ---- */

/* The value of the word's option, joined to it or in the next word. NULL for any other word. */
static const char *value_of(char *const *word, const char *option) {
    if (!has_start(*word, option))
        return NULL;
    const char *joined = *word + strlen(option);
    return *joined != '\0' ? joined : word[1];
}

static const char *output_of(const command_t *command) {
    for (size_t i = 1; i < command->words.count; i++)
        if (has_start(command->words.items[i], "-o"))
            return value_of(&command->words.items[i], "-o");
    return NULL;
}

static bool only_compiles(const command_t *command) {
    return strings_contain(&command->words, "-c");
}

static bool is_source(const char *word) {
    return has_any_ending(word, ".c .cpp .cc .cxx .s");
}

static strings_t flags_of(const command_t *command) {
    strings_t flags = {0};
    for (char **word = command->words.items; *word != NULL; word++) {
        if (is_among(*word, "-D -U") && word[1] != NULL)
            strings_take(&flags, format("%s%s", word[0], word[1]));
        else if (has_any_start(*word, MATTERING))
            strings_add(&flags, *word);
        for (size_t i = 0; i < COUNT_OF(WITH_PATHS); i++) {
            const char *path = value_of(word, WITH_PATHS[i]);
            if (path != NULL) {
                strings_add(&flags, WITH_PATHS[i]);
                strings_take(&flags, join_path(command->folder, path));
            }
        }
    }
    return strings_keep(flags);
}

static bool is_about_warnings(const char *word) {
    const bool is_for_another_tool = has_any_start(word, "-Wl, -Wa, -Wp,");
    return strcmp(word, "-w") == 0 || (has_any_start(word, "-W -pedantic") && !is_for_another_tool);
}

static void take_compiler(makefile_t *makefile, const command_t *command) {
    strings_t warnings = {0};
    for (char **word = command->words.items; *word != NULL; word++) {
        if (is_among(*word, "-m32 -m64"))
            makefile->says_m32 = strcmp(*word, "-m32") == 0;
        else if (is_about_warnings(*word))
            strings_add(&warnings, *word);
        else if (makefile->compiler == COMPILER_UNNAMED && has_start(base_name(*word), "clang"))
            makefile->compiler = COMPILER_CLANG;
        else if (makefile->compiler == COMPILER_UNNAMED && has_start(base_name(*word), "gcc"))
            makefile->compiler = COMPILER_GCC;
    }
    makefile->flags = flags_of(command);
    makefile->warnings = strings_keep(warnings);
}

/* ---- From the driver back to its sources ---- */

typedef struct {
    const command_t *command; /* NULL if there is none */
    const char *source;
} compilation_t;

static bool makes_object(const command_t *command, const char *source, const char *object) {
    SCOPED char *implied = format("%.*s.o", (int)(strrchr(source, '.') - source), source);
    const char *output = output_of(command);
    return strcmp(base_name(output != NULL ? output : implied), base_name(object)) == 0;
}

/* The last command before `end` that compiles this object. */
static compilation_t compilation_of(const dry_run_t *run, const command_t *end,
                                    const char *object) {
    compilation_t found = {0};
    for (const command_t *command = run->commands; command < end; command++) {
        for (size_t i = 1; i < command->words.count && only_compiles(command); i++) {
            const char *word = command->words.items[i];
            if (is_source(word) && makes_object(command, word, object))
                found = (compilation_t){.command = command, .source = word};
        }
    }
    return found;
}

/* The last command before `end` that fills the library which a word such as -lpool names. */
static const command_t *archiving_of(const dry_run_t *run, const command_t *end, const char *word) {
    SCOPED char *library =
        has_start(word, "-l") ? format("lib%s.a", word + strlen("-l")) : copy_text(base_name(word));
    const command_t *found = NULL;
    for (const command_t *command = run->commands; command < end; command++)
        if (command->words.count > 2 && has_ending(command->words.items[0], "ar") &&
            strcmp(base_name(command->words.items[2]), library) == 0)
            found = command;
    return found;
}

/* The first allocator has the flags that count. So does an mm.c that is empty or absent. */
static void add_source(makefile_t *makefile, const dry_run_t *run, compilation_t compilation) {
    SCOPED char *path = dry_run_path(run, compilation.command, compilation.source);
    if (strings_contain(&makefile->sources, path))
        return;
    const bool is_allocator = is_allocator_source(path) && !is_foreign_allocator(path);
    if (makefile->allocators.count == 0 && (is_allocator || strcmp(base_name(path), "mm.c") == 0)) {
        makefile->builds_the_lab = true;
        take_compiler(makefile, compilation.command);
    }
    strings_add(&makefile->sources, path);
    if (is_allocator)
        strings_add(&makefile->allocators, path);
    if (is_driver_source(path))
        makefile->driver_flags = flags_of(compilation.command);
}

/* Of a command that links, or that fills a library. */
static void add_sources(makefile_t *makefile, const dry_run_t *run, const command_t *command) {
    for (char **word = command->words.items; *word != NULL; word++) {
        const command_t *archiving = archiving_of(run, command, *word);
        compilation_t compilation = {0};
        if (is_source(*word))
            compilation = (compilation_t){.command = command, .source = *word};
        else if (has_ending(*word, ".o"))
            compilation = compilation_of(run, command, *word);
        else if (archiving != NULL)
            add_sources(makefile, run, archiving);
        if (compilation.command != NULL)
            add_source(makefile, run, compilation);
    }
}

static bool links_mdriver(const command_t *command) {
    return strcmp(base_name(output_of(command)), "mdriver") == 0;
}

static bool links_from_mdriver_c(const command_t *command) {
    return strings_contain(&command->words, "mdriver.o") ||
           strings_contain(&command->words, "mdriver.c");
}

static void follow_links(makefile_t *makefile, const dry_run_t *run,
                         bool (*is_the_driver)(const command_t *command)) {
    for (size_t i = 0; i < run->count && !makefile->builds_the_lab; i++) {
        const command_t *command = &run->commands[i];
        if (output_of(command) != NULL && !only_compiles(command) && is_the_driver(command))
            add_sources(makefile, run, command);
    }
}

/* ---- Asking ---- */

/* Each of these two reads one dry run, and says whether that held the answer. */
static bool read_driver(makefile_t *makefile, const dry_run_t *run) {
    follow_links(makefile, run, links_mdriver);
    follow_links(makefile, run, links_from_mdriver_c);
    return makefile->builds_the_lab;
}

static bool read_lone_object(makefile_t *makefile, const dry_run_t *run) {
    const compilation_t lone = compilation_of(run, run->commands + run->count, "mm.o");
    if (lone.command == NULL)
        return false;
    take_compiler(makefile, lone.command);
    makefile->driver_flags = makefile->flags;
    return true;
}

/* The default goal comes first, because it may add flags of its own. A Makefile that builds no
 * driver may still say how mm.c is compiled. */
static const struct {
    const char *goal;
    bool (*read)(makefile_t *makefile, const dry_run_t *run);
} QUESTIONS[] = {{"", read_driver}, {"mdriver", read_driver}, {"mm.o", read_lone_object}};

static makefile_t ask(const char *folder, const char *path) {
    char *root = copy_for_make(folder);
    makefile_t makefile = {0};
    SCOPED char *complaint = copy_text("it compiles no allocator");
    bool worth_asking = true;
    for (size_t i = 0; i < COUNT_OF(QUESTIONS) && worth_asking; i++) {
        dry_run_t run = dry_run(root, folder, QUESTIONS[i].goal);
        if (QUESTIONS[i].read(&makefile, &run))
            makefile.path = path;
        if (run.complaint != NULL)
            replace_text(&complaint, copy_text(run.complaint));
        worth_asking = makefile.path == NULL && run.has_finished;
        dry_run_free(&run);
    }
    temporary_remove(root);
    if (makefile.path == NULL)
        makefile.problem =
            keep(format("make cannot say how %s builds the driver: %s", path, complaint));
    strings_keep(makefile.sources);
    strings_keep(makefile.allocators);
    return makefile;
}

static makefile_t read_makefile(const char *folder) {
    SCOPED_LIST strings_t found = {0};
    list_matches(&found, folder, "GNUmakefile makefile Makefile");
    if (found.count == 0)
        return NO_MAKEFILE;
    if (is_utf16(found.items[0]))
        return (makefile_t){.problem = keep(format("%s " SAVED_AS_UTF16, found.items[0]))};
    return ask(folder, keep(copy_text(found.items[0])));
}

const makefile_t *makefile_ask(const char *folder) {
    static struct answer {
        const char *folder;
        const makefile_t *makefile;
    } * answers;
    static size_t count;
    for (size_t i = 0; i < count; i++)
        if (strcmp(answers[i].folder, folder) == 0)
            return answers[i].makefile;
    makefile_t *makefile = allocate(1, sizeof *makefile);
    *makefile = read_makefile(folder);
    APPEND(answers, count, (struct answer){.folder = copy_text(folder), .makefile = makefile});
    return makefile;
}
