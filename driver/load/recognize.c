#include "driver/load/recognize.h"

#include <stdlib.h>

#include "driver/load/c_text.h"
#include "support/files.h"
#include "support/memory.h"

/* A clue is some tokens in the allocator or, if `file` is given, in a handout file beside it. The
 * first that matches decides; `when` limits it to allocators that also have those tokens. */
typedef struct {
    const char *when, *file, *tokens, *answer, *why;
} clue_t;

static const clue_t edition_clues[] = {
    {"bool mm_init", NULL, "mm_sbrk", "psu", "it calls mm_sbrk"},
    {"bool mm_init", "memlib.h", "mm_sbrk", "psu", "its memlib.h has mm_sbrk"},
    {"bool mm_init", "config.h", "MAX_HEAP_SIZE", "psu-mem", "its config.h has MAX_HEAP_SIZE"},
    {"bool mm_init", "mdriver.c", "include \"tracefile.h\"", "2022", "its driver has tracefile.h"},
    {"bool mm_init", "config.h", "define MAX_SPEED", "2016a", "its config.h fixes the speeds"},
    {"bool mm_init", "config.h", "MIN_SPEED_RATIO_CHECKPOINT 0.20", "2016b", "of its config.h"},
    {NULL, NULL, "bool mm_init", "2016", "mm_init returns bool"},
    {NULL, NULL, "_Bool mm_init", "2016", "mm_init returns bool"},
    {NULL, NULL, "mm_init ( range_t", "seoul", "mm_init takes a list of ranges"},
    {"mm_init", "memlib.h", "mem_init ( int", "vt", "its memlib.h has mem_init(int)"},
    {"team_t", "memlib.h", "mem_init ( void", "classic", "it has a team"},
    {"team_t", NULL, "include \"list.h\"", "vt", "it has a team and includes list.h"},
    {"team_t", NULL, "struct boundary_tag", "vt", "it has a team and a struct boundary_tag"},
    {NULL, NULL, "team_t", "classic", "it has a team"},
    {"int mm_init", "mm.h", "team_t", "classic", "its mm.h has a team"},
    {"int mm_init", "config.h", "AVG_LIBC_THRUPUT", "classic", "its config.h is the classic one"},
    {"int mm_init", NULL, "DRIVER", "2012", "mm_init returns int, and it uses DRIVER"},
    {"int mm_init", NULL, "mm_calloc", "2012", "mm_init returns int, and it has calloc"},
    {"int mm_init", "mm.h", "mm_calloc", "2012", "mm_init returns int, and mm.h has calloc"},
    {NULL, NULL, "int mm_init", "classic", "mm_init returns int, and it has no calloc"},
    {NULL, "config.h", "AVG_LIBC_THRUPUT", "classic", "its config.h is the classic one"},
    {NULL, "config.h", "MAX_HEAP_SIZE", "psu", "its config.h has MAX_HEAP_SIZE"},
    {NULL, "config.h", "MAX_DENSE_HEAP", "2016", "its config.h has MAX_DENSE_HEAP"},
    {NULL, "config.h", "define MAX_SPEED", "2012", "its config.h fixes the speeds"},
};

/* A source is for one of these labs if it has these tokens and lacks ours. */
static const struct {
    const char *tokens, *ours, *lab;
} other_labs[] = {
    {"my_init (", "mm_init", "MIT's 6.172 (my_init, my_malloc)"},
    {"myinit (", "mm_init", "Stanford's CS 107 (myinit, mymalloc)"},
    {"uinit (", "mm_init", "UT Austin's MM Lab (uinit, umalloc)"},
    {"mem_map (", "mem_sbrk", "Utah's CS 4400 (mem_map, mem_unmap)"},
};

bool is_our_header(const char *path) {
    return source_has(path, "SEGFIT_MM_H") || source_has(path, "SEGFIT_MEMLIB_H") ||
           source_has(path, "SEGFIT_CONFIG_H");
}

static bool clue_matches(const clue_t *clue, const char *source, const char *code) {
    if (clue->when != NULL && source_find(code, clue->when) == NULL)
        return false;
    if (clue->file == NULL)
        return source_find(code, clue->tokens) != NULL;
    SCOPED char *sibling = source_sibling(source, clue->file);
    return source_has(sibling, clue->tokens) && !is_our_header(sibling);
}

const edition_t *recognize_edition(const char *source, const char **why) {
    SCOPED char *code = source_read_whole(source);
    const clue_t *clue = edition_clues;
    const clue_t *end = edition_clues + COUNT_OF(edition_clues);
    while (clue < end && !clue_matches(clue, source, code))
        clue++;
    if (clue == end)
        return NULL;
    *why = clue->why;
    return edition_named(clue->answer);
}

const char *recognize_other_lab(const char *source) {
    SCOPED char *code = source_read_whole(source);
    const char *lab = NULL;
    for (size_t i = 0; i < COUNT_OF(other_labs); i++)
        if (source_find(code, other_labs[i].tokens) && !source_find(code, other_labs[i].ours))
            lab = other_labs[i].lab;
    return lab;
}

char *other_labs_source(const char *folder) {
    static const char *const names[] = {"allocator.c", "explicit.c", "implicit.c", "umalloc.c"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        char *path = join_path(folder, names[i]);
        if (recognize_other_lab(path) != NULL)
            return path;
        free(path);
    }
    return NULL;
}
