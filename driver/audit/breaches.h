/* The words of a healthy run that break a textbook rule by mistake, and not by design. */
#pragma once

#include "driver/audit/result.h"
#include "driver/audit/subject.h"

typedef struct {
    finding_kind_t kind;
    const event_t *write; /* that left the heap so */
    bool is_omission;     /* that write was right, but something should have followed it */
} breach_t;

typedef struct {
    bool is_textbook_heap, defers_merging;
    breach_t *items;
    size_t count;
} breaches_t;

/* The caller frees the items. */
breaches_t find_breaches(const subject_t *subject);
