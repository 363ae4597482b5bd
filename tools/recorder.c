/* Preloaded into a program by `reptool record`: logs each call and passes it on to the real
 * allocator. Nothing here may allocate. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <malloc.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#if __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
#else
#define __libc_single_threaded false
#endif

#include "record_log.h"

enum { CHUNK_EVENTS = 1 << 16, CHUNK_BYTES = CHUNK_EVENTS * sizeof(event_t), MAX_CHUNKS = 1 << 15 };

/* The kernel wipes this in a forked child, which therefore starts a log of its own. */
typedef struct {
    _Alignas(64) _Atomic uint64_t count;
    _Alignas(64) atomic_flag growing;
    atomic_bool lost;
    char path[PATH_MAX];
    event_t *_Atomic chunks[MAX_CHUNKS];
} log_t;

static log_t *current_log;
static char folder[PATH_MAX - NAME_MAX];

static struct {
    void *(*malloc)(size_t);
    void *(*calloc)(size_t, size_t);
    void *(*realloc)(void *, size_t);
    void (*free)(void *);
    int (*posix_memalign)(void **, size_t, size_t);
    void *(*aligned_alloc)(size_t, size_t);
    void *(*memalign)(size_t, size_t);
    void *(*valloc)(size_t);
    void *(*pvalloc)(size_t);
} real;

/* The file is opened anew each time, because programs close descriptors that they do not know. Its
 * space is claimed first, so that a full disk is an error here and not a SIGBUS later. */
static event_t *map_chunk(log_t *log, size_t number) {
    if (log->path[0] == '\0') {
        struct timespec now;
        clock_gettime(CLOCK_MONOTONIC, &now);
        snprintf(log->path, sizeof log->path, "%s/%012lld%09ld-%d-%.64s", folder,
                 (long long)now.tv_sec, now.tv_nsec, (int)getpid(), program_invocation_short_name);
    }
    const int file = open(log->path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (file < 0)
        return NULL;
    const off_t offset = (off_t)(number * CHUNK_BYTES);
    void *chunk = posix_fallocate(file, offset, CHUNK_BYTES) != 0
                      ? MAP_FAILED
                      : mmap(NULL, CHUNK_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, file, offset);
    close(file);
    if (chunk == MAP_FAILED)
        return NULL;
#ifdef MADV_POPULATE_WRITE
    if (number > 0) /* a busy program: one call is cheaper than a fault for each page */
        madvise(chunk, CHUNK_BYTES, MADV_POPULATE_WRITE);
#endif
    if (number > 1 && log->chunks[number - 2] != NULL) /* stays in the file, and out of the RSS */
        madvise(log->chunks[number - 2], CHUNK_BYTES, MADV_DONTNEED);
    return chunk;
}

static event_t *grow_log(log_t *log, size_t number) {
    const int saved_errno = errno;
    while (atomic_flag_test_and_set(&log->growing))
        sched_yield();
    if (number < MAX_CHUNKS && log->chunks[number] == NULL && !log->lost)
        log->chunks[number] = map_chunk(log, number);
    event_t *chunk = number < MAX_CHUNKS ? log->chunks[number] : NULL;
    if (chunk == NULL && !atomic_exchange(&log->lost, true) && log->chunks[0] != NULL)
        log->chunks[0][0].size_and_kind = EVENT_LOST;
    atomic_flag_clear(&log->growing);
    errno = saved_errno;
    return chunk;
}

/* Claims places in the log. Place 0 is kept for EVENT_LOST. */
static inline uint64_t claim(uint64_t places) {
    log_t *log = current_log;
    if (!__libc_single_threaded)
        return atomic_fetch_add(&log->count, places) + 1;
    const uint64_t count = atomic_load_explicit(&log->count, memory_order_relaxed);
    atomic_store_explicit(&log->count, count + places, memory_order_relaxed);
    return count + 1;
}

static inline uint64_t put(uint64_t index, event_kind_t kind, uint64_t address, size_t size) {
    const size_t number = index / CHUNK_EVENTS;
    event_t *chunk = number < MAX_CHUNKS ? current_log->chunks[number] : NULL;
    if (chunk != NULL || (chunk = grow_log(current_log, number)) != NULL) {
        volatile event_t *event = &chunk[index % CHUNK_EVENTS];
        event->address = address;
        event->size_and_kind = size << EVENT_KIND_BITS | kind; /* last: it makes the event count */
    }
    return index;
}

static inline void *taken(void *ptr, size_t size) {
    if (ptr != NULL && current_log != NULL)
        put(claim(1), EVENT_MALLOC, (uintptr_t)ptr, size);
    return ptr;
}

static void start_log(void) {
    const char *name = getenv(RECORD_VARIABLE);
    if (name == NULL || strlen(name) >= sizeof folder)
        return;
    memcpy(folder, name, strlen(name));
    log_t *log =
        mmap(NULL, sizeof *log, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (log == MAP_FAILED || madvise(log, sizeof *log, MADV_WIPEONFORK) != 0)
        return;
    current_log = log;
    grow_log(log, 0); /* even an empty log shows that the program could be traced */
}

/* False only for a call from inside dlsym, which copes with getting NULL. */
static bool start(void) {
    static bool started;
    if (started)
        return false;
    started = true;
    *(void **)&real.free = dlsym(RTLD_NEXT, "free");
    *(void **)&real.calloc = dlsym(RTLD_NEXT, "calloc");
    *(void **)&real.realloc = dlsym(RTLD_NEXT, "realloc");
    *(void **)&real.posix_memalign = dlsym(RTLD_NEXT, "posix_memalign");
    *(void **)&real.aligned_alloc = dlsym(RTLD_NEXT, "aligned_alloc");
    *(void **)&real.memalign = dlsym(RTLD_NEXT, "memalign");
    *(void **)&real.valloc = dlsym(RTLD_NEXT, "valloc");
    *(void **)&real.pvalloc = dlsym(RTLD_NEXT, "pvalloc");
    *(void **)&real.malloc = dlsym(RTLD_NEXT, "malloc");
    start_log();
    return true;
}

static inline bool ready(void) {
    return real.malloc != NULL || start();
}

__attribute__((constructor)) static void start_before_main(void) {
    ready();
}

void *malloc(size_t size) {
    return ready() ? taken(real.malloc(size), size) : NULL;
}

void *calloc(size_t nmemb, size_t size) {
    return ready() ? taken(real.calloc(nmemb, size), nmemb * size) : NULL;
}

void free(void *ptr) {
    if (ptr == NULL || !ready())
        return;
    if (current_log != NULL)
        put(claim(1), EVENT_FREE, (uintptr_t)ptr, 0);
    real.free(ptr);
}

void *realloc(void *ptr, size_t size) {
    if (!ready())
        return NULL;
    if (ptr == NULL || current_log == NULL)
        return taken(real.realloc(ptr, size), size);
    const uint64_t before =
        put(claim(1), size != 0 ? EVENT_RESIZING : EVENT_FREE, (uintptr_t)ptr, 0);
    const uintptr_t old = (uintptr_t)ptr;
    void *moved = real.realloc(ptr, size);
    if (size == 0)
        return taken(moved, 0);
    const uint64_t after = claim(2);
    put(after + 1, EVENT_LINK, before, 0);
    put(after, moved != NULL ? EVENT_RESIZED : EVENT_KEPT, moved != NULL ? (uintptr_t)moved : old,
        size);
    return moved;
}

void *reallocarray(void *ptr, size_t nmemb, size_t size) {
    size_t bytes = 0;
    if (!__builtin_mul_overflow(nmemb, size, &bytes))
        return realloc(ptr, bytes);
    errno = ENOMEM;
    return NULL;
}

int posix_memalign(void **memptr, size_t alignment, size_t size) {
    const int error = ready() ? real.posix_memalign(memptr, alignment, size) : ENOMEM;
    if (error == 0)
        taken(*memptr, size);
    return error;
}

void *aligned_alloc(size_t alignment, size_t size) {
    return ready() ? taken(real.aligned_alloc(alignment, size), size) : NULL;
}

void *memalign(size_t alignment, size_t size) {
    return ready() ? taken(real.memalign(alignment, size), size) : NULL;
}

void *valloc(size_t size) {
    return ready() ? taken(real.valloc(size), size) : NULL;
}

void *pvalloc(size_t size) {
    return ready() ? taken(real.pvalloc(size), size) : NULL;
}
