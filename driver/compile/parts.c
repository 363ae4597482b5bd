#include "driver/compile/parts.h"

#include <dlfcn.h>
#include <elf.h>

#include "driver/compile/narrow.h"
#include "support/temporary.h"

/* The linker sends each call of NAME to our __wrap_NAME, if there is one. */
static const char WRAPPER[] = "__wrap_";

parts_t parts_open(build_dir_t *dir) {
    const bool narrow = dir->recipe->bits == 32;
    const bool watched = is_watched(dir->recipe->kind);
    parts_t parts = {.dir = dir};
    APPEND(parts.objects, parts.count, edition_object(dir, "glue"));
    if (narrow || watched)
        APPEND(parts.objects, parts.count, edition_object(dir, "copy"));
    if (narrow)
        APPEND(parts.objects, parts.count, edition_object(dir, "libc32"));
    if (watched)
        APPEND(parts.objects, parts.count, edition_object(dir, "watch"));
    parts.our_count = parts.count;
    return parts;
}

void parts_free(parts_t *parts) {
    for (size_t i = 0; i < parts->count; i++)
        object_free(&parts->objects[i]);
    free(parts->objects);
}

/* ---- Names ---- */

bool parts_define(const parts_t *parts, const char *name) {
    for (size_t i = 0; i < parts->count; i++)
        if (object_export(&parts->objects[i], name) != NULL)
            return true;
    return false;
}

/* glibc's headers rename scanf and its like to such names. */
static bool is_the_toolchains(const char *name) {
    return *name == '_' && !has_start(name, "__isoc");
}

static bool is_supplied(const parts_t *parts, const char *name) {
    SCOPED char *wrapper = format("%s%s", WRAPPER, name);
    if (is_the_toolchains(name) || parts_define(parts, name) || parts_define(parts, wrapper))
        return true;
    return dlsym(RTLD_DEFAULT, name) != NULL &&
           (parts->dir->recipe->bits == 64 || is_narrow_safe(name));
}

strings_t parts_lack(const parts_t *parts, const char *called) {
    strings_t missing = {0};
    SCOPED_LIST strings_t wanted = split_words(called);
    for (size_t i = 0; i < wanted.count; i++)
        if (!parts_define(parts, wanted.items[i]))
            strings_add(&missing, wanted.items[i]);
    for (size_t i = parts->our_count; i < parts->count; i++) {
        const object_t *object = &parts->objects[i];
        for (const symbol_t *use = object->symbols; use < object->symbols + object->symbol_count;
             use++)
            if (!use->defined && !use->optional && !is_supplied(parts, use->name))
                strings_add_new(&missing, use->name);
    }
    return missing;
}

/* ---- Linking ---- */

static void add_wrappers(strings_t *arguments, const object_t *ours) {
    for (const symbol_t *symbol = ours->symbols; symbol < ours->symbols + ours->symbol_count;
         symbol++)
        if (symbol->exported && has_start(symbol->name, WRAPPER))
            strings_take(arguments, format("-Wl,--wrap=%s", symbol->name + strlen(WRAPPER)));
}

static char *write_padding(const parts_t *parts) {
    SCOPED char *text =
        format(".text\n.skip %zu\n.section .note.GNU-stack,\"\",%%progbits\n", parts->padding);
    return build_dir_write(parts->dir, "padding.s", text);
}

static strings_t link_arguments(const parts_t *parts) {
    const recipe_t *recipe = parts->dir->recipe;
    strings_t arguments = {0};
    if (parts->padding > 0)
        strings_take(&arguments, write_padding(parts));
    for (size_t i = 0; i < parts->count; i++)
        strings_add(&arguments, parts->objects[i].path);
    for (size_t i = 0; i < parts->our_count; i++)
        add_wrappers(&arguments, &parts->objects[i]);
    if (recipe->bits == 32) { /* it needs fixed addresses, so it is linked as a program */
        strings_add_words(&arguments, "-no-pie -nostartfiles -rdynamic -Wl,-e,0");
        strings_take(&arguments, format("-Wl,-Ttext-segment=%#x", LOW_CODE));
    } else {
        strings_add_words(&arguments, "-shared -pthread -Wl,-Bsymbolic");
        strings_add_words(&arguments, getenv("CFLAGS")); /* it may name libraries */
    }
    if (recipe->kind == BUILD_COVERED) /* so that object_calls finds every hook */
        strings_add(&arguments, "-Wl,--emit-relocs");
    if (parts->dir->compiler.is_clang)
        strings_add(&arguments, "-Qunused-arguments");
    strings_add(&arguments, "-lm");
    return arguments;
}

/* valgrind reads names and lines only from a file that has a real path. */
static char *store_library(const char *bytes, size_t length) {
    static char *folder;
    static int count;
    if (!under_valgrind())
        return keep_in_memory(bytes, length);
    if (folder == NULL)
        folder = temporary_folder();
    char *path = format("%s/allocator-%d.so", folder, ++count);
    write_file(path, bytes, length);
    return path;
}

const char *parts_link(const parts_t *parts) {
    SCOPED_LIST strings_t arguments = link_arguments(parts);
    SCOPED char *path = join_path(parts->dir->path, "library");
    size_t length = 0;
    SCOPED char *bytes =
        run_compiler(parts->dir, &arguments, path) ? peek_file(path, &length) : NULL;
    if (length < sizeof(Elf64_Ehdr))
        return NULL;
    /* Relabelled as a library, a program is loaded at the addresses that it was linked for, and
     * debuggers see it like any other. */
    ((Elf64_Ehdr *)bytes)->e_type = ET_DYN;
    return keep(store_library(bytes, length));
}
