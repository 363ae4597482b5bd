/* From what the command line names, or leaves unsaid, to an allocator. */
#pragma once

#include "driver/load/allocator.h"
#include "driver/load/recognize.h"

/* What the user has decided. What is left at 0 is worked out from the allocator's folder. */
typedef struct {
    const edition_t *edition;
    int bits;
    const char *config;
    bool with_checker;
    bool contained;     /* it is being graded, so its build and its runs are capped */
    bool fixed_address; /* Virginia Tech's -n */
} choices_t;

/* For a table of options: they store the values of --edition and --bits in a choices_t, or die. */
void choose_edition(void *choices, const char *name);
void choose_bits(void *choices, const char *text);

/* What runs when no allocator is named: the one that the working folder's course would test, unless
 * that is the mm.c that this program was built from. Otherwise "mm". */
const char *allocator_default(void);

/* Both die if the folder holds an allocator that cannot be run, or several. The second also says on
 * standard error which one runs, where that may not be obvious. */
void require_default(void);
void announce_default(void);

/* The edition that a named allocator seems to be for, found without a word or a build. */
const edition_t *allocator_edition(const char *name);

/* The recipe for a file or a folder, or for the mm.c that a built-in was made from. Says what it
 * took from the folder, and dies if there is no source. `choices` may be NULL. */
recipe_t allocator_recipe(const char *name, const choices_t *choices);

/* A recipe with no source, for building others' files by the rules of a handout folder. If nothing
 * there says which edition it is, the source `fallback` does. Dies if the handout is broken. */
recipe_t handout_recipe(const char *folder, const char *fallback, const choices_t *choices);

/* A built-in, or else what its recipe builds. Dies if that cannot be had. */
const allocator_t *allocator_open(const char *name, const choices_t *choices);
