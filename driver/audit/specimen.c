#include "driver/audit/specimen.h"

#include "driver/compile/build.h"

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
    build->edition = allocator->edition;
    return (specimen_t){.build = build, .globals = list_globals(build)};
}

void specimen_destroy(specimen_t *specimen) {
    globals_free(&specimen->globals);
}
