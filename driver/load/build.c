#include "driver/load/build.h"

#include <dlfcn.h>
#include <elf.h>

#include "driver/load/c_text.h"
#include "driver/load/compiler.h"
#include "support/temporary.h"

extern const embedded_t edition_files[];

/* The objects so far. Ours come first, and then the user's. */
typedef struct {
    workshop_t shop;
    object_t *objects;
    size_t count, our_count;
    bool compiled; /* so any failure lies in linking */
} build_t;

static bool is_defined(const build_t *build, const char *name) {
    for (size_t i = 0; i < build->count; i++)
        if (object_export(&build->objects[i], name) != NULL)
            return true;
    return false;
}

static bool is_wrapped(const build_t *build, const char *name) {
    SCOPED char *wrapper = format("__wrap_%s", name);
    return is_defined(build, wrapper);
}

static bool is_in_libc(const build_t *build, const char *name) {
    if (*name == '_') /* the compiler's and the linker's own */
        return true;
    if (build->shop.recipe->bits == 64)
        return dlsym(RTLD_DEFAULT, name) != NULL;
    SCOPED char *call = format("%s (", name);
    const bool declared =
        source_find((const char *)embedded_named(edition_files, "libc32.h")->bytes, call);
    return is_wrapped(build, name) || (declared && dlsym(RTLD_DEFAULT, name) != NULL);
}

/* What the objects use, or the driver calls, and none of them defines. */
static strings_t missing_names(const build_t *build, const char *called) {
    SCOPED_LIST strings_t wanted = split_words(called);
    strings_t missing = {0};
    for (const object_t *object = build->objects + build->our_count;
         object < build->objects + build->count; object++)
        for (const symbol_t *use = object->symbols; use < object->symbols + object->symbol_count;
             use++)
            if (!use->defined && !use->optional && !is_in_libc(build, use->name))
                strings_add(&wanted, use->name);
    for (size_t i = 0; i < wanted.count; i++)
        if (!is_defined(build, wanted.items[i]) && !strings_contain(&missing, wanted.items[i]))
            strings_add(&missing, wanted.items[i]);
    return missing;
}

/* ---- Companions: other .c files that the allocator needs ---- */

static void add_candidate(strings_t *candidates, const recipe_t *recipe, const char *name) {
    SCOPED char *path = source_sibling(recipe->source, name);
    if (!is_file(path) && recipe->handout != NULL) {
        free(path);
        path = join_path(recipe->handout, name);
    }
    if (is_file(path) && !same_file(path, recipe->source) && !strings_contain(candidates, path) &&
        !source_has(path, "int main (") && strcmp(base_name(path), "memlib.c") != 0)
        strings_add(candidates, path);
}

/* The x.c of each included x.h, and the driver's other sources. */
static strings_t candidate_companions(const recipe_t *recipe) {
    strings_t candidates = {0};
    SCOPED_LIST strings_t files = source_with_includes(recipe->source);
    for (size_t i = 0; i < files.count; i++) {
        SCOPED char *code = source_read(files.items[i]);
        for (const char *at = code; (at = source_find(at, "# include \"")) != NULL;) {
            at = strchr(at, '"') + 1;
            const int length = (int)strcspn(at, "\"\n");
            SCOPED char *name = format("%.*sc", length > 0 ? length - 1 : 0, at);
            add_candidate(&candidates, recipe, name);
        }
    }
    const strings_t *linked = &recipe->makefile.sources;
    for (size_t i = 0; i < linked->count; i++)
        add_candidate(&candidates, recipe, base_name(linked->items[i]));
    for (size_t i = 0; i < linked->count; i++) { /* these may lie in other folders */
        SCOPED char *path = realpath(linked->items[i], NULL);
        if (path != NULL)
            add_candidate(&candidates, recipe, path);
    }
    return candidates;
}

static bool mentions_any(const char *path, const strings_t *names) {
    SCOPED char *code = source_read(path);
    bool found = false;
    for (size_t i = 0; i < names->count; i++)
        found |= source_find(code, names->items[i]) != NULL;
    return found;
}

/* A file that has an mm_malloc of its own is another allocator, not a part of this one. */
static bool supplies_any(const build_t *build, const object_t *object, const strings_t *names) {
    bool found = false;
    for (size_t i = 0; i < names->count; i++)
        found |= object_export(object, names->items[i]) != NULL;
    return found && !(is_defined(build, "mm_malloc") && object_export(object, "mm_malloc"));
}

/* As with a library, a file is linked only if it defines something that is still missing. That
 * leaves out the handout's own driver, whatever its files are called. */
static bool add_one_companion(build_t *build, const strings_t *candidates) {
    SCOPED_LIST strings_t missing = missing_names(build, "mm_init mm_malloc mm_free mm_realloc");
    bool added = false;
    for (size_t i = 0; i < candidates->count && !added; i++) {
        object_t object = {0};
        if (!mentions_any(candidates->items[i], &missing))
            continue;
        added = compile_users(&build->shop, candidates->items[i], NULL, &object) &&
                supplies_any(build, &object, &missing);
        if (added) {
            APPEND(build->objects, build->count, object);
        } else {
            object_free(&object);
            workshop_discard(&build->shop);
        }
    }
    return added;
}

/* ---- One attempt ---- */

static bool add_our_side(build_t *build) {
    const recipe_t *recipe = build->shop.recipe;
    const bool narrow = recipe->bits == 32;
    const bool watched = is_watched(recipe->kind);
    SCOPED_LIST strings_t names = split_words(narrow || watched ? "glue copy" : "glue");
    strings_add_words(&names, narrow ? "libc32" : recipe->home != NULL ? "no_log" : NULL);
    strings_add_words(&names, watched ? "watch" : NULL);
    for (size_t i = 0; i < names.count; i++) {
        object_t object;
        if (!copy_ours(&build->shop, names.items[i], &object))
            return false;
        APPEND(build->objects, build->count, object);
    }
    build->our_count = build->count;
    return true;
}

/* A checker may be static, so the call to it is compiled together with the source. That fails if
 * the preprocessor leaves the checker out, and then there is none. */
static bool compile_with_checker(workshop_t *shop, object_t *object) {
    const recipe_t *recipe = shop->recipe;
    SCOPED char *call = recipe->with_checker && !recipe->edition->family->has_rules
                            ? checker_call(recipe->source)
                            : NULL;
    if (call == NULL)
        return false;
    SCOPED char *path = workshop_write(shop, "checker.c", call);
    const size_t log_before = strlen(shop->log);
    SCOPED_LIST strings_t first = split_words("-include");
    strings_take(&first, realpath(recipe->edited != NULL ? recipe->edited : recipe->source, NULL));
    const bool compiled = compile_users(shop, path, &first, object);
    if (compiled) {
        free(object->source);
        object->source = format("%s", recipe->source);
    } else {
        workshop_discard(shop);
        shop->log[log_before] = '\0';
    }
    return compiled;
}

static bool compile_users_side(build_t *build) {
    const recipe_t *recipe = build->shop.recipe;
    object_t object;
    if (!compile_with_checker(&build->shop, &object) &&
        !compile_users(&build->shop, recipe->edited != NULL ? recipe->edited : recipe->source, NULL,
                       &object))
        return false;
    APPEND(build->objects, build->count, object);
    SCOPED_LIST strings_t candidates = candidate_companions(recipe);
    while (add_one_companion(build, &candidates))
        continue;
    build->compiled = true;

    SCOPED_LIST strings_t missing = missing_names(build, "mm_init mm_malloc mm_free");
    for (size_t i = 0; i < missing.count; i++)
        add_text(&build->shop.log, "%s: error: undefined reference to `%s'%s\n", recipe->source,
                 missing.items[i],
                 dlsym(RTLD_DEFAULT, missing.items[i])
                     ? ", which 32-bit allocators cannot call here"
                     : "");
    return missing.count == 0;
}

/* valgrind reads names and lines only from a file that has a real path. */
static char *keep_library(const char *bytes, size_t length) {
    static char *folder;
    static int count;
    if (!under_valgrind())
        return keep_in_memory(bytes, length);
    folder = folder != NULL ? folder : temporary_folder();
    char *path = format("%s/allocator-%d.so", folder, ++count);
    write_file(path, bytes, length);
    return path;
}

/* 32-bit code needs fixed addresses, so it is linked as a program. Relabelled as a library, it is
 * loaded at the addresses that it was linked for, and debuggers see it like any other. */
static char *link_library(build_t *build) {
    const bool narrow = build->shop.recipe->bits == 32;
    SCOPED_LIST strings_t flags = split_words(narrow ? "-no-pie -nostartfiles -rdynamic -Wl,-e,0"
                                                     : "-shared -pthread -Wl,-Bsymbolic");
    if (build->shop.recipe->kind == BUILD_COVERED) /* so that object_calls finds every hook */
        strings_add(&flags, "-Wl,--emit-relocs");
    if (narrow)
        strings_take(&flags, format("-Wl,-Ttext-segment=%#x", LOW_CODE));
    for (const object_t *object = build->objects; object < build->objects + build->our_count;
         object++)
        for (size_t i = 0; i < object->symbol_count; i++)
            if (has_start(object->symbols[i].name, "__wrap_") && object->symbols[i].exported)
                strings_take(&flags,
                             format("-Wl,--wrap=%s", object->symbols[i].name + strlen("__wrap_")));
    size_t length = 0;
    SCOPED char *bytes = link_products(&build->shop, &flags, &length);
    if (bytes == NULL)
        return NULL;
    ((Elf64_Ehdr *)bytes)->e_type = ET_DYN;
    return keep_library(bytes, length);
}

static allocator_t *allocator_of(build_t *build, const char *library) {
    const recipe_t *recipe = build->shop.recipe;
    allocator_t *allocator = allocate(1, sizeof *allocator);
    *allocator = (allocator_t){
        .name = recipe->source,
        .edition = recipe->edition,
        .lacks_realloc = !is_defined(build, "mm_realloc"),
        .has_calloc = is_defined(build, "mm_calloc") && !recipe->edition->family->of_2002 &&
                      recipe->bits == 64,
        .has_checker = is_defined(build, recipe->edition->family->has_rules ? "mm_checkheap"
                                                                            : "segfit_checker"),
        .library = library,
        .compiler = build->shop.compiler,
        .antique = build->shop.antique,
        .recipe = *recipe,
        .objects = build->objects + build->our_count,
        .object_count = build->count - build->our_count,
    };
    build->count = build->our_count; /* the user's objects are the allocator's now */
    return allocator;
}

typedef struct {
    allocator_t *allocator;
    char *log;
    bool compiled, compiler_missing, cannot_32_bits;
} attempt_t;

static attempt_t attempt(const recipe_t *recipe, compiler_t compiler, bool antique) {
    build_t build = {.shop = workshop_open(recipe, compiler)};
    build.shop.antique = antique;
    const char *library =
        add_our_side(&build) && compile_users_side(&build) ? link_library(&build) : NULL;
    attempt_t result = {.allocator = library != NULL ? allocator_of(&build, library) : NULL,
                        .compiled = build.compiled,
                        .compiler_missing = build.shop.compiler_missing};
    result.cannot_32_bits = recipe->bits == 32 && !build.compiled && !result.compiler_missing &&
                            !can_make_32_bits(&build.shop);
    if (library != NULL && recipe->kind == BUILD_SANITIZED && recipe->bits == 32)
        add_text(&build.shop.log, "note: 32-bit code runs without the sanitizers\n");
    else if (library != NULL && recipe->kind == BUILD_SANITIZED && !compiler.is_ours)
        add_text(&build.shop.log,
                 "note: it runs without the sanitizers, since it needs %s; to have them, build "
                 "Segfit with CC=%s\n",
                 compiler.command, compiler.is_clang ? "clang" : "gcc");
    for (size_t i = 0; i < build.count; i++)
        object_free(&build.objects[i]);
    free(library == NULL ? build.objects : NULL);
    result.log = workshop_close(&build.shop);
    return result;
}

/* ---- Every attempt ---- */

/* The errors that count are those of the first compiler that could have worked. */
static char *log_that_counts(const compiler_t *compilers, const attempt_t *attempts, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (attempts[i].compiler_missing || attempts[i].cannot_32_bits)
            continue;
        if (i == 0 || !attempts[0].compiler_missing)
            return format("%s", attempts[i].log);
        const char *needed = compilers[0].is_clang ? "clang" : "gcc";
        return format("%snote: the course builds with %s, which is not installed and accepts some "
                      "code that %s refuses\n",
                      attempts[i].log, needed, compilers[i].command);
    }
    for (size_t i = 0; i < count; i++)
        if (attempts[i].cannot_32_bits)
            return format("error: %s cannot make code with 32-bit pointers on this machine; gcc "
                          "can, on x86-64 and aarch64. --bits 64 runs the allocator with 64.\n",
                          compilers[i].command);
    return format("error: cannot run the compiler '%s' (set CC)\n", compilers[0].command);
}

allocator_t *allocator_build(const recipe_t *recipe, char **log) {
    SCOPED_LIST strings_t files = source_with_includes(recipe->source);
    for (size_t i = 0; i < files.count; i++) {
        if (is_utf16(files.items[i])) {
            *log = format("error: %s " SAVED_AS_UTF16 "\n", files.items[i]);
            return NULL;
        }
    }
    compiler_t compilers[MAX_COMPILERS];
    attempt_t attempts[MAX_COMPILERS];
    const size_t count = compilers_for(recipe, compilers);
    attempt_t last = {0};
    size_t tried = 0;
    for (; tried < count && last.allocator == NULL; tried++) {
        last = attempts[tried] = attempt(recipe, compilers[tried], false);
        if (last.allocator == NULL && (last.compiled || strstr(last.log, "[-W") != NULL)) {
            last = attempt(recipe, compilers[tried], true);
            free(last.allocator != NULL ? attempts[tried].log : last.log);
            attempts[tried] = last.allocator != NULL ? last : attempts[tried];
        }
    }
    *log = last.allocator != NULL ? format("%s", last.log)
                                  : log_that_counts(compilers, attempts, count);
    for (size_t i = 0; i < tried; i++)
        free(attempts[i].log);
    return last.allocator;
}

const allocator_t *allocator_variant(const allocator_t *allocator, build_kind_t kind, int bits) {
    static struct variant {
        const allocator_t *original, *built;
        build_kind_t kind;
        int bits;
    } * variants;
    static size_t count;
    for (size_t i = 0; i < count; i++)
        if (variants[i].original == allocator && variants[i].kind == kind &&
            variants[i].bits == bits)
            return variants[i].built;
    if (allocator->recipe.source == NULL)
        return NULL;

    recipe_t recipe = allocator->recipe;
    recipe.with_debug =
        recipe.kind == BUILD_SANITIZED && (kind == BUILD_WATCHED || kind == BUILD_LITERAL);
    recipe.kind = kind;
    recipe.bits = bits;
    char *log = NULL;
    allocator_t *built = allocator_build(&recipe, &log);
    if (built != NULL) {
        built->warnings = log;
        built->name = allocator->name;
        built->edition = allocator->edition;
    }
    APPEND(variants, count, (struct variant){allocator, built, kind, bits});
    return built;
}

const allocator_t *allocator_edited(const allocator_t *allocator, const char *edited, char **log) {
    recipe_t recipe = allocator->recipe;
    recipe.kind = BUILD_EDITED;
    recipe.edited = edited;
    const attempt_t result = attempt(&recipe, allocator->compiler, allocator->antique);
    *log = result.log;
    if (result.allocator != NULL)
        result.allocator->edition = allocator->edition;
    return result.allocator;
}

char *first_build_error(const char *log) {
    const char *line = strstr(log, "error") != NULL ? strstr(log, "error") : log;
    while (line > log && line[-1] != '\n')
        line--;
    return format("%.*s", (int)strcspn(line, "\n"), line);
}
