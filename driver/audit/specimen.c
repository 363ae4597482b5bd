#include "driver/audit/specimen.h"

#include "driver/compile/build.h"

/* A repair counts only on a heap at the recording's address. The sanitizers take the editions' high
 * addresses, and each replay would then get another. */
static const edition_t *with_steady_heap(const edition_t *edition) {
#ifdef DEBUG
    static const uintptr_t ABOVE_SANITIZERS = (uintptr_t)1 << 45;
    if (edition->heap_address != LOW_HEAP) {
        edition_t *moved = edition_copy(edition);
        moved->heap_address = ABOVE_SANITIZERS;
        return moved;
    }
#endif
    return edition;
}

/* It is no variant, because those have a checker only if the build that is scored has one. */
specimen_t specimen_build(const allocator_t *allocator, bool with_debug) {
    recipe_t recipe = allocator->recipe;
    recipe.kind = BUILD_LITERAL;
    recipe.bits = allocator_bits(allocator);
    recipe.with_checker = true;
    recipe.with_debug = with_debug;
    allocator_t *build = allocator_build(&recipe).allocator;
    if (build == NULL)
        return (specimen_t){0};
    build->edition = with_steady_heap(allocator->edition);
    return (specimen_t){.build = build, .globals = list_globals(build)};
}

void specimen_destroy(specimen_t *specimen) {
    globals_free(&specimen->globals);
}
