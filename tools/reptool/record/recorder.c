/* Preloaded into a program by `reptool record`: logs each call and passes it on to the real
 * allocator. Nothing here may allocate. */
#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <malloc.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>

#if __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
#else
#define __libc_single_threaded false
#endif

#include "tools/reptool/record/record_log.h"

/* How long a full ring is waited on before the program goes on untraced. */
enum { WAIT_MICROSECONDS = 100, MAX_WAITS = 200000 };

/* The kernel wipes this in a forked child, which therefore opens a log of its own. */
typedef struct {
    log_t *_Atomic log;
    _Atomic uint64_t room_until; /* events below this index have a free place */
    atomic_flag opening;
    atomic_bool tried;
} state_t;

static state_t *state;
static registry_t *registry;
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

static log_t *open_log(void) {
    const int saved_errno = errno;
    while (atomic_flag_test_and_set(&state->opening))
        sched_yield();
    if (!state->tried) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%s/%u", folder, (unsigned)registry->logs++);
        log_t *log = map_shared_file(path, sizeof *log, O_CREAT);
        if (log != NULL) {
            snprintf(log->name, sizeof log->name, "%s", program_invocation_short_name);
            log->pid = getpid();
        } else {
            registry->trouble++;
        }
        state->log = log;
        state->tried = true;
    }
    atomic_flag_clear(&state->opening);
    errno = saved_errno;
    return state->log;
}

/* NULL if this process is not being traced. */
static inline log_t *current_log(void) {
    if (state == NULL)
        return NULL;
    return state->tried ? state->log : open_log();
}

/* Several threads may give up at once, and only the first counts. */
static void give_up(void) {
    if (atomic_exchange(&state->log, NULL) != NULL)
        registry->trouble++;
}

static bool wait_for_room(const log_t *log, uint64_t index) {
    const int saved_errno = errno;
    int cancelling = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancelling); /* malloc is no place for that */
    for (int waits = 0; index >= log->drained + RING_EVENTS && state->log != NULL; waits++) {
        if (waits == MAX_WAITS || registry->closed)
            give_up();
        usleep(WAIT_MICROSECONDS);
    }
    state->room_until = log->drained + RING_EVENTS;
    pthread_setcancelstate(cancelling, NULL);
    errno = saved_errno;
    return state->log != NULL;
}

static inline uint64_t claim(log_t *log, uint64_t places) {
    if (!__libc_single_threaded)
        return atomic_fetch_add(&log->claimed, places);
    const uint64_t index = atomic_load_explicit(&log->claimed, memory_order_relaxed);
    atomic_store_explicit(&log->claimed, index + places, memory_order_relaxed);
    return index;
}

static inline void put(log_t *log, uint64_t index, event_kind_t kind, uint64_t address,
                       size_t size) {
    if (index < state->room_until || wait_for_room(log, index)) {
        event_t *event = &log->ring[index % RING_EVENTS];
        event->address = address;
        atomic_store_explicit(&event->word, size << EVENT_SIZE_SHIFT | lap_of(index) | kind,
                              memory_order_release);
    }
}

static inline void *taken(void *ptr, size_t size) {
    log_t *log = current_log();
    if (ptr != NULL && log != NULL)
        put(log, claim(log, 1), EVENT_MALLOC, (uintptr_t)ptr, size);
    return ptr;
}

static void start_log(void) {
    const char *name = getenv(RECORD_VARIABLE);
    char path[PATH_MAX];
    if (name == NULL)
        return;
    const int length = snprintf(folder, sizeof folder, "%s", name);
    if ((size_t)length >= sizeof folder)
        return;
    snprintf(path, sizeof path, "%s/" REGISTRY_NAME, folder);
    registry = map_shared_file(path, sizeof *registry, 0);
    void *page =
        mmap(NULL, sizeof *state, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (registry == NULL || page == MAP_FAILED ||
        madvise(page, sizeof *state, MADV_WIPEONFORK) != 0)
        return;
    state = page;
    open_log(); /* even an empty log shows that the program could be traced */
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
    log_t *log = current_log();
    if (log != NULL)
        put(log, claim(log, 1), EVENT_FREE, (uintptr_t)ptr, 0);
    real.free(ptr);
}

void *realloc(void *ptr, size_t size) {
    if (!ready())
        return NULL;
    log_t *log = current_log();
    if (ptr == NULL || log == NULL)
        return taken(real.realloc(ptr, size), size);
    const uintptr_t old = (uintptr_t)ptr;
    const uint64_t before = claim(log, 1);
    put(log, before, size != 0 ? EVENT_RESIZING : EVENT_FREE, old, 0);
    void *moved = real.realloc(ptr, size);
    if (size == 0)
        return taken(moved, 0);
    const uint64_t after = claim(log, 2);
    put(log, after, EVENT_LINK, before, 0);
    if (moved != NULL)
        put(log, after + 1, EVENT_RESIZED, (uintptr_t)moved, size);
    else
        put(log, after + 1, EVENT_KEPT, old, 0);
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
