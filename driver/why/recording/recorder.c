#include "driver/why/recording/recorder.h"

#include "memlib.h"

enum {
    MAX_EVENTS = 1 << 21,
    MAX_CALL_DEPTH = 64,
    SPLIT_UP_TO = 32, /* bytes: a copy of a small struct is recorded word by word */
    STACK_REACH = 16 << 20,
    /* A call that makes more accesses than these allow is in an endless loop. */
    ACCESSES_PER_CALL = 20000,
    ACCESSES_PER_OP = 100,
    PATH_EVENTS = 8, /* after a read, in which a branch on its value shows */
    PATH_HASH_FACTOR = 31,
    /* Each operation is a step, and so is the checker's call after it, in each of two passes. */
    STEPS_PER_OP = 4,
    OTHER_CALLS = 3, /* mm_init and the like */
};

/* For a loop that touches no memory. */
static const double HANG_SECONDS = 0.25;

typedef struct {
    const trace_t *trace;
    failure_t *where;
    module_t module;
    size_t accesses_in_call;
    uint32_t callers[MAX_CALL_DEPTH];
    size_t depth;

    /* When recording. */
    recording_t *recording; /* shared; NULL when repairing */
    size_t unsettled;       /* the first write whose new value has not been read yet */

    /* When repairing. */
    repair_t repair;
    bool repairs_global; /* then the repair's address starts as an offset in the build's file */
    size_t events_seen;
    uint64_t displaced; /* what a repair for one call has to put back */
    bool must_undo;
    uint64_t *path; /* shared */
} recorder_t;

/* The hooks of a watched build are given no context. */
static recorder_t recorder;

/* ---- The allocator's memory, from inside its process ---- */

static bool is_heap_address(uintptr_t address) {
    return lies_within(address, (uintptr_t)mem_heap_lo(), mem_limit());
}

static bool is_module_address(uintptr_t address) {
    return address >= recorder.module.start && address < recorder.module.end;
}

static bool is_on_stack(uintptr_t address) {
    return lies_within(address, (uintptr_t)__builtin_frame_address(0), STACK_REACH) &&
           !is_module_address(address);
}

static bool is_constant(uintptr_t address) {
    return address >= recorder.module.start && address < recorder.module.data_start;
}

static bool reaches_past_break(uintptr_t address, size_t length) {
    return is_heap_address(address) && address + length > (uintptr_t)mem_heap_hi() + 1;
}

/* 0 for anything but a word of the heap or of a global. */
static uint64_t peek(uintptr_t address, size_t length) {
    const bool in_globals =
        address >= recorder.module.data_start && address + length <= recorder.module.end;
    if (length > WIDEST_WORD || !(is_heap_address(address) || in_globals))
        return 0;
    return mem_read((const void *)address, length);
}

/* A site is a return address, so the call itself is the byte before. */
static uint32_t offset_of_call(uintptr_t site) {
    return (uint32_t)(site - recorder.module.bias - 1);
}

/* ---- Recording ---- */

/* A hook runs before its access, so a write's new value is read later. */
static void settle_writes(void) {
    recording_t *recording = recorder.recording;
    if (recording == NULL)
        return;
    for (; recorder.unsettled < recording->event_count; recorder.unsettled++) {
        event_t *event = &recording->events[recorder.unsettled];
        if (event->kind == EVENT_WRITE)
            event->value = peek(event->address, event->length);
    }
}

static step_t *current_step(recording_t *recording) {
    const failure_t *where = recorder.where;
    if (recording->step_count > 0) {
        step_t *last = &recording->steps[recording->step_count - 1];
        if (last->pass == where->pass && last->call == where->call && last->op == where->op)
            return last;
    }
    step_t *step = &recording->steps[recording->step_count++];
    *step = (step_t){
        .pass = where->pass,
        .call = where->call,
        .op = where->op,
        .first_event = recording->event_count,
        .end_event = recording->event_count,
    };
    return step;
}

static void capture_stack(event_t *event, uintptr_t site) {
    event->stack[0] = offset_of_call(site);
    if (recorder.depth > MAX_CALL_DEPTH)
        return;
    for (size_t i = 1; i < STACK_DEPTH && i <= recorder.depth; i++)
        event->stack[i] = recorder.callers[recorder.depth - i];
}

/* Only a copy reads and writes from one site. */
static void mark_if_copy(event_t *previous, event_t *event) {
    if (previous->kind == EVENT_READ && event->kind == EVENT_WRITE &&
        previous->stack[0] == event->stack[0]) {
        previous->in_bulk = true;
        event->in_bulk = true;
    }
}

static void record_event(recording_t *recording, event_t access, uintptr_t site) {
    if (recording->event_count == MAX_EVENTS) {
        recording->overflowed = true;
        return;
    }
    step_t *step = current_step(recording);
    event_t *event = &recording->events[recording->event_count];
    *event = access;
    event->step = (uint32_t)(step - recording->steps);
    event->past_break = reaches_past_break(event->address, event->length);
    event->heap_size = mem_heapsize();
    capture_stack(event, site);
    if (recording->event_count > 0)
        mark_if_copy(event - 1, event);
    recording->event_count++;
    step->end_event = recording->event_count;
    step->heap_size = mem_heapsize();
    if (event->kind != EVENT_PAYLOAD) { /* last, because this may be the access that faults */
        event->before = peek(event->address, event->length);
        event->value = event->before;
    }
}

static void record_return(recording_t *recording, uintptr_t result) {
    step_t *step = current_step(recording);
    step->returned = true;
    step->result = result;
    step->heap_size = mem_heapsize();
}

/* ---- Repairing ---- */

static void repair_if_due(uintptr_t site) {
    const repair_t *repair = &recorder.repair;
    if (recorder.events_seen == repair->event) {
        recorder.displaced = peek(repair->address, repair->length);
        recorder.must_undo = repair->for_one_call;
        mem_write((void *)repair->address, repair->value, repair->length);
    }
    if (lies_within(recorder.events_seen, repair->event, PATH_EVENTS))
        *recorder.path = *recorder.path * PATH_HASH_FACTOR + site - recorder.module.bias;
    recorder.events_seen++;
}

/* A word that the allocator has written since is left as it is. */
static void undo_repair_if_due(void) {
    const repair_t *repair = &recorder.repair;
    if (recorder.must_undo && peek(repair->address, repair->length) == repair->value)
        mem_write((void *)repair->address, recorder.displaced, repair->length);
    recorder.must_undo = false;
}

/* ---- The hooks ---- */

static void on_event(event_t access, uintptr_t site) {
    if (recorder.recording != NULL)
        record_event(recorder.recording, access, site);
    else
        repair_if_due(site);
}

static void stop_if_endless(void) {
    recorder.accesses_in_call++;
    if (recorder.accesses_in_call <= ACCESSES_PER_CALL + ACCESSES_PER_OP * recorder.trace->op_count)
        return;
    recorder.where->kind = FAIL_HANG;
    capture_heap(recorder.where);
    _exit(EXIT_FAILURE);
}

static void on_access(uintptr_t address, size_t length, bool write, uintptr_t site) {
    const bool is_idle_read = !write && (length == 0 || is_constant(address));
    if (is_idle_read || is_on_stack(address))
        return;
    stop_if_endless();
    /* Only a copy has its read hook between its write hook and its write. */
    if (write || length <= WIDEST_WORD)
        settle_writes();
    const size_t piece = length <= SPLIT_UP_TO ? WIDEST_WORD : length;
    size_t done = 0;
    do { /* a copy of nothing is recorded too */
        const event_t access = {
            .kind = write ? EVENT_WRITE : EVENT_READ,
            .in_bulk = length > WIDEST_WORD || length == 0,
            .address = address + done,
            .length = min_u64(piece, length - done),
        };
        on_event(access, site);
        done += piece;
    } while (done < length);
}

static void on_enter(uintptr_t call_site) {
    recorder.callers[recorder.depth % MAX_CALL_DEPTH] =
        is_module_address(call_site) ? offset_of_call(call_site) : 0;
    if (recorder.depth == 0)
        recorder.accesses_in_call = 0;
    recorder.depth++;
}

static void on_leave(void) {
    recorder.depth--;
    settle_writes();
}

static void on_return(void *context, uintptr_t result) {
    (void)context;
    settle_writes();
    if (recorder.recording != NULL)
        record_return(recorder.recording, result);
    else
        undo_repair_if_due();

    const failure_t *where = recorder.where;
    if (where->op == NO_OP || where->pass == PASS_BARE || result == 0)
        return;
    const event_t filling = {
        .kind = EVENT_PAYLOAD,
        .in_bulk = true,
        .address = result,
        .length = recorder.trace->ops[where->op].size,
    };
    if (filling.length != 0)
        on_event(filling, 0);
}

static void on_start(void *context, const connection_t *allocator, failure_t *where) {
    (void)context;
    recorder.where = where;
    recorder.module = allocator->module;
    if (recorder.repairs_global)
        recorder.repair.address += allocator->module.bias;
    *allocator->watcher = (watcher_t){.access = on_access, .enter = on_enter, .leave = on_leave};
}

/* ---- In the driver's process ---- */

static failure_t replay_watched(search_t search, recorder_t initial) {
    search.settings.limits.hang_seconds = HANG_SECONDS;
    search.settings.limits.in_process = false;
    recorder = initial; /* the allocator's process inherits it */
    const spectator_t spectator = {.start = on_start, .returned = on_return};
    return search_replay(&search, initial.trace, spectator);
}

/* The replay stopped before the program could fill a block that failed a check. */
static void drop_unfilled_payload(recording_t *recording) {
    if (recording->event_count == 0 || recording->failure.call != CALL_OPERATION)
        return;
    const event_t *last = &recording->events[recording->event_count - 1];
    if (last->kind != EVENT_PAYLOAD)
        return;
    recording->event_count--;
    recording->steps[last->step].end_event = recording->event_count;
}

recording_t *record(const search_t *search, const trace_t *trace) {
    const size_t most_steps = STEPS_PER_OP * (trace->op_count + OTHER_CALLS);
    recording_t *recording = shared_allocate(sizeof *recording);
    *recording = (recording_t){
        .search = *search,
        .trace = trace,
        .events = shared_allocate(MAX_EVENTS * sizeof(event_t)),
        .steps = shared_allocate(most_steps * sizeof(step_t)),
        .step_capacity = most_steps,
    };
    recording->failure =
        replay_watched(*search, (recorder_t){.trace = trace, .recording = recording});
    drop_unfilled_payload(recording);
    return recording;
}

void recording_destroy(recording_t *recording) {
    shared_free(recording->events, MAX_EVENTS * sizeof(event_t));
    shared_free(recording->steps, recording->step_capacity * sizeof(step_t));
    shared_free(recording, sizeof *recording);
}

repaired_t replay_repaired(const recording_t *recording, repair_t repair) {
    search_t search = recording->search;
    /* A second pass would meet the bug again, with no repair. */
    if (recording->failure.pass == PASS_FIRST && search.mode == REPLAY_TWICE)
        search.mode = REPLAY_ONCE;
    uint64_t *path = shared_allocate(sizeof *path);
    recorder_t repairer = {.trace = recording->trace, .repair = repair, .path = path};
    if (is_global(recording, repair.address)) { /* the library may load elsewhere this time */
        repairer.repairs_global = true;
        repairer.repair.address -= recording->failure.module.bias;
    }
    const failure_t failure = replay_watched(search, repairer);
    const repaired_t repaired = {
        .passes = failure.kind == FAIL_NONE && failure.heap_start == recording->failure.heap_start,
        .path = *path,
    };
    shared_free(path, sizeof *path);
    return repaired;
}
