#include "driver/load/loader.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "driver/load/c_text.h"
#include "memlib.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/messages.h"

/* The Makefile names the compiler that built the driver, whose sanitizer runtime it carries. */
#ifndef HOST_CC
#define HOST_CC "cc"
#endif

#ifdef DEBUG
static const char BUILD_FLAGS[] = "-O1 -DDEBUG=1 -UNDEBUG " SANITIZER_FLAGS;
#else
static const char BUILD_FLAGS[] = "-Wl,-z,defs";
#endif

extern const embedded_t edition_files[];

static const host_t host = {
    .sbrk = mem_sbrk,
    .reset_brk = mem_reset_brk,
    .heap_lo = mem_heap_lo,
    .heap_hi = mem_heap_hi,
    .heapsize = mem_heapsize,
    .read = mem_read,
    .write = mem_write,
    .probe = hprobe,
};

static char *unpack_edition_files(void) {
    char *scratch = scratch_create();
    for (const embedded_t *file = edition_files; file->name != NULL; file++) {
        char *path = join_path(scratch, file->name);
        output_t output = output_open(path);
        fwrite(file->bytes, 1, file->length, output.stream);
        output_close(&output);
        free(path);
    }
    return scratch;
}

/* A name that starts with - or @ would be taken for an option. */
static char *as_argument(const char *path) {
    return format("%s%s", *path == '-' || *path == '@' ? "./" : "", path);
}

/* Headers beside the source come first, as in the user's own build. But Segfit's top-level ones
 * suit only the current edition, so there the edition's go in ahead, under the same guards. */
static void add_headers(strings_t *command, const char *source, const char *scratch) {
    static const char *const headers[][2] = {
        {"mm.h", "SEGFIT_MM_H"}, {"memlib.h", "SEGFIT_MEMLIB_H"}, {"config.h", "SEGFIT_CONFIG_H"}};
    for (size_t i = 0; i < COUNT_OF(headers); i++) {
        char *path = source_sibling(source, headers[i][0]);
        char *code = source_read(path);
        if (source_find(code, headers[i][1]) != NULL) {
            strings_add(command, "-include");
            strings_take(command, join_path(scratch, headers[i][0]));
        }
        free(code);
        free(path);
    }
    strings_take(command, format("-I%s", scratch));
}

static strings_t compiler_command(const recipe_t *recipe, const char *scratch, const char *mode) {
    static const char *const families[] = {
        [FAMILY_CLASSIC] = "CLASSIC", [FAMILY_VT] = "VT",   [FAMILY_2012] = "2012",
        [FAMILY_2016] = "2016",       [FAMILY_PSU] = "PSU",
    };
    strings_t command = {0};
    strings_add_words(&command, getenv("CC"));
    if (command.count == 0)
        strings_add_words(&command, HOST_CC);
    strings_add_words(&command, recipe->edition->compiler_flags);
    strings_take(&command, format("-DSEGFIT_FAMILY_%s", families[recipe->edition->family]));
    add_headers(&command, recipe->source, scratch);
    strings_add_words(&command, mode);
    strings_add_words(&command, getenv("CFLAGS"));
    strings_add_all(&command, recipe->flags);
    strings_take(&command, as_argument(recipe->source));
    return command;
}

/* Finishes the command with an output file, runs it, and removes the scratch folder. */
static process_t compile(strings_t *command, char *scratch, char **product, size_t *length) {
    char *output = join_path(scratch, "output");
    strings_add(command, "-o");
    strings_add(command, output);
    const process_t process = process_run(command, NULL, NULL);
    const int cause = errno;
    *product = process.status == 0 ? read_file(output, length) : NULL;
    free(output);
    scratch_remove(scratch);
    if (process.status == PROCESS_NOT_STARTED)
        die("cannot run the compiler '%s': %s (set CC)", command->items[0], strerror(cause));
    strings_free(command);
    return process;
}

process_t run_compiler(const recipe_t *recipe, const char *mode, char **product, size_t *length) {
    char *scratch = unpack_edition_files();
    strings_t command = compiler_command(recipe, scratch, mode);
    return compile(&command, scratch, product, length);
}

static const plugin_t *open_plugin(const char *library) {
    void *handle = dlopen(library, RTLD_NOW);
    return handle != NULL ? dlsym(handle, "segfit_plugin") : NULL;
}

allocator_t *allocator_build(const recipe_t *recipe, char **log) {
    char *scratch = unpack_edition_files();
    char *mode = format("-g -shared -fPIC -fvisibility=hidden -pthread %s", BUILD_FLAGS);
    strings_t command = compiler_command(recipe, scratch, mode);
    strings_t companions = source_companions(recipe->source);
    for (size_t i = 0; i < companions.count; i++)
        strings_take(&command, as_argument(companions.items[i]));
    strings_take(&command, join_path(scratch, "glue.c"));
    strings_add(&command, "-lm");
    strings_free(&companions);
    free(mode);

    char *bytes = NULL;
    size_t length = 0;
    *log = compile(&command, scratch, &bytes, &length).output;
    if (bytes == NULL)
        return NULL;
    char *library = keep_in_memory(bytes, length);
    free(bytes);
    const plugin_t *plugin = open_plugin(library);
    if (plugin == NULL) {
        char *compiler_said = *log;
        *log = format("%s%s\n", compiler_said, dlerror());
        free(compiler_said);
        free(library);
        return NULL;
    }
    allocator_t *allocator = allocate(1, sizeof *allocator);
    *allocator = (allocator_t){
        .name = recipe->source,
        .edition = recipe->edition,
        .calls = plugin->connect(&host),
        .source = recipe->source,
        .library = library,
        .crams_pointers = source_crams_pointers(recipe->source),
    };
    return allocator;
}

const char *allocator_team(const allocator_t *allocator) {
    return allocator->source != NULL ? open_plugin(allocator->library)->team() : NULL;
}

static recipe_t recipe_for_file(const char *path, const edition_t *edition) {
    if (!is_file(path) && strpbrk(path, "./") == NULL)
        die("no allocator is called '%s': give the path of a .c file, or one of mm, seglist, fast, "
            "libc, tc, ts-lock, ts-nolock",
            path);
    if (is_folder(path))
        die("%s is a folder: give the path of the allocator's .c file", path);
    if (access(path, R_OK) != 0)
        die("cannot read %s: %s", path, strerror(errno));
    const char *why = "--edition says so";
    if (edition == NULL)
        edition = source_edition(path, &why);
    notice("%s: edition %s (%s), because %s", path, edition->name, edition->title, why);
    return (recipe_t){.source = path, .edition = edition};
}

recipe_t allocator_recipe(const char *name, const edition_t *edition) {
    if (allocator_builtin(name) == NULL)
        return recipe_for_file(name, edition);
    strings_t *flags = allocate(1, sizeof *flags);
    if (strcmp(name, "seglist") == 0)
        strings_add(flags, "-DMM_PRESET_SEGLIST");
    else if (strcmp(name, "fast") == 0)
        strings_add(flags, "-DMM_PRESET_FAST");
    else if (strcmp(name, "mm") != 0)
        die("%s is not a one-file lab allocator", name);
    const char *source = find_resource("mm.c");
    if (source == NULL)
        die("cannot find Segfit's mm.c near this program: name it with --allocator");
    return (recipe_t){source, edition_default(), flags};
}

const allocator_t *allocator_open(const char *name, const edition_t *edition) {
    const allocator_t *builtin = allocator_builtin(name);
    if (builtin != NULL) {
        allocator_t *copy = allocate(1, sizeof *copy);
        *copy = *builtin;
        copy->edition = edition != NULL ? edition : builtin->edition;
        return copy;
    }
    const recipe_t recipe = recipe_for_file(name, edition);
    char *log = NULL;
    const allocator_t *allocator = allocator_build(&recipe, &log);
    fputs(log, stderr);
    free(log);
    if (allocator == NULL)
        die("%s does not build as edition %s (--edition names another)", name,
            recipe.edition->name);
    return allocator;
}
