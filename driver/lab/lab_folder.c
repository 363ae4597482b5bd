#include "driver/lab/lab_folder.h"

#include "driver/lab/c_text.h"

extern const embedded_t origin_files[];

char *lab_file(const char *folder, const char *name) {
    static const char *const PLACES[] = {"", "include/", "inc/", "src/"};
    for (size_t i = 0; i < COUNT_OF(PLACES); i++) {
        SCOPED char *relative = format("%s%s", PLACES[i], name);
        SCOPED char *path = join_path(folder, relative);
        if (is_file(path))
            return copy_text(path);
    }
    return NULL;
}

char *lab_folder_of(const char *source) {
    char *folder = folder_of(source);
    SCOPED_LIST strings_t own = {0};
    list_matches(&own, folder, "Makefile makefile GNUmakefile mm.h config.h");
    if (own.count == 0 && strcmp(base_name(folder), "src") == 0)
        replace_text(&folder, folder_of(folder));
    return folder;
}

bool is_our_header(const char *path) {
    SCOPED char *code = source_read(path);
    return source_find(code, "SEGFIT_MM_H") != NULL ||
           source_find(code, "SEGFIT_MEMLIB_H") != NULL ||
           source_find(code, "SEGFIT_CONFIG_H") != NULL;
}

bool is_as_built(const char *path, const char *name) {
    const embedded_t *original = embedded_named(origin_files, name);
    size_t length = 0;
    SCOPED char *text = is_file(path) ? read_file(path, &length) : NULL;
    return text != NULL && length == original->length && memcmp(text, original->bytes, length) == 0;
}

/* An edited copy of our config.h makes a handout, anywhere but among Segfit's sources. */
bool is_our_folder(const char *folder) {
    SCOPED char *config = join_path(folder, "config.h");
    SCOPED char *rules = join_path(folder, "driver/rules.mk");
    return is_as_built(config, "config.h") || (is_our_header(config) && is_file(rules));
}

bool is_handout(const char *folder) {
    SCOPED char *header = lab_file(folder, "mm.h");
    SCOPED char *config = join_path(folder, "config.h"); /* many a project has one further down */
    return (header != NULL || is_file(config)) && !is_our_folder(folder);
}

bool is_rules_file(const char *name) {
    return is_among(name, "mm.h memlib.h memlib.c config.h mdriver.c");
}

bool is_starter(const char *path) {
    return is_among(base_name(path),
                    "mm-naive.c mm-textbook.c mm-baseline.c mm-implicit.c mm-gback-implicit.c");
}

bool is_driver_source(const char *path) {
    return has_start(base_name(path), "mdriver");
}

bool is_allocator_source(const char *path) {
    SCOPED char *code = source_read_whole(path);
    return source_body(code, "mm_init") != NULL && !is_driver_source(path);
}

bool is_foreign_allocator(const char *path) {
    const char *ending = strrchr(base_name(path), '.');
    return ending != NULL && is_among(ending, ".cpp .cc .cxx .c++ .C .rs .zig .s .S .asm") &&
           !is_driver_source(path) && source_has(path, "mm_malloc");
}
