#include "driver/compile/toolchain.h"

#include "driver/compile/build_log.h"
#include "driver/compile/compile.h"
#include "support/temporary.h"

const char FAULTLESS_SOURCE[] =
    "#include <stdlib.h>\nextern int segfit_trial;\nint segfit_trial;\n";

/* A compiler that runs out of room tidies up, so the disk need not be quite full afterwards. */
static const uint64_t ROOM_FOR_ANY_BUILD = 16 << 20;

static bool links(build_dir_t *dir, const object_t *object) {
    SCOPED_LIST strings_t arguments = split_words("-shared");
    strings_add(&arguments, object->path);
    SCOPED char *library = join_path(dir->path, "library");
    return run_compiler(dir, &arguments, library);
}

static toolchain_t try_building(const recipe_t *users, compiler_t compiler, int bits) {
    const recipe_t recipe = {
        .edition = users->edition, .bits = bits, .seconds = users->seconds, .caps = users->caps};
    build_dir_t dir = build_dir_open(&recipe, compiler);
    SCOPED char *source = build_dir_write(&dir, "trial.c", FAULTLESS_SOURCE);
    object_t object = {0};
    const bool works = compile_file(&dir, source, NULL, &object) && links(&dir, &object);
    object_free(&object);
    SCOPED char *log = build_dir_close(&dir);
    SCOPED char *error = first_build_error(log);
    if (works)
        return (toolchain_t){.state = TOOLCHAIN_WORKS};
    if (dir.compiler_missing)
        return (toolchain_t){
            .state = TOOLCHAIN_MISSING,
            .problem = keep(format("cannot run the compiler '%s' (set CC)", compiler.command))};
    return (toolchain_t){.state = TOOLCHAIN_BROKEN,
                         .problem = keep(format("%s fails even on a file with nothing in it: %s",
                                                compiler.command, error))};
}

toolchain_t test_toolchain(const recipe_t *recipe, compiler_t compiler) {
    if (!temporary_has_room(ROOM_FOR_ANY_BUILD))
        return (toolchain_t){
            .state = TOOLCHAIN_BROKEN,
            .problem = keep(format("there is too little room to build in the temporary folder: %s",
                                   strerror(errno)))};
    const toolchain_t wide = try_building(recipe, compiler, 64);
    if (wide.state != TOOLCHAIN_WORKS || recipe->bits == 64 ||
        try_building(recipe, compiler, 32).state == TOOLCHAIN_WORKS)
        return wide;
    return (toolchain_t){
        .state = TOOLCHAIN_LACKS_32_BITS,
        .problem = keep(format("%s cannot make code with 32-bit pointers on this machine; gcc can, "
                               "on x86-64 and aarch64. --bits 64 runs the allocator with 64.",
                               compiler.command))};
}
