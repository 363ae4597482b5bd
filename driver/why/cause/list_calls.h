/* Holds each call that adds a block to a list, or takes one out, to its contract. That says whether
 * the list's function is at fault, or the one that called it. */
#pragma once

#include "driver/why/recording/code_map.h"
#include "driver/why/rules/listing.h"

typedef enum {
    BREACH_NONE,
    BREACH_ADDED_TWICE,
    BREACH_ADDED_IN_USE,
    BREACH_LINK_UNSET,       /* when it was added */
    BREACH_REMOVED_UNLISTED, /* it was in no list */
    BREACH_RESIZED,          /* while it was listed, so it was sought in the wrong list */
    BREACH_LEFT_LISTED,      /* the call was right, and the list's function failed */
} breach_kind_t;

typedef struct {
    breach_kind_t kind;
    uintptr_t block;        /* its payload */
    size_t event;           /* the first access to its links by the call that showed it */
    size_t listed, resized; /* the earlier writes that did so, or NO_EVENT */
} breach_t;

/* The first before this moment. */
breach_t find_breach(const lists_t *lists, code_map_t *code, size_t latest);
