/* The ways in which a download can say whose each file is. */
#pragma once

#include "driver/class/reading/upload.h"

/* Adds the uploads at this path, and returns true, if its name fits. */
typedef bool name_reader_t(const char *path, uploads_t *uploads);

typedef struct {
    const char *name;  /* for --layout */
    const char *title; /* for people */
    const char *hint;  /* what to know if it was guessed, or NULL */

    /* A service's. Any may be NULL. An entry that is not read is a student's folder or file. */
    name_reader_t *read_file, *read_folder;
    char *(*review)(uploads_t *uploads);       /* mends them as a whole; returns a doubt, or NULL */
    bool (*is_the_services)(const char *path); /* own, and no student's */

    bool is_mistakable;   /* people make up such names too */
    bool attempts_add_up; /* each file has its own number, so a lower one is no earlier attempt */
    bool has_metadata;    /* Gradescope's */
    bool drops_prefix;    /* the start that all the folders' names share is no part of an id */
} layout_t;

/* NULL if there is no such name. */
const layout_t *layout_named(const char *name);
char *layout_names(void); /* for a message */

typedef struct {
    const layout_t *layout;
    uploads_t uploads; /* sorted */
    strings_t others;  /* the paths that it does not read */
    char *doubt;       /* why it may be the wrong layout, or NULL */
} sorting_t;

/* `layout` is NULL if it has to be guessed. */
sorting_t sort_entries(const strings_t *paths, const layout_t *layout);
void sorting_free(sorting_t *sorting);
