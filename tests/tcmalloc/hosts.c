/* Hardened and long-running hosts, in a program linked with libsegfit.so. */
#include <malloc.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include "tests/tcmalloc/support.h"

/* These tests leak on purpose, and each has a process of its own. */
/* NOLINTBEGIN(clang-analyzer-unix.Malloc) */

/* Blocks that are written all over, and chained by their first words. */
static void **fill(size_t total, size_t size) {
    void **chain = NULL;
    for (size_t done = 0; done < total; done += size) {
        void **block = malloc(size);
        CHECK(block != NULL);
        memset(block, 1, size);
        *block = chain;
        chain = block;
    }
    return chain;
}

static void free_chain(void **chain) {
    for (void **next = NULL; chain != NULL; chain = next) {
        next = *chain;
        free(chain);
    }
}

static void use_every_tier(void) {
    for (size_t size = KIB; size <= 32 * MIB; size *= 8) {
        free_chain(fill(80 * MIB, size));
        free(realloc(calloc(size, 1), 2 * size));
    }
    free(aligned_alloc(64 * MIB, 1));
    malloc_trim(0);
}

/* ---- A filter on system calls ---- */

/* From the kernel's interface, whose headers not every C library brings. */
typedef struct {
    uint16_t operation;
    uint8_t skip_if_true, skip_if_false;
    uint32_t operand;
} rule_t;

enum { LOAD = 0x20, IF_EQUAL = 0x15, RETURN = 0x06, ALLOW = 0x7fff0000, FILTER_MODE = 2 };

/* Any other call kills this process. The last is the test's own. */
static void allow_only_the_documented_calls(void) {
    static const uint32_t calls[] = {SYS_mmap,          SYS_munmap,     SYS_mremap,  SYS_madvise,
                                     SYS_futex,         SYS_getpid,     SYS_gettid,  SYS_tgkill,
                                     SYS_getrusage,     SYS_membarrier, SYS_sysinfo, SYS_prlimit64,
                                     SYS_clock_gettime, SYS_exit_group};
    enum { CALLS = sizeof calls / sizeof *calls };
    rule_t rules[CALLS + 3] = {{.operation = LOAD}};
    for (size_t i = 0; i < CALLS; i++)
        rules[1 + i] = (rule_t){IF_EQUAL, (uint8_t)(CALLS - i), 0, calls[i]};
    rules[CALLS + 1] = (rule_t){.operation = RETURN, .operand = 1U << 31};
    rules[CALLS + 2] = (rule_t){.operation = RETURN, .operand = ALLOW};
    const struct {
        unsigned short length;
        const rule_t *rules;
    } program = {CALLS + 3, rules};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) != 0 ||
        prctl(PR_SET_SECCOMP, (long)FILTER_MODE, &program) != 0)
        check_skip("this kernel has no seccomp filters");
}

static pthread_barrier_t step;

static void *work_under_the_filter(void *unused) {
    allow_only_the_documented_calls();
    use_every_tier();
    _exit(0);
    return unused;
}

/* The thread makes its cache under the filter, and robs the main thread's. */
static void the_documented_system_calls_are_enough(void) {
    free(malloc(1));
    pthread_join(start_thread(work_under_the_filter, NULL), NULL);
}

/* ---- A tool that wraps libc's calls, and might allocate there ---- */

static size_t wrapped_calls;

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's are reserved */
void *mmap(void *hint, size_t bytes, int protection, int flags, int file, off_t offset) {
    wrapped_calls++;
    return (void *)syscall(SYS_mmap, hint, bytes, protection, flags, file, offset);
}

int munmap(void *start, size_t bytes) {
    wrapped_calls++;
    return (int)syscall(SYS_munmap, start, bytes);
}

int madvise(void *start, size_t bytes, int advice) {
    wrapped_calls++;
    return (int)syscall(SYS_madvise, start, bytes, advice);
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

static void wrappers_are_never_called(void) {
    use_every_tier();
    CHECK(wrapped_calls == 0);
}

/* ---- Kept memory ---- */

enum { PHASE_BYTES = 100 * MIB };

static size_t first_size, second_size;

/* Three rounds teach every cache to keep what it can. */
static void change_sizes(void) {
    const size_t before = resident_bytes();
    for (int round = 0; round < 3; round++)
        free_chain(fill(PHASE_BYTES, first_size));
    fill(PHASE_BYTES, second_size);
    CHECK(peak_bytes() < before + PHASE_BYTES + 24 * MIB);
}

static void what_one_tier_keeps_does_not_add_to_the_peak_of_another(void) {
    static const size_t sizes[] = {KIB, MIB / 4, 4 * MIB, PHASE_BYTES};
    for (size_t i = 0; i < 16; i++) {
        first_size = sizes[i / 4];
        second_size = sizes[i % 4];
        CHECK(first_size == second_size || succeeds_in_child(change_sizes));
    }
}

static void kept_pages_give_way_to_a_block_that_realloc_grows(void) {
    const size_t before = resident_bytes();
    char *block = malloc(32 * MIB);
    for (int round = 0; round < 3; round++)
        free_chain(fill(PHASE_BYTES, 4 * MIB));
    memset(realloc(block, PHASE_BYTES), 1, PHASE_BYTES);
    CHECK(peak_bytes() < before + PHASE_BYTES + 48 * MIB);
}

enum { WORKERS = 8, WORKER_BYTES = 48 * MIB, BUFFER_BYTES = MIB / 4 };

static void **produced[WORKERS];

static void *produce_and_sleep(void *number) {
    produced[(size_t)number] = fill(WORKER_BYTES, BUFFER_BYTES);
    pthread_barrier_wait(&step);
    pause();
    return NULL;
}

static void start_workers(void *(*body)(void *)) {
    pthread_barrier_init(&step, NULL, WORKERS + 1);
    for (size_t i = 0; i < WORKERS; i++)
        start_thread(body, (void *)i);
    pthread_barrier_wait(&step);
}

static void little_waits_for_producers_that_sleep(void) {
    start_workers(produce_and_sleep);
    for (size_t i = 0; i < WORKERS; i++)
        free_chain(produced[i]);
    CHECK(mallinfo2().fsmblks < 24 * MIB && resident_bytes() < 100 * MIB);
}

/* The buffers are hardly touched, so the caches may keep many. */
static void *cycle_and_sleep(void *unused) {
    void *buffers[WORKER_BYTES / BUFFER_BYTES];
    for (int round = 0; round < 3; round++) {
        for (size_t i = 0; i < WORKER_BYTES / BUFFER_BYTES; i++)
            buffers[i] = malloc(BUFFER_BYTES);
        for (size_t i = 0; i < WORKER_BYTES / BUFFER_BYTES; i++)
            free(buffers[i]);
    }
    pthread_barrier_wait(&step);
    pause();
    return unused;
}

static void sleepers_lose_their_caches_when_the_program_shrinks(void) {
    if (syscall(SYS_membarrier, 0L, 0L) <= 0)
        check_skip("this kernel has no membarrier");
    void *ballast[64];
    for (size_t i = 0; i < 64; i++)
        ballast[i] = malloc(16 * MIB);
    start_workers(cycle_and_sleep);
    if (mallinfo2().fsmblks < 100 * MIB)
        check_skip("a period has ended and emptied the caches, or the machine is small");
    for (size_t i = 0; i < 64; i++)
        free(ballast[i]);
    CHECK(mallinfo2().fsmblks < 48 * MIB);
}

/* ---- What the program has done to its memory ---- */

static volatile char *inherited;

static void read_inherited(void) {
    CHECK(inherited[MIB] == 1);
}

static void a_huge_blocks_next_owner_keeps_it_in_a_child(void) {
    static const long marks[] = {MADV_DONTFORK, MADV_WIPEONFORK};
    const size_t size = 40 * MIB;
    for (size_t i = 0; i < 2; i++) {
        char *block = valloc(size);
        CHECK(syscall(SYS_madvise, block, size, marks[i]) == 0);
        free(block);
        inherited = block = memset(malloc(size), 1, size);
        CHECK(succeeds_in_child(read_inherited));
        free(block);
    }
}

static void *unmap_a_held_robust_mutex(void *unused) {
    free(malloc(1));
    pthread_mutex_t *mutex = mmap(NULL, sizeof(pthread_mutex_t), PROT_READ | PROT_WRITE,
                                  MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pthread_mutexattr_t robust;
    pthread_mutexattr_init(&robust);
    pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
    CHECK(pthread_mutex_init(mutex, &robust) == 0 && pthread_mutex_lock(mutex) == 0);
    CHECK(munmap(mutex, sizeof(pthread_mutex_t)) == 0);
    return unused;
}

static void a_thread_may_unmap_a_robust_mutex_that_it_holds(void) {
    run_threads(1, unmap_a_held_robust_mutex);
}

/* NOLINTEND(clang-analyzer-unix.Malloc) */

int main(void) {
    RUN(sleepers_lose_their_caches_when_the_program_shrinks);
    RUN(the_documented_system_calls_are_enough);
    RUN(wrappers_are_never_called);
    RUN(what_one_tier_keeps_does_not_add_to_the_peak_of_another);
    RUN(kept_pages_give_way_to_a_block_that_realloc_grows);
    RUN(little_waits_for_producers_that_sleep);
    RUN(a_huge_blocks_next_owner_keeps_it_in_a_child);
    RUN(a_thread_may_unmap_a_robust_mutex_that_it_holds);
    return check_status();
}
