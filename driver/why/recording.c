#include "driver/why/recording.h"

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
};

/* ---- In the allocator's process ---- */

static struct {
    recording_t *log; /* shared; NULL when only a repair is being tried */
    repair_t repair;
    uint64_t displaced; /* what a repair for one call has to put back */
    bool must_undo;
    uint64_t *path; /* shared: a hash of the code that ran just after the repair */
    const trace_t *trace;
    failure_t *where;
    module_t module;
    size_t events, in_this_call;
    size_t unsettled; /* the first write whose new value has not been read yet */
    uint32_t callers[MAX_CALL_DEPTH];
    size_t depth;
} camera;

static bool is_ours_to_read(uintptr_t address, size_t length) {
    return length <= WIDEST_WORD &&
           (address - (uintptr_t)mem_heap_lo() < mem_limit() ||
            (address >= camera.module.data_start && address + length <= camera.module.end));
}

static uint64_t peek(uintptr_t address, size_t length) {
    return is_ours_to_read(address, length) ? mem_read((const void *)address, length) : 0;
}

/* A hook runs before its access, so a write's new value is read later. */
static void settle_writes(void) {
    recording_t *log = camera.log;
    for (; log != NULL && camera.unsettled < log->event_count; camera.unsettled++) {
        event_t *event = &log->events[camera.unsettled];
        if (event->kind == EVENT_WRITE)
            event->value = peek(event->address, event->length);
    }
}

static step_t *current_step(recording_t *log) {
    const failure_t *where = camera.where;
    step_t *last = &log->steps[log->step_count - (log->step_count > 0)];
    if (log->step_count > 0 && last->pass == where->pass && last->call == where->call &&
        last->op == where->op)
        return last;
    log->steps[log->step_count] = (step_t){where->pass, where->call, where->op, log->event_count,
                                           .end_event = log->event_count};
    return &log->steps[log->step_count++];
}

static void add_event(event_kind_t kind, bool in_bulk, uintptr_t address, size_t length,
                      uintptr_t site) {
    recording_t *log = camera.log;
    if (log == NULL && camera.events == camera.repair.event) {
        camera.displaced = peek(camera.repair.address, camera.repair.length);
        camera.must_undo = camera.repair.for_one_call;
        mem_write((void *)camera.repair.address, camera.repair.value, camera.repair.length);
    }
    if (log == NULL && camera.events - camera.repair.event < PATH_EVENTS)
        *camera.path = *camera.path * 31 + site - camera.module.bias;
    camera.events++;
    if (log == NULL || (log->overflowed = log->event_count == MAX_EVENTS))
        return;
    step_t *step = current_step(log);
    event_t *event = &log->events[log->event_count];
    *event = (event_t){kind,
                       in_bulk,
                       address - (uintptr_t)mem_heap_lo() < mem_limit() &&
                           address + length > (uintptr_t)mem_heap_hi() + 1,
                       (uint32_t)(step - log->steps),
                       address,
                       length,
                       .stack = {(uint32_t)(site - camera.module.bias - 1)}};
    for (size_t i = 1; i < STACK_DEPTH && i <= camera.depth && camera.depth <= MAX_CALL_DEPTH; i++)
        event->stack[i] = camera.callers[camera.depth - i];
    /* Only a copy reads and writes from one site. */
    if (kind == EVENT_WRITE && event > log->events && event[-1].kind == EVENT_READ &&
        event[-1].stack[0] == event->stack[0])
        event->in_bulk = event[-1].in_bulk = true;
    step->end_event = ++log->event_count;
    step->heap_size = mem_heapsize();
    if (kind != EVENT_PAYLOAD) /* last, because this may be the access that faults */
        event->value = event->before = peek(address, length);
}

static void on_access(uintptr_t address, size_t length, bool write, uintptr_t site) {
    const bool on_stack = address - (uintptr_t)__builtin_frame_address(0) < STACK_REACH &&
                          (address < camera.module.start || address >= camera.module.end);
    const bool constant =
        !write && address >= camera.module.start && address < camera.module.data_start;
    if (on_stack || constant || (length == 0 && !write))
        return;
    if (++camera.in_this_call > ACCESSES_PER_CALL + ACCESSES_PER_OP * camera.trace->op_count) {
        camera.where->kind = FAIL_HANG;
        capture_heap(camera.where);
        _exit(EXIT_FAILURE);
    }
    /* Only a copy has its read hook between its write hook and its write. */
    if (write || length <= WIDEST_WORD)
        settle_writes();
    const size_t piece = length <= SPLIT_UP_TO ? WIDEST_WORD : length;
    size_t done = 0;
    do /* a copy of nothing is recorded too */
        add_event(write ? EVENT_WRITE : EVENT_READ, length > WIDEST_WORD || length == 0,
                  address + done, min_u64(piece, length - done), site);
    while ((done += piece) < length);
}

static void on_enter(uintptr_t call_site) {
    const bool inside = call_site >= camera.module.start && call_site < camera.module.end;
    camera.callers[camera.depth++ % MAX_CALL_DEPTH] =
        inside ? (uint32_t)(call_site - camera.module.bias - 1) : 0;
    camera.in_this_call *= camera.depth > 1;
}

static void on_leave(void) {
    camera.depth--;
    settle_writes();
}

static void on_return(void *context, uintptr_t result) {
    (void)context;
    settle_writes();
    if (camera.must_undo &&
        peek(camera.repair.address, camera.repair.length) == camera.repair.value)
        mem_write((void *)camera.repair.address, camera.displaced, camera.repair.length);
    camera.must_undo = false;
    if (camera.log != NULL) {
        step_t *step = current_step(camera.log);
        step->returned = true;
        step->result = result;
        step->heap_size = mem_heapsize();
    }
    const size_t op = camera.where->op;
    if (op != NO_OP && camera.where->pass != PASS_BARE && camera.trace->ops[op].size != 0 &&
        result != 0)
        add_event(EVENT_PAYLOAD, true, result, camera.trace->ops[op].size, 0);
}

static void on_start(void *context, const connection_t *allocator, failure_t *where) {
    (void)context;
    camera.where = where;
    camera.module = allocator->module;
    *allocator->watcher = (watcher_t){.access = on_access, .enter = on_enter, .leave = on_leave};
}

/* ---- In the driver's process ---- */

static failure_t film(hunt_t hunt, const trace_t *trace, recording_t *log, repair_t repair) {
    hunt.settings.limits.hang_seconds = 0.25; /* for a loop that touches no memory */
    hunt.settings.limits.in_process = false;
    uint64_t *path = camera.path != NULL ? camera.path : shared_allocate(sizeof *path);
    memset(&camera, 0, sizeof camera);
    camera.path = path;
    *path = 0;
    camera.log = log;
    camera.repair = repair;
    camera.trace = trace;
    return hunt_replay(&hunt, trace, (spectator_t){on_start, on_return, NULL});
}

const recording_t *record(const hunt_t *hunt, const trace_t *trace) {
    const size_t most_steps = 4 * (trace->op_count + 3); /* two passes, with the checker */
    recording_t *log = shared_allocate(sizeof *log);
    *log = (recording_t){.hunt = *hunt,
                         .trace = trace,
                         .events = shared_allocate(MAX_EVENTS * sizeof(event_t)),
                         .steps = shared_allocate(most_steps * sizeof(step_t))};
    log->failure = film(*hunt, trace, log, (repair_t){.event = NO_EVENT});
    /* The replay stopped before the program could fill a block that failed a check. */
    if (log->event_count > 0 && log->events[log->event_count - 1].kind == EVENT_PAYLOAD &&
        log->failure.call == CALL_OPERATION) {
        log->event_count--;
        log->steps[log->events[log->event_count].step].end_event = log->event_count;
    }
    return log;
}

bool passes_if_repaired(const recording_t *recording, repair_t repair) {
    hunt_t hunt = recording->hunt;
    hunt.mode = recording->failure.pass == PASS_FIRST && hunt.mode == REPLAY_TWICE ? REPLAY_ONCE
                                                                                   : hunt.mode;
    const failure_t failure = film(hunt, recording->trace, NULL, repair);
    return failure.kind == FAIL_NONE && failure.heap_start == recording->failure.heap_start;
}

bool decides_a_branch(const recording_t *recording, size_t read) {
    const event_t *event = &recording->events[read];
    const uint64_t values[] = {event->value, 0, low_bytes(UINT64_MAX, event->length)};
    uint64_t paths[COUNT_OF(values)];
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        passes_if_repaired(recording,
                           (repair_t){read, event->address, event->length, values[i], true});
        paths[i] = *camera.path;
    }
    return paths[0] != paths[1] || paths[0] != paths[2];
}
