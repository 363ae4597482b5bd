/* What the recorder, inside a traced program, leaves for reptool. Each process image writes one
 * file of events through a shared mapping, so the events outlive a crash or a kill. */
#ifndef SEGFIT_RECORD_LOG_H
#define SEGFIT_RECORD_LOG_H

#include <stdint.h>

/* Names the folder for the logs. They are called START-PID-PROGRAM, and sort by START. */
#define RECORD_VARIABLE "SEGFIT_RECORD"

/* An address is logged as free before the allocator has it back, and as taken after the allocator
 * gave it out. So the log's order is a possible one, whatever the threads do. */
typedef enum {
    EVENT_NONE,     /* never written: the end, or a thread that was killed midway */
    EVENT_MALLOC,   /* address, size */
    EVENT_FREE,     /* address */
    EVENT_RESIZING, /* address: realloc is about to be called */
    EVENT_RESIZED,  /* address, size; the next event is its link */
    EVENT_KEPT,     /* address: realloc failed; the next event is its link */
    EVENT_LINK,     /* in place of an address, the index of the EVENT_RESIZING */
    EVENT_LOST,     /* only as the first event: the log could not grow */
} event_kind_t;

enum { EVENT_KIND_BITS = 3 };

typedef struct {
    uint64_t address;
    uint64_t size_and_kind;
} event_t;

#endif
