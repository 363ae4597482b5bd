#include "driver/load/choice.h"

#include "driver/load/c_text.h"
#include "driver/load/makefile.h"
#include "driver/load/recognize.h"

bool is_starter(const char *path) {
    return is_among(base_name(path),
                    "mm-naive.c mm-textbook.c mm-baseline.c mm-implicit.c mm-gback-implicit.c");
}

static choice_t the_only_one(const strings_t *sources, const char *reason) {
    if (sources->count == 1)
        return (choice_t){format("%s", sources->items[0]), reason, NULL};
    return (choice_t){
        .problem =
            format("it is not clear whether to test %s or %s%s: name one with --allocator",
                   sources->items[0], sources->items[1], sources->count > 2 ? ", or another" : "")};
}

/* With neither a Makefile nor an mm.c to go by. */
static choice_t search(const char *folder) {
    SCOPED_LIST strings_t files = {0};
    SCOPED_LIST strings_t works = {0};
    SCOPED_LIST strings_t starters = {0};
    list_matches(&files, folder, "*.c src/*.c");
    for (size_t i = 0; i < files.count; i++)
        if (is_allocator_source(files.items[i]))
            strings_add(is_starter(files.items[i]) ? &starters : &works, files.items[i]);
    if (works.count + starters.count > 0)
        return the_only_one(works.count > 0 ? &works : &starters, "it is the only allocator here");
    list_matches(&files, folder, "*/src/sfmm.c");
    for (size_t i = 0; i < files.count; i++)
        if (other_labs_problem(files.items[i]) != NULL)
            return (choice_t){.problem = other_labs_problem(files.items[i])};
    SCOPED_LIST strings_t drivers = {0};
    list_matches(&drivers, folder, "*/mdriver.c");
    for (size_t i = 0; i < drivers.count; i++) {
        SCOPED char *below = folder_of(drivers.items[i]);
        if (is_handout(below))
            return (choice_t){.problem = format("the lab seems to be in the folder %s: run this "
                                                "there, or name an allocator with --allocator",
                                                below)};
    }
    return (choice_t){0};
}

choice_t choose_source(const char *folder) {
    SCOPED char *usual = join_path(folder, "mm.c");
    const makefile_t *makefile = is_our_folder(folder) ? &(makefile_t){0} : makefile_ask(folder);
    bool links_usual = false;
    for (size_t i = 0; i < makefile->sources.count; i++)
        links_usual |= same_file(makefile->sources.items[i], usual);
    if (makefile->allocators.count > 0 && !(links_usual && is_allocator_source(usual)))
        return the_only_one(&makefile->allocators, "the Makefile links that one into the driver");
    return is_file(usual) ? (choice_t){.source = format("%s", usual)} : search(folder);
}
