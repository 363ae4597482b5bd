/* Checks a recorded heap as a teaching assistant would: it works out where the headers are, and
 * after each call looks for tags and links that disagree. The allocator may follow other rules, so
 * these are suspects and never verdicts. */
#pragma once

#include "driver/why/rules/listing.h"
#include "driver/why/rules/suspect.h"

/* How much of a textbook heap this one is. */
typedef struct {
    bool understood; /* after some call, the heap kept every rule */
    bool has_links;
} heap_style_t;

/* Adds each word that broke a rule and was read while it did, in the order in which they went
 * wrong. */
heap_style_t find_broken_rules(const recording_t *recording, suspects_t *suspects);

/* The same for one moment, just after a write or a filling, when a call may be half way through its
 * work. False if the sizes do not lead to the end of the heap. */
bool survey_mid_call(const lists_t *lists, size_t moment, suspects_t *suspects);
