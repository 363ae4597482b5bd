/* One thing that a student handed in, with what its name in a service's download says. */
#pragma once

#include "support/answer.h"
#include "support/common.h"

typedef enum {
    UPLOAD_WORK,
    UPLOAD_RECEIPT, /* Blackboard's, which has the whole user name */
    UPLOAD_OTHER,   /* text typed into a form, or the service's feedback */
} upload_kind_t;

typedef struct {
    char *path;
    char *origin;  /* its name in the download */
    char *name;    /* with the next two, this says whose it is */
    char *student; /* the id on the service's roster, or "" */
    char *group;   /* the id of a team that has none on the roster, or "" */
    char *attempt; /* later ones sort higher; "" if the service has none */
    char *file;    /* the name that the student gave it */
    answer_t late;
    upload_kind_t kind;
} upload_t;

typedef struct {
    upload_t *items;
    size_t count;
} uploads_t;

/* Adds one with empty texts, for the caller to replace. */
upload_t *uploads_add(uploads_t *uploads, const char *path);
void uploads_free(uploads_t *uploads);

bool same_owner(const upload_t *a, const upload_t *b);

/* Brings each student's together, the latest last. */
void uploads_sort(uploads_t *uploads);

/* Services join a name's fields with underscores. This joins those from `from` up to `to` again. */
char *join_fields(const strings_t *fields, size_t from, size_t to);
