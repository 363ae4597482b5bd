#include "driver/audit/rig.h"

#include "driver/audit/journal.h"
#include "driver/check/replay.h"
#include "memlib.h"

enum { MOST_WRITES = 4096 }; /* that are remembered of one call */

typedef struct {
    uintptr_t address;
    uint64_t length, before;
} write_t;

/* The hooks of a watched build are given no context. */
static struct {
    const rig_t *rig;
    connection_t allocator;
    failure_t *where;
    uint64_t accesses, most_accesses;
    write_t writes[MOST_WRITES]; /* of the last call */
    size_t write_count;

    /* Of a pause. */
    bool is_paused;
    size_t heap_size;
    journal_t journal;
} running;

/* ---- Watching ---- */

static bool is_allocators_memory(uintptr_t address, size_t length) {
    const module_t *module = &running.allocator.module;
    const uintptr_t heap = (uintptr_t)mem_heap_lo();
    const uintptr_t end = address + length;
    const bool is_in_globals = address >= module->data_start && end <= module->end;
    const bool is_in_heap = address >= heap && end <= heap + mem_heapsize();
    return address < end && (is_in_globals || is_in_heap);
}

static void on_access(uintptr_t address, size_t length, bool write, uintptr_t site) {
    (void)site;
    sandbox_heartbeat();
    running.accesses++;
    if (running.accesses > running.most_accesses) {
        running.where->kind = FAIL_HANG;
        _exit(EXIT_FAILURE);
    }
    if (!write || !is_allocators_memory(address, length))
        return;
    if (running.is_paused)
        journal_note(&running.journal, address, length);
    else if (length <= WIDEST_WORD && running.write_count < MOST_WRITES)
        running.writes[running.write_count++] = (write_t){
            .address = address, .length = length, .before = mem_read((void *)address, length)};
}

void rig_limit_accesses(uint64_t most) {
    running.accesses = 0;
    running.most_accesses = most;
}

uint64_t rig_accesses(void) {
    return running.accesses;
}

/* ---- Tampering ---- */

/* 0 if this build has no such variable. */
static uintptr_t address_of_word(const word_t *word) {
    if (word->global == NULL)
        return (uintptr_t)mem_heap_lo() + word->offset;
    const globals_t *globals = &running.rig->specimen->globals;
    for (size_t i = 0; i < globals->count; i++)
        if (strcmp(globals->items[i].name, word->global) == 0)
            return running.allocator.module.bias + globals->items[i].offset + word->offset;
    return 0;
}

bool rig_damage(const heap_damage_t *damage) {
    const uintptr_t address = address_of_word(&damage->word);
    const uint64_t length = damage->word.length;
    const write_t *first = NULL;
    const write_t *last = NULL;
    for (size_t i = 0; i < running.write_count; i++) {
        if (running.writes[i].address != address || running.writes[i].length != length)
            continue;
        last = &running.writes[i];
        if (first == NULL)
            first = last;
    }
    if (last == NULL)
        return false;
    uint64_t wrong = mem_read((void *)address, length) + damage->change;
    if (damage->kind == DAMAGE_LOST_WRITE)
        wrong = last->before;
    else if (damage->kind == DAMAGE_STALE_VALUE)
        wrong = first->before;
    journal_note(&running.journal, address, length);
    mem_write((void *)address, wrong, length);
    return true;
}

bool rig_restore(void) {
    const bool was_resized = mem_heapsize() != running.heap_size;
    const bool was_written = journal_undo(&running.journal);
    if (was_resized) {
        mem_reset_brk();
        mem_sbrk((intptr_t)running.heap_size);
    }
    return was_resized || was_written;
}

static size_t current_step(void) {
    return running.where->op == NO_OP ? 0 : running.where->op + 1;
}

/* The older labs' argument is a verbosity, and the glue passes those 0 whatever this is. */
bool rig_check(void) {
    sandbox_heartbeat();
    return running.allocator.calls.check((int)current_step());
}

/* ---- Replaying ---- */

/* It stands in for the checker, which a replay calls once a call's block is checked and filled. */
static bool pause_replay(int line) {
    (void)line;
    running.is_paused = true;
    running.heap_size = mem_heapsize();
    running.rig->pause(running.rig->context, current_step());
    journal_forget(&running.journal);
    running.is_paused = false;
    running.write_count = 0;
    return true;
}

static void replay_with_pauses(const job_t *job, const connection_t *allocator, void *rig,
                               failure_t *failure) {
    running.rig = rig;
    running.allocator = *allocator;
    running.where = failure;
    rig_limit_accesses(UINT64_MAX);
    *allocator->watcher = (watcher_t){.access = on_access};

    connection_t pausing = *allocator;
    pausing.calls.check = pause_replay;
    const replay_t replay = {
        .job = *job, .mode = REPLAY_ONCE, .drops_output = true, .unguarded = true};
    replay_here(&replay, &pausing, failure);
}

failure_t rig_run(const rig_t *rig) {
    settings_t settings = *rig->settings;
    settings.checker = CHECKER_ALWAYS;
    const job_t job = {
        .allocator = rig->specimen->build, .trace = rig->trace, .settings = &settings};
    return job_run(&job, replay_with_pauses, (void *)rig);
}
