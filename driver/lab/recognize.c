#include "driver/lab/recognize.h"

#include "driver/lab/c_text.h"
#include "driver/lab/lab_folder.h"

/* A clue is some tokens in the allocator or, if `file` is given, in a handout file beside it. The
 * first that matches decides; `when` limits it to allocators that also have those tokens. */
typedef struct {
    const char *when, *file, *tokens, *edition, *evidence;
} clue_t;

/* A student may use any name in their own code, so the handout's files speak first. Where the
 * source alone leaves a doubt, the edition that asks less of it wins. */
static const clue_t CLUES[] = {
    /* when, file, tokens, edition, evidence */
    {"bool mm_init", "memlib.h", "mm_sbrk", "psu", "its memlib.h has mm_sbrk"},
    {"bool mm_init", "mdriver.c", "include \"tracefile.h\"", "2022", "its driver has tracefile.h"},
    {"bool mm_init", "mdriver.c", "avg_mm_harm_throughput", "2016",
     "its driver takes a harmonic mean"},
    {"bool mm_init", "config.h", "define MAX_SPEED", "2016a", "its config.h fixes the speeds"},
    {"bool mm_init", "config.h", "MIN_SPEED_RATIO_CHECKPOINT 0.20", "2016b", "of its config.h"},
    {"bool mm_init", "config.h", "MAX_DENSE_HEAP", "2016", "its config.h has MAX_DENSE_HEAP"},
    {"bool mm_init", "config.h", "MAX_HEAP_SIZE", "psu-mem", "its config.h has MAX_HEAP_SIZE"},
    {"bool mm_init", "memlib.h", "mem_sbrk", "2016", "mm_init returns bool"},
    {"bool mm_init", NULL, "* mm_sbrk (", "2016", "mm_init returns bool, and mm_sbrk is its own"},
    {"bool mm_init", NULL, "mem_sbrk (", "2016", "mm_init returns bool"},
    {"bool mm_init", NULL, "mm_sbrk (", "psu", "it calls mm_sbrk"},
    {NULL, NULL, "bool mm_init", "2016", "mm_init returns bool"},
    {NULL, NULL, "_Bool mm_init", "2016", "mm_init returns bool"},
    {NULL, NULL, "mm_init ( range_t", "seoul", "mm_init takes a list of ranges"},
    {"mm_init", "mdriver.c", "scaled_util * scaled_util", "ucla", "its driver squares utilization"},
    {"mm_init", "memlib.h", "mem_init ( int use_mmap", "vt", "its memlib.h has mem_init(int)"},
    {"int mm_init", "mm.h", "team_t", "classic", "its mm.h has a team"},
    {"int mm_init", "config.h", "AVG_LIBC_THRUPUT", "classic", "its config.h is the classic one"},
    {"int mm_init", "mm.h", "mm_calloc", "2012", "mm_init returns int, and mm.h has calloc"},
    {"int mm_init", "config.h", "define MAX_SPEED", "2012", "its config.h fixes the speeds"},
    {"team_t", "memlib.h", "mem_init", "classic", "it has a team"},
    {"team_t", "config.h", "define", "classic", "it has a team"},
    {"include \"config.h\"", NULL, "include \"list.h\"", "vt", "it includes config.h and list.h"},
    {"include \"config.h\"", NULL, "struct boundary_tag", "vt",
     "it includes config.h and has a struct boundary_tag"},
    {NULL, NULL, "team_t", "classic", "it has a team"},
    {"int mm_init", NULL, "DRIVER", "2012", "mm_init returns int, and it uses DRIVER"},
    {"mm_calloc", NULL, "void mm_checkheap", "2012", "it has calloc and a void mm_checkheap"},
    {NULL, NULL, "int mm_init", "classic", "mm_init returns int"},
    {NULL, "config.h", "AVG_LIBC_THRUPUT", "classic", "its config.h is the classic one"},
    {NULL, "config.h", "MAX_DENSE_HEAP", "2016", "its config.h has MAX_DENSE_HEAP"},
    {NULL, "config.h", "MAX_HEAP_SIZE", "psu", "its config.h has MAX_HEAP_SIZE"},
    {NULL, "config.h", "define MAX_SPEED", "2012", "its config.h fixes the speeds"},
};

/* A source is for one of these labs if it has these tokens and lacks ours. */
static const struct {
    const char *tokens, *ours, *lab;
} OTHER_LABS[] = {
    {"sf_malloc (", "mm_init", "Stony Brook's CSE 320 (sf_malloc, sf_free)"},
    {"my_init (", "mm_init", "MIT's 6.172 (my_init, my_malloc)"},
    {"myinit (", "mm_init", "Stanford's CS 107 (myinit, mymalloc)"},
    {"uinit (", "mm_init", "UT Austin's MM Lab (uinit, umalloc)"},
    {"mem_map (", "mem_sbrk", "Utah's CS 4400 (mem_map, mem_unmap)"},
};

static bool clue_matches(const clue_t *clue, const char *folder, const char *code) {
    if (clue->when != NULL && source_find(code, clue->when) == NULL)
        return false;
    if (clue->file == NULL)
        return source_find(code, clue->tokens) != NULL;
    SCOPED char *path = lab_file(folder, clue->file);
    return path != NULL && source_has(path, clue->tokens) && !is_our_header(path);
}

recognition_t recognize_edition(const char *source) {
    SCOPED char *code = source_read_whole(source);
    SCOPED char *folder = lab_folder_of(source);
    for (const clue_t *clue = CLUES; clue < CLUES + COUNT_OF(CLUES); clue++)
        if (clue_matches(clue, folder, code))
            return (recognition_t){.edition = edition_named(clue->edition),
                                   .evidence = clue->evidence};
    return (recognition_t){0};
}

static bool is_an_allocator_without_mm_names(const char *code) {
    const bool gets_memory = source_find(code, "sbrk (") != NULL ||
                             source_find(code, "mem_sbrk (") != NULL ||
                             source_find(code, "mmap (") != NULL;
    const bool allocates =
        strstr(code, "alloc(size_t") != NULL || strstr(code, "alloc (size_t") != NULL;
    return gets_memory && allocates && strstr(code, "mm_") == NULL;
}

static const char *other_lab_of(const char *code) {
    for (size_t i = 0; i < COUNT_OF(OTHER_LABS); i++)
        if (source_find(code, OTHER_LABS[i].tokens) != NULL &&
            source_find(code, OTHER_LABS[i].ours) == NULL)
            return OTHER_LABS[i].lab;
    return is_an_allocator_without_mm_names(code) ? "another course" : NULL;
}

char *other_labs_problem(const char *source) {
    SCOPED char *code = source_read_whole(source);
    const char *lab = other_lab_of(code);
    if (lab == NULL)
        return NULL;
    return format("%s is written for %s, a lab whose interface this driver does not have", source,
                  lab);
}
