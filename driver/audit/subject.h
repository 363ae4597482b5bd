/* The allocator under audit, and all that it wrote on each workload's opening. */
#pragma once

#include "driver/audit/heap_map.h"
#include "driver/audit/specimen.h"
#include "driver/audit/workload.h"

/* Step 0 of a recording is mm_init, and step N is the Nth operation. */
enum { STEP_COUNT = OPENING_OPS + 1 };

typedef struct {
    workload_t workload;
    recording_t *recording;
    atlas_t atlas;
} exercise_t;

typedef struct {
    const specimen_t *specimen;
    settings_t settings; /* for every replay */
    exercise_t exercises[WORKLOAD_COUNT];
    bool passes; /* every opening; otherwise the atlases are empty */
} subject_t;

/* The specimen must have been built, and must outlive the subject. */
subject_t subject_open(const specimen_t *specimen, const settings_t *settings, bool with_realloc);
void subject_close(subject_t *subject);
