#include "driver/lab/choice.h"

#include "driver/lab/lab_folder.h"
#include "driver/lab/recognize.h"

static choice_t the_only_one(const strings_t *sources, const char *reason) {
    if (sources->count == 1)
        return (choice_t){.source = copy_text(sources->items[0]), .reason = reason};
    return (choice_t){
        .problem =
            format("it is not clear whether to test %s or %s%s: name one with --allocator",
                   sources->items[0], sources->items[1], sources->count > 2 ? ", or another" : "")};
}

/* ---- Folders with nothing to run. Each function returns a problem, or NULL. ---- */

static char *other_language_among(const strings_t *files) {
    for (size_t i = 0; i < files->count; i++)
        if (is_foreign_allocator(files->items[i]))
            return format("the allocator seems to be %s, but this driver builds only C",
                          files->items[i]);
    return NULL;
}

static char *other_language_in(const char *folder) {
    SCOPED_LIST strings_t files = {0};
    list_matches(&files, folder, "*.* src/*.*");
    return other_language_among(&files);
}

static char *other_lab_in(const char *folder) {
    SCOPED_LIST strings_t files = {0};
    list_matches(&files, folder, "*.c src/*.c */src/sfmm.c");
    char *problem = NULL;
    for (size_t i = 0; i < files.count && problem == NULL; i++)
        problem = other_labs_problem(files.items[i]);
    return problem;
}

static char *lab_further_down(const char *folder) {
    SCOPED_LIST strings_t drivers = {0};
    list_matches(&drivers, folder, "*/mdriver.c");
    for (size_t i = 0; i < drivers.count; i++) {
        SCOPED char *below = folder_of(drivers.items[i]);
        if (is_handout(below))
            return format("the lab seems to be in the folder %s: run this there, or name an "
                          "allocator with --allocator",
                          below);
    }
    return NULL;
}

/* Segfit's own allocator must not be scored where somebody expects theirs to be. */
static char *lab_without_allocator(const char *folder) {
    SCOPED_LIST strings_t signs = {0};
    list_matches(&signs, folder, "mdriver.c src/mdriver.c [Mm][Mm].* src/[Mm][Mm].*");
    if (signs.count == 0)
        return NULL;
    return format("%s belongs to a malloc lab, but no allocator in C defines mm_init there. Either "
                  "it is missing, or this lab is not one that the driver knows (--allocator names "
                  "a file)",
                  signs.items[0]);
}

static char *why_nothing_runs(const char *folder) {
    static char *(*const REASONS[])(const char *folder) = {other_language_in, other_lab_in,
                                                           lab_further_down, lab_without_allocator};
    char *problem = NULL;
    for (size_t i = 0; i < COUNT_OF(REASONS) && problem == NULL; i++)
        problem = REASONS[i](folder);
    return problem;
}

/* ---- The choice ---- */

/* With neither a Makefile nor an mm.c to go by. */
static choice_t search(const char *folder) {
    SCOPED_LIST strings_t files = {0};
    SCOPED_LIST strings_t works = {0};
    SCOPED_LIST strings_t starters = {0};
    list_matches(&files, folder, "*.c src/*.c");
    for (size_t i = 0; i < files.count; i++)
        if (is_allocator_source(files.items[i]))
            strings_add(is_starter(files.items[i]) ? &starters : &works, files.items[i]);
    if (works.count > 0)
        return the_only_one(&works, "it is the only allocator here");
    if (starters.count == 0)
        return (choice_t){.problem = why_nothing_runs(folder)};
    char *problem = other_language_in(folder);
    if (problem != NULL)
        return (choice_t){.problem = problem};
    return the_only_one(&starters, "it is the only allocator here");
}

choice_t choose_source(const char *folder, const makefile_t *makefile) {
    char *problem = other_language_among(&makefile->sources);
    if (problem != NULL && makefile->allocators.count == 0)
        return (choice_t){.problem = problem};
    free(problem);

    SCOPED char *usual = join_path(folder, "mm.c");
    bool links_usual = false;
    for (size_t i = 0; i < makefile->allocators.count; i++)
        links_usual |= same_file(makefile->allocators.items[i], usual);
    if (makefile->allocators.count > 0 && !links_usual)
        return the_only_one(&makefile->allocators, "the Makefile links that one into the driver");
    return is_file(usual) ? (choice_t){.source = copy_text(usual)} : search(folder);
}

void choice_free(choice_t *choice) {
    free(choice->source);
    free(choice->problem);
}
