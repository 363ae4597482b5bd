/* Replays a trace in a sandbox, and pauses after each call so that the heap can be tampered with.
 */
#pragma once

#include "driver/audit/damage.h"

typedef struct {
    const specimen_t *specimen;
    const trace_t *trace;
    const settings_t *settings;
    void (*pause)(void *context, size_t step); /* in the allocator's process */
    void *context;
} rig_t;

failure_t rig_run(const rig_t *rig);

/* ---- For a pause ---- */

/* Spoils a word that the last call wrote. False if, in this build, it wrote no such word. */
bool rig_damage(const heap_damage_t *damage);

/* Whether the allocator's checker passes the heap. */
bool rig_check(void);

/* Undoes the damage, and whatever the checker wrote. True if the heap had been changed. */
bool rig_restore(void);

/* Starts the count of accesses again. The replay ends as a hang if it passes `most`. */
void rig_limit_accesses(uint64_t most);
uint64_t rig_accesses(void);
