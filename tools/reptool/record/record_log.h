/* How the recorder, inside a traced program, talks to reptool. Each process image has a log: a ring
 * of events in a shared file, which reptool drains while the program runs. Whatever is in the ring
 * outlives a crash or a kill. */
#pragma once

#include <fcntl.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

/* Names a folder that holds the registry, and the logs under their numbers. */
#define RECORD_VARIABLE "SEGFIT_RECORD"
#define REGISTRY_NAME "registry"

typedef struct {
    _Atomic uint32_t logs;    /* numbers handed out */
    _Atomic uint32_t trouble; /* processes whose events were not all logged */
    atomic_bool closed;       /* reptool has stopped listening */
} registry_t;

/* An address is logged as free before the allocator has it back, and as taken after the allocator
 * gave it out. So the log's order is a possible one, whatever the threads do. */
typedef enum {
    EVENT_MALLOC,   /* address, size */
    EVENT_FREE,     /* address */
    EVENT_RESIZING, /* address: realloc is about to be called */
    EVENT_LINK,     /* for an address, the index of an EVENT_RESIZING; the next event says more */
    EVENT_RESIZED,  /* address, size */
    EVENT_KEPT,     /* address: realloc failed */
} event_kind_t;

enum { RING_EVENTS = 1 << 17, EVENT_KIND_MASK = 7, EVENT_LAP = 8, EVENT_SIZE_SHIFT = 4 };

typedef struct {
    uint64_t address;
    _Atomic uint64_t word; /* size, lap and kind; written last */
} event_t;

typedef struct {
    _Atomic pid_t pid; /* written last */
    char name[60];
    _Alignas(64) _Atomic uint64_t claimed; /* events, by the program */
    _Alignas(64) _Atomic uint64_t drained; /* by reptool */
    _Alignas(64) event_t ring[RING_EVENTS];
} log_t;

/* It flips each time round the ring, which tells a new event from the one that it replaces. */
static inline uint64_t lap_of(uint64_t index) {
    return index / RING_EVENTS % 2 == 0 ? EVENT_LAP : 0;
}

/* NULL on failure. Space is claimed first, so that a full disk is an error now and not a SIGBUS
 * later. The descriptor is not kept, because programs close those that they do not know. */
static inline void *map_shared_file(const char *path, size_t size, int flags) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur < size) /* or SIGXFSZ would come */
        return NULL;
    const int file = open(path, O_RDWR | O_CLOEXEC | flags, 0600);
    if (file < 0)
        return NULL;
    void *memory = posix_fallocate(file, 0, (off_t)size) == 0
                       ? mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0)
                       : MAP_FAILED;
    close(file);
    return memory != MAP_FAILED ? memory : NULL;
}
