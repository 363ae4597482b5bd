#include "tools/reptool/record/collector.h"

#include <signal.h>

#include "support/idmap.h"
#include "support/temporary.h"

enum { PROCESSES_LISTED = 8, BATCH = 4096, LOOKAHEAD = 12 };

/* A block between the two halves of a realloc. */
typedef struct {
    uint64_t index; /* of its EVENT_RESIZING */
    stream_block_t block;
} resizing_t;

typedef struct traced {
    uint32_t number;
    log_t *log; /* NULL until the process has made it */
    bool wanted, ended;
    uint64_t ops;
    idmap_t places;         /* by address: an index into `blocks`, plus one */
    stream_block_t *blocks; /* one for each address that was ever used */
    size_t block_capacity;
    resizing_t *resizing; /* at most one for each thread */
    size_t resizing_count;
    stream_block_t linked; /* from the last EVENT_LINK */
} traced_t;

/* ---- Events ---- */

/* The low bits of an address are mostly zero, so they are rotated out of the way. */
static uint64_t key_of(uint64_t address) {
    return address >> 4 | address << 60;
}

static stream_block_t *block_at(traced_t *process, uint64_t address) {
    uint32_t *place = idmap_at(&process->places, key_of(address));
    if (*place == 0) {
        *place = (uint32_t)process->places.count;
        if (*place > process->block_capacity) {
            process->block_capacity = 2 * (size_t)*place;
            process->blocks =
                resize(process->blocks, process->block_capacity, sizeof(stream_block_t));
        }
        process->blocks[*place - 1].size = 0;
    }
    return &process->blocks[*place - 1];
}

static stream_block_t stop_resizing(traced_t *process, uint64_t index) {
    for (size_t i = 0; i < process->resizing_count; i++) {
        const resizing_t found = process->resizing[i];
        if (found.index == index) {
            process->resizing[i] = process->resizing[--process->resizing_count];
            return found.block;
        }
    }
    return (stream_block_t){0};
}

/* A block from before a fork is unknown here: its free is dropped, and its realloc allocates. */
static void take_event(trace_stream_t *trace, traced_t *process, uint64_t index, uint64_t address,
                       uint64_t word) {
    const event_kind_t kind = (event_kind_t)(word & EVENT_KIND_MASK);
    if (kind == EVENT_LINK) {
        process->linked = stop_resizing(process, address);
        return;
    }
    stream_block_t *block = block_at(process, address);
    if (kind == EVENT_RESIZING) {
        APPEND(process->resizing, process->resizing_count,
               (resizing_t){.index = index, .block = *block});
        block->size = 0;
        return;
    }
    stream_set(trace, block, 0);
    if (kind == EVENT_RESIZED || kind == EVENT_KEPT) {
        *block = process->linked;
        process->linked.size = 0;
    }
    if (kind == EVENT_MALLOC || kind == EVENT_RESIZED) /* the stock drivers take no size 0 */
        stream_set(trace, block, max_u64(word >> EVENT_SIZE_SHIFT, 1));
}

/* Stops at a place that is claimed but not yet written, unless its thread is dead. Returns how
 * many events it took. */
static uint64_t drain(collector_t *collector, traced_t *process) {
    log_t *log = process->log;
    const uint64_t first = log->drained;
    const uint64_t end = min_u64(log->claimed, first + RING_EVENTS);
    const uint64_t ops_before = collector->trace.ops;
    uint64_t index = first;
    for (; index < end; index++) {
        const event_t *event = &log->ring[index % RING_EVENTS];
        const uint64_t word = atomic_load_explicit(&event->word, memory_order_acquire);
        const bool written = (word & EVENT_LAP) == lap_of(index);
        if (!written && !process->ended)
            break;
        if (index + LOOKAHEAD < end)
            idmap_prefetch(&process->places,
                           key_of(log->ring[(index + LOOKAHEAD) % RING_EVENTS].address));
        if (written && process->wanted)
            take_event(&collector->trace, process, index, event->address, word);
        if (index % BATCH == 0)
            log->drained = index;
    }
    log->drained = index;
    process->ops += collector->trace.ops - ops_before;
    return index - first;
}

/* ---- Processes ---- */

static void attach(collector_t *collector, traced_t *process) {
    SCOPED char *path = format("%s/%u", collector->folder, (unsigned)process->number);
    log_t *log = map_shared_file(path, sizeof *log, 0);
    if (log == NULL)
        return;
    if (log->pid == 0) { /* it is not ready yet */
        munmap(log, sizeof *log);
        return;
    }
    unlink(path);
    process->log = log;
    process->wanted = collector->wanted == NULL || strcmp(log->name, collector->wanted) == 0;
    collector->seen++;
    /* A log with the pid of an older one means that the process has called exec. */
    for (traced_t *older = collector->processes; older < process; older++)
        if (older->log != NULL && older->log->pid == log->pid)
            older->ended = true;
}

static void find_new_logs(collector_t *collector) {
    for (; collector->numbered < collector->registry->logs; collector->numbered++)
        APPEND(collector->processes, collector->count, (traced_t){.number = collector->numbered});
    for (size_t i = 0; i < collector->count; i++)
        if (collector->processes[i].log == NULL)
            attach(collector, &collector->processes[i]);
}

static void free_its_blocks(collector_t *collector, traced_t *process) {
    for (size_t i = 0; i < process->places.count; i++)
        stream_set(&collector->trace, &process->blocks[i], 0);
}

static char *describe_process(const traced_t *process) {
    const char *name = process->log->name;
    if (!process->wanted)
        return format("process %s: left out its operations", name);
    return format("process %s: %s operations", name, with_commas(process->ops).text);
}

static void retire(collector_t *collector, traced_t *process) {
    const bool is_worth_listing = collector->seen > 1 || !process->wanted;
    if (is_worth_listing && collector->list.count < PROCESSES_LISTED)
        strings_take(&collector->list, describe_process(process));
    munmap(process->log, sizeof(log_t));
    idmap_free(&process->places);
    free(process->blocks);
    free(process->resizing);
}

static bool is_gone(pid_t pid) {
    return kill(pid, 0) != 0 && errno == ESRCH;
}

collector_t collector_open(const char *output, const char *wanted) {
    collector_t collector = {
        .folder = temporary_folder(), .wanted = wanted, .trace = stream_open(output)};
    SCOPED char *path = join_path(collector.folder, REGISTRY_NAME);
    collector.registry = map_shared_file(path, sizeof(registry_t), O_CREAT);
    if (collector.registry == NULL)
        die("cannot write %s: %s", path, strerror(errno));
    return collector;
}

bool collector_poll(collector_t *collector) {
    find_new_logs(collector);
    uint64_t events = 0;
    size_t kept = 0;
    for (size_t i = 0; i < collector->count; i++) {
        traced_t *process = &collector->processes[i];
        if (process->log != NULL) {
            if (is_gone(process->log->pid))
                process->ended = true;
            events += drain(collector, process);
        }
        if (process->ended) {
            free_its_blocks(collector, process);
            retire(collector, process);
        } else {
            collector->processes[kept++] = *process;
        }
    }
    collector->count = kept;
    return events >= BATCH;
}

void collector_finish(collector_t *collector, pid_t main_process) {
    collector->registry->closed = true;
    find_new_logs(collector);
    for (size_t i = 0; i < collector->count; i++) {
        traced_t *process = &collector->processes[i];
        if (process->log == NULL)
            continue;
        const bool last = process->log->pid == main_process && !process->ended;
        process->ended = true;
        drain(collector, process);
        if (!last)
            free_its_blocks(collector, process);
        retire(collector, process);
    }
    for (size_t i = 0; i < collector->list.count; i++)
        notice("%s", collector->list.items[i]);
    if (collector->seen > PROCESSES_LISTED)
        notice("and %zu more processes", collector->seen - PROCESSES_LISTED);
    if (collector->registry->trouble != 0)
        notice(
            "warning: some processes were not traced to their end (a full TMPDIR, or ulimit -f?)");
    strings_free(&collector->list);
    free(collector->processes);
    temporary_remove(collector->folder);
    stream_close(&collector->trace);
}
