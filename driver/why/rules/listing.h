/* Which blocks are in the free lists at any moment. It goes by the links alone, so it works in the
 * middle of a call, when the tags may be half rewritten. */
#pragma once

#include "driver/why/rules/layout.h"

enum { MOST_HEADS = 64, MOST_LISTED = 256 };

typedef struct {
    const recording_t *recording;
    layout_t layout;
    uintptr_t heads[MOST_HEADS]; /* the words that lists start from */
    size_t head_count;
} lists_t;

lists_t find_lists(const recording_t *recording, const layout_t *layout);

/* A word that leads to a block, which is known by its payload's address. */
typedef struct {
    uintptr_t word, block;
} list_link_t;

typedef struct {
    list_link_t links[MOST_LISTED];
    size_t count;
} listing_t;

/* Every link that can be reached from a head. */
listing_t listing_at(const lists_t *lists, size_t moment);

bool is_listed(const listing_t *listing, uintptr_t block);

/* The block that has one of its links in the word which this event touches, or 0. */
uintptr_t owner_of_link(const lists_t *lists, size_t event);

/* Whether the event touches a link or a head. */
bool touches_lists(const lists_t *lists, size_t event);

/* How many links the block has room for at that moment. */
uint64_t links_in(const lists_t *lists, uintptr_t block, size_t moment);
