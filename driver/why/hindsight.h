/* Questions about the past of a recording: who wrote a word, who read it, and what was live. */
#pragma once

#include "driver/why/recording.h"

enum { TAG_BITS = 7 }; /* of a header, below its size */

/* A word at one moment. */
typedef struct {
    size_t writer; /* the last event of this pass that wrote any of it, or NO_EVENT */
    bool known;    /* the allocator wrote all of it at once, and `value` is what it wrote */
    uint64_t value;
} word_state_t;

/* Just before event `moment`. A global's writer may be in an earlier pass. */
word_state_t word_before(const recording_t *recording, uintptr_t address, uint64_t length,
                         size_t moment);

/* The first read of the word from event `moment` on, before any write to it; or NO_EVENT. */
size_t next_read(const recording_t *recording, uintptr_t address, uint64_t length, size_t moment);

/* The step's last access of this kind to any byte of the range, or NO_EVENT. */
size_t last_touch(const recording_t *recording, size_t step, event_kind_t kind, uintptr_t address,
                  uint64_t length);

/* The program's blocks after a step, by slot. A block that failed a check is left out. The caller
 * frees them. */
live_block_t *live_after(const recording_t *recording, size_t step);

/* As it was before that step, which is a realloc. */
live_block_t block_resized_in(const recording_t *recording, size_t step);

/* The latest step up to this one that freed or moved a block over the address, or NO_EVENT. */
size_t step_that_freed(const recording_t *recording, uintptr_t address, size_t step,
                       live_block_t *block);

/* The read in the same call whose value led to the address, as a pointer or a size; or NO_EVENT. */
size_t source_of_address(const recording_t *recording, uintptr_t address, size_t moment);

/* Whether a read was of a heap word that is unset, or holds the program's data. */
bool is_foreign_read(const recording_t *recording, size_t read);

/* Follows a value back through the words that it was copied from, to the first read of it. */
size_t origin_of_value(const recording_t *recording, size_t read);

/* How many events one turn of an endless loop makes, or 0 if the last ones do not repeat. */
size_t loop_length(const recording_t *recording);
