/* Rules that hold for every layout: an allocator goes only by words that it has set since mm_init,
 * and writes only below the break. */
#pragma once

#include "driver/why/rules/suspect.h"

/* Adds the first few words that were read from this moment on, and that this run never wrote. */
void find_foreign_reads(const recording_t *recording, size_t from, suspects_t *suspects);

/* Adds the first that does harm. */
void find_write_past_break(const recording_t *recording, suspects_t *suspects);

/* The first read of a word that mm_init made room for before any block, and did not set; or
 * NO_EVENT. */
size_t read_of_unset_opening(const recording_t *recording);
