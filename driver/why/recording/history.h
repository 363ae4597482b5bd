/* The history of a word in a recording: who wrote it, and who read it. */
#pragma once

#include "driver/why/recording/recording.h"

/* A word at one moment. */
typedef struct {
    size_t writer; /* the last event of this pass that wrote any of it, or NO_EVENT */
    bool known;    /* the allocator wrote all of it at once, and `value` is what it wrote */
    uint64_t value;
} word_state_t;

/* A global's writer may be in an earlier pass. */
word_state_t word_before(const recording_t *recording, uintptr_t address, uint64_t length,
                         size_t moment);

/* The same, for the word that an event is about to read or write. */
word_state_t word_before_event(const recording_t *recording, size_t event);

/* The first read of the word from this moment on, before any write to it; or NO_EVENT. */
size_t next_read(const recording_t *recording, uintptr_t address, uint64_t length, size_t moment);

/* The step's last access of this kind to any byte of the range, or NO_EVENT. */
size_t last_touch(const recording_t *recording, size_t step, event_kind_t kind, uintptr_t address,
                  uint64_t length);

/* How many events one turn of an endless loop makes, or 0 if the last ones do not repeat. */
size_t loop_length(const recording_t *recording);

/* The moment after which the recording has nothing new: its end, or early in an endless loop. */
size_t end_of_progress(const recording_t *recording);
