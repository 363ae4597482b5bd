#include "driver/compile/build.h"

#include <dlfcn.h>

#include "driver/compile/companions.h"
#include "driver/compile/toolchain.h"
#include "driver/lab/c_text.h"
#include "driver/lab/checker_call.h"

/* ---- One attempt ---- */

typedef struct {
    build_t build;
    bool is_hopeless; /* more tolerance would not help */
} attempt_t;

static const char *text_to_compile(const recipe_t *recipe) {
    return recipe->edited != NULL ? recipe->edited : recipe->source;
}

/* A checker may be static, so the call to it is compiled together with the source. That fails if
 * the preprocessor leaves the checker out, and then there is none. */
static bool compile_with_checker(build_dir_t *dir, object_t *object) {
    const recipe_t *recipe = dir->recipe;
    if (!recipe->with_checker || recipe->edition->family->has_rules)
        return false;
    SCOPED char *call = checker_call(recipe->source);
    if (call == NULL)
        return false;
    SCOPED char *path = build_dir_write(dir, "checker.c", call);
    SCOPED_LIST strings_t source_first = split_words("-include");
    strings_take(&source_first, realpath(text_to_compile(recipe), NULL));
    const size_t logged = strlen(dir->log);
    if (!compile_file(dir, path, &source_first, object)) {
        dir->log[logged] = '\0';
        return false;
    }
    replace_text(&object->source, copy_text(recipe->source));
    return true;
}

static bool compile_users_files(parts_t *parts) {
    object_t object;
    if (!compile_with_checker(parts->dir, &object) &&
        !compile_file(parts->dir, text_to_compile(parts->dir->recipe), NULL, &object))
        return false;
    APPEND(parts->objects, parts->count, object);
    add_companions(parts);
    return true;
}

/* A library may be linked with names missing, so this check is ours. If all that is missing is part
 * of libc, the code is 32-bit, and the course would have linked it. */
static bool is_complete(const parts_t *parts, build_t *build) {
    SCOPED_LIST strings_t missing = parts_lack(parts, "mm_init mm_malloc mm_free");
    bool only_libc = true;
    for (size_t i = 0; i < missing.count; i++) {
        const bool in_libc =
            !has_start(missing.items[i], "mm_") && dlsym(RTLD_DEFAULT, missing.items[i]) != NULL;
        add_text(&parts->dir->log, "%s: error: undefined reference to `%s'%s\n",
                 parts->dir->recipe->source, missing.items[i],
                 in_libc ? ", which 32-bit allocators cannot call here" : "");
        only_libc &= in_libc;
    }
    if (missing.count > 0 && only_libc)
        build->trouble = keep(format("32-bit code cannot call %s here", missing.items[0]));
    return missing.count == 0;
}

/* The user's objects move from the parts to the allocator. */
static allocator_t *allocator_of(parts_t *parts, const char *library) {
    const recipe_t *recipe = parts->dir->recipe;
    const family_t *family = recipe->edition->family;
    const size_t count = parts->count - parts->our_count;
    object_t *objects = allocate(count, sizeof *objects);
    memcpy(objects, parts->objects + parts->our_count, count * sizeof *objects);
    allocator_t *allocator = keep(allocate(1, sizeof *allocator));
    *allocator = (allocator_t){
        .name = recipe->source,
        .edition = recipe->edition,
        .lacks_realloc = !parts_define(parts, "mm_realloc"),
        .has_calloc = parts_define(parts, "mm_calloc") && !family->of_2002 && recipe->bits == 64,
        .has_checker = parts_define(parts, family->has_rules ? "mm_checkheap" : "segfit_checker"),
        .library = library,
        .recipe = *recipe,
        .objects = objects,
        .object_count = count,
        .compiler = parts->dir->compiler,
    };
    parts->count = parts->our_count;
    return allocator;
}

static attempt_t attempt(const recipe_t *recipe, compiler_t compiler) {
    build_dir_t dir = build_dir_open(recipe, compiler);
    parts_t parts = parts_open(&dir);
    build_t build = {0};
    const char *library = NULL;
    if (compile_users_files(&parts) && is_complete(&parts, &build))
        library = parts_link(&parts);
    if (library != NULL)
        build.allocator = allocator_of(&parts, library);
    parts_free(&parts);
    build.log = keep(build_dir_close(&dir));
    if (build.allocator != NULL)
        build.allocator->warnings = build.log;
    return (attempt_t){.build = build, .is_hopeless = dir.compiler_missing || dir.too_slow};
}

/* ---- Every attempt ---- */

/* If both attempts fail, the first one's messages are the clearer. */
static build_t build_with(const recipe_t *recipe, compiler_t compiler) {
    const attempt_t usual = attempt(recipe, compiler);
    if (usual.build.allocator != NULL || usual.is_hopeless)
        return usual.build;
    compiler.antique = true;
    const build_t tolerant = attempt(recipe, compiler).build;
    return tolerant.allocator != NULL ? tolerant : usual.build;
}

/* The course's compiler is missing, and the other one has refused the file. */
static build_t refused_by_stand_in(const recipe_t *recipe, compilers_t compilers, build_t build) {
    const char *remark = keep(
        format("the course builds with %s, which is not installed and accepts some code that %s "
               "refuses",
               compilers.items[0].is_clang ? "clang" : "gcc", compilers.items[1].command));
    build.log = keep(format("%snote: %s\n", build.log, remark));
    if (recipe->makefile.compiler != COMPILER_UNNAMED)
        build.trouble = remark;
    return build;
}

/* The errors that count are those of the first compiler that works here. */
static build_t explain_failure(const recipe_t *recipe, compilers_t compilers,
                               const build_t *builds) {
    toolchain_t first = test_toolchain(recipe, compilers.items[0]);
    if (first.state == TOOLCHAIN_WORKS)
        return builds[0];
    if (compilers.count > 1) {
        const toolchain_t second = test_toolchain(recipe, compilers.items[1]);
        if (second.state == TOOLCHAIN_WORKS && first.state == TOOLCHAIN_MISSING)
            return refused_by_stand_in(recipe, compilers, builds[1]);
        if (second.state == TOOLCHAIN_WORKS)
            return builds[1];
        if (first.state == TOOLCHAIN_MISSING && second.state != TOOLCHAIN_MISSING)
            first = second;
    }
    return (build_t){.log = keep(format("error: %s\n", first.problem)), .trouble = first.problem};
}

/* The first of the source's files that no compiler can read, or NULL. */
static char *unreadable_file(const char *source) {
    SCOPED_LIST strings_t files = source_with_includes(source);
    for (size_t i = 0; i < files.count; i++)
        if (is_utf16(files.items[i]))
            return copy_text(files.items[i]);
    return NULL;
}

build_t allocator_build(const recipe_t *recipe) {
    SCOPED char *unreadable = unreadable_file(recipe->source);
    if (unreadable != NULL)
        return (build_t){.log = keep(format("error: %s " SAVED_AS_UTF16 "\n", unreadable))};
    const compilers_t compilers = compilers_for(recipe);
    build_t builds[COUNT_OF(compilers.items)] = {0};
    for (size_t i = 0; i < compilers.count; i++) {
        builds[i] = build_with(recipe, compilers.items[i]);
        if (builds[i].allocator != NULL)
            return builds[i];
    }
    return explain_failure(recipe, compilers, builds);
}

/* ---- Other builds of one allocator ---- */

static const allocator_t *build_variant(const allocator_t *original, build_kind_t kind, int bits) {
    recipe_t recipe = original->recipe;
    recipe.with_debug =
        recipe.kind == BUILD_SANITIZED && (kind == BUILD_WATCHED || kind == BUILD_LITERAL);
    /* --why asks the checker when the damage was done, even without -D. */
    recipe.with_checker = recipe.with_checker || kind == BUILD_LITERAL;
    recipe.kind = kind;
    recipe.bits = bits;
    allocator_t *variant = allocator_build(&recipe).allocator;
    if (variant != NULL) {
        variant->name = original->name;
        variant->edition = original->edition;
        variant->is_default = original->is_default;
        variant->is_past = original->is_past;
        variant->edition_is_forced = original->edition_is_forced;
    }
    return variant;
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
    const allocator_t *built = build_variant(allocator, kind, bits);
    APPEND(variants, count,
           (struct variant){.original = allocator, .built = built, .kind = kind, .bits = bits});
    return built;
}

build_t allocator_edited(const allocator_t *allocator, const char *edited) {
    recipe_t recipe = allocator->recipe;
    recipe.kind = BUILD_EDITED;
    recipe.edited = edited;
    const build_t build = attempt(&recipe, allocator->compiler).build;
    if (build.allocator != NULL)
        build.allocator->edition = allocator->edition;
    return build;
}

static bool add_compiled(parts_t *parts, const object_t *compiled) {
    SCOPED char *path = build_dir_name_object(parts->dir);
    object_t object;
    if (!try_write_file(path, compiled->bytes, compiled->length) ||
        !object_read(&object, path, compiled->source))
        return false;
    APPEND(parts->objects, parts->count, object);
    return true;
}

const allocator_t *allocator_shifted(const allocator_t *allocator, size_t bytes) {
    if (allocator->library == NULL || allocator->backing != ON_MEMLIB)
        return NULL;
    build_dir_t dir = build_dir_open(&allocator->recipe, allocator->compiler);
    parts_t parts = parts_open(&dir);
    parts.padding = bytes;
    bool has_all = true;
    for (size_t i = 0; i < allocator->object_count; i++)
        has_all &= add_compiled(&parts, &allocator->objects[i]);
    const char *library = has_all ? parts_link(&parts) : NULL;
    parts_free(&parts);
    free(build_dir_close(&dir));
    if (library == NULL)
        return NULL;
    allocator_t *shifted = keep(allocate(1, sizeof *shifted));
    *shifted = *allocator;
    shifted->library = library;
    return shifted;
}
