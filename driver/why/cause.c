/* A suspect is confirmed if the same trace passes once that one word is put right. The cause is the
 * one that went wrong first: later ones are its consequences. */
#include "driver/why/cause.h"
#include "driver/why/fuzz.h"

enum {
    MOST_EVENTS_TO_SURVEY = 60000, /* the survey's time grows with the square of this */
    MOST_OPS_TO_SURVEY = 120,
    MOST_FOREIGN_READS = 12,
    MOST_EXPERIMENTS = 60,
    HEALTHY_SEED = 3,
    HEALTHY_OPS = 12,
    HEALTHY_RUNS = 5,
    HEALTHY_TRIES = 12,
};

static suspect_t suspect_of_read(const recording_t *recording, fault_t fault, size_t read) {
    const event_t *event = &recording->events[read];
    return (suspect_t){
        fault,
        event->address,
        event->length,
        .step = event->step,
        .read = read,
        .write = word_before(recording, event->address, event->length, read + 1).writer};
}

/* What a global held when the program started. */
static uint64_t first_value(const recording_t *recording, const event_t *read) {
    const event_t *event = recording->events;
    while (event->address != read->address || event->length != read->length)
        event++;
    return event->before;
}

/* Reads of words that this run of the allocator never wrote. A correct allocator may make such a
 * read and ignore the value, so they count only once confirmed. */
static void find_foreign_reads(const recording_t *recording, size_t from, suspects_t *suspects) {
    const size_t before = suspects->count;
    for (size_t i = from;
         i < recording->event_count && suspects->count < before + MOST_FOREIGN_READS; i++) {
        const event_t *read = &recording->events[i];
        const bool global = is_global(recording, read->address);
        if (!is_word_read(read) || step_of(recording, i)->pass != recording->failure.pass ||
            (!global && !is_in_heap(recording, read->address)))
            continue;
        suspect_t suspect = suspect_of_read(recording, FAULT_UNWRITTEN, i);
        const bool written = suspect.write != NO_EVENT;
        suspect.doubtful = true;
        suspect.cures[1] = 1; /* no link, and then an allocated block's tag */
        suspect.cure_count = 2;
        if (global && written &&
            step_of(recording, suspect.write)->pass != recording->failure.pass) {
            suspect.fault = FAULT_LEFT_OVER;
            suspect.cures[0] = first_value(recording, read);
            suspect.cure_count = 1;
            suspect.doubtful = suspect.cures[0] == read->value;
        } else if (written && recording->events[suspect.write].kind == EVENT_PAYLOAD) {
            suspect.fault = FAULT_PAYLOAD;
        } else if (written || global) {
            continue;
        }
        bool repeated = false;
        for (size_t old = before; old < suspects->count; old++)
            repeated |= suspects->items[old].address == suspect.address &&
                        suspects->items[old].write == suspect.write;
        if (!repeated)
            suspects_add(suspects, suspect);
    }
}

static void find_write_past_break(const recording_t *recording, suspects_t *suspects) {
    for (size_t i = 0; i < recording->event_count; i++) {
        const event_t *event = &recording->events[i];
        if (event->kind == EVENT_WRITE && event->past_break &&
            step_of(recording, i)->pass == recording->failure.pass) {
            suspects_add(suspects,
                         (suspect_t){FAULT_OVERWRITTEN, event->address,
                                     min_u64(event->length, WIDEST_WORD), .step = event->step,
                                     .write = i,
                                     .read = source_of_address(recording, event->address, i)});
            return;
        }
    }
}

static layout_t find_suspects(const recording_t *recording, suspects_t *suspects) {
    const size_t last_call = step_of(recording, recording->event_count - 1)->first_event;
    const bool short_enough =
        last_call <= MOST_EVENTS_TO_SURVEY && recording->trace->op_count <= MOST_OPS_TO_SURVEY;
    const layout_t layout = short_enough ? find_broken_rules(recording, suspects) : (layout_t){0};
    find_foreign_reads(recording, short_enough ? 0 : last_call, suspects);
    find_write_past_break(recording, suspects);
    return layout;
}

/* A rule that nearly every healthy run breaks is no rule of this allocator's, and a layout that
 * most of them do not fit is a wrong guess. Returns a set of faults. */
static uint64_t find_habits(const hunt_t *hunt) {
    size_t counts[FAULT_READ_LAST + 1] = {0};
    size_t healthy = 0;
    size_t understood = 0;
    for (uint64_t number = 0, tried = 0; tried < HEALTHY_TRIES && healthy < HEALTHY_RUNS;
         number++) {
        trace_t *trace = random_trace(HEALTHY_SEED, number, hunt->allocator);
        const bool telling = trace->op_count >= HEALTHY_OPS && trace->op_count <= 3 * HEALTHY_OPS &&
                             trace->slot_count + 2 < trace->op_count;
        const recording_t *recording = telling ? record(hunt, trace) : NULL;
        tried += telling;
        if (recording != NULL && recording->failure.kind == FAIL_NONE &&
            recording->event_count > 0 && !recording->overflowed) {
            suspects_t suspects = {0};
            uint64_t seen = 0;
            understood += find_suspects(recording, &suspects).understood;
            for (size_t i = 0; i < suspects.count; i++)
                seen |= (uint64_t)1 << suspects.items[i].fault;
            for (size_t fault = 0; fault < COUNT_OF(counts); fault++)
                counts[fault] += seen >> fault & 1;
            healthy++;
            free(suspects.items);
        }
        trace_destroy(trace);
    }
    uint64_t habits = 2 * understood < healthy ? ((uint64_t)1 << FAULT_UNWRITTEN) - 1 : 0;
    for (size_t fault = 0; healthy > 1 && fault < COUNT_OF(counts); fault++)
        habits |= (uint64_t)(4 * counts[fault] >= 3 * healthy && !is_wasteful((fault_t)fault) &&
                             fault != FAULT_PAYLOAD)
                  << fault;
    return habits;
}

static bool is_foreign(const suspect_t *suspect) {
    return suspect->fault >= FAULT_UNWRITTEN;
}

/* A broken rule dates from the end of its call, and a foreign read from the read. */
static size_t moment_of(const recording_t *recording, const suspect_t *suspect) {
    return suspect->fault == FAULT_OVERWRITTEN ? suspect->write
           : is_foreign(suspect)               ? suspect->read
                                               : recording->steps[suspect->step].end_event;
}

static void confirm(const recording_t *recording, suspect_t *suspect, int *experiments) {
    if (suspect->read == NO_EVENT || recording->failure.kind == FAIL_NONE)
        return;
    const event_t *read = &recording->events[suspect->read];
    SCOPED live_block_t *live = live_after(recording, read->step - (read->step > 0));
    repair_t repair = {suspect->read, suspect->address, suspect->length, 0, false};
    for (size_t slot = 0; slot < recording->trace->slot_count; slot++)
        repair.for_one_call |= suspect->address - live[slot].address < live[slot].size;
    for (size_t i = 0;
         i < suspect->cure_count && !suspect->confirmed && *experiments < MOST_EXPERIMENTS; i++) {
        repair.value = low_bytes(suspect->cures[i], suspect->length);
        ++*experiments;
        suspect->confirmed = passes_if_repaired(recording, repair);
        suspect->cures[0] = suspect->confirmed ? repair.value : suspect->cures[0];
    }
    /* A pass says little if junk in that word passes too. */
    repair.value = low_bytes(0x5b5b5b5b5b5b5b58, suspect->length);
    suspect->confirmed =
        suspect->confirmed && (is_foreign(suspect) || !passes_if_repaired(recording, repair));
    /* No allocator may go by the program's data, or by what an earlier run left. */
    if (suspect->doubtful &&
        (suspect->fault == FAULT_PAYLOAD || suspect->fault == FAULT_UNWRITTEN) &&
        (*experiments += 3) < MOST_EXPERIMENTS)
        suspect->decisive = decides_a_branch(recording, suspect->read);
}

/* Sorts by when they went wrong, keeping the order of those that did so together. */
static void sort_by_moment(const recording_t *recording, suspects_t *suspects) {
    for (size_t i = 1; i < suspects->count; i++) {
        const suspect_t moved = suspects->items[i];
        size_t at = i;
        for (; at > 0 &&
               moment_of(recording, &suspects->items[at - 1]) > moment_of(recording, &moved);
             at--)
            suspects->items[at] = suspects->items[at - 1];
        suspects->items[at] = moved;
    }
}

/* The most recently written word that an endless loop reads is the one that closed it. */
static suspect_t suspect_in_loop(const recording_t *recording, size_t length) {
    suspect_t newest = {.read = NO_EVENT};
    for (size_t i = recording->event_count - length; i < recording->event_count; i++) {
        const suspect_t suspect = suspect_of_read(recording, FAULT_IN_LOOP, i);
        if (recording->events[i].kind == EVENT_READ &&
            (newest.read == NO_EVENT || suspect.write + 1 > newest.write + 1))
            newest = suspect;
    }
    return newest;
}

/* The allocator's last write to the byte, if the program has not filled it since. */
static bool find_overwrite(const recording_t *recording, uintptr_t byte, size_t moment,
                           suspect_t *suspect) {
    size_t write = word_before(recording, byte, 1, moment).writer;
    if (write != NO_EVENT && recording->events[write].kind == EVENT_PAYLOAD)
        write = last_touch(recording, recording->events[write].step, EVENT_WRITE, byte, 1);
    if (write == NO_EVENT || write >= moment)
        return false;
    const event_t *event = &recording->events[write];
    const bool whole = event->length <= WIDEST_WORD;
    *suspect = (suspect_t){FAULT_OVERWRITTEN,
                           whole ? event->address : byte,
                           whole ? event->length : 1,
                           .step = event->step,
                           .write = write,
                           .read = source_of_address(recording, event->address, write)};
    return true;
}

static bool was_copied_before(const recording_t *recording, size_t moment, uintptr_t byte) {
    for (size_t i = step_of(recording, moment)->first_event; i < moment; i++) {
        const event_t *event = &recording->events[i];
        if (event->kind == EVENT_WRITE && event->in_bulk && byte - event->address < event->length)
            return true;
    }
    return false;
}

/* Data that realloc lost may have been spoiled in the old block, before it was copied. */
static bool lead_from_damage(const recording_t *recording, suspect_t *suspect) {
    const failure_t *failure = &recording->failure;
    const size_t last = recording->step_count - 1;
    if (!find_overwrite(recording, failure->address, recording->event_count, suspect))
        return false;
    if (failure->kind != FAIL_NOT_PRESERVED ||
        failure->block.address == block_resized_in(recording, last).address)
        return true;
    if (!recording->events[suspect->write].in_bulk) /* else the copy never reached the byte */
        return suspect->step == last &&
               was_copied_before(recording, suspect->write, failure->address);
    const uintptr_t original = block_resized_in(recording, last).address + failure->damage.first;
    const size_t writer = word_before(recording, original, 1, suspect->write).writer;
    if (writer != NO_EVENT && recording->events[writer].kind == EVENT_WRITE)
        find_overwrite(recording, original, suspect->write, suspect);
    return true;
}

/* The call's last read of the header of the live block that it handed out again. */
static bool lead_from_block_taken_twice(const recording_t *recording, suspect_t *suspect) {
    const failure_t *failure = &recording->failure;
    for (size_t i = recording->steps[recording->step_count - 1].first_event;
         failure->address == failure->block.address && i < recording->event_count; i++) {
        const event_t *event = &recording->events[i];
        if (is_word_read(event) && event->address + event->length == failure->address &&
            event->value & 1) {
            *suspect = suspect_of_read(recording, FAULT_TAKEN_TWICE, i);
            return true;
        }
    }
    return false;
}

/* The word that a bad address was worked out from, or else the last one that was read. */
static bool lead_from_address(const recording_t *recording, suspect_t *suspect) {
    const failure_t *failure = &recording->failure;
    const size_t last = recording->event_count - 1;
    const event_t *event = &recording->events[last];
    const bool faulted = failure->kind == FAIL_CRASH &&
                         event->address - failure->heap_start >= failure->heap_size &&
                         !is_global(recording, event->address);
    const bool misplaced = failure->kind == FAIL_OVERLAP || failure->kind == FAIL_OUTSIDE_HEAP;
    const uintptr_t address = faulted ? event->address : failure->address;
    const size_t source =
        faulted || misplaced ? source_of_address(recording, address, last + !faulted) : NO_EVENT;
    if (source != NO_EVENT) {
        const size_t origin = origin_of_value(recording, source);
        *suspect = suspect_of_read(recording, FAULT_LED_TO_ADDRESS, source);
        if (is_foreign_read(recording, origin)) {
            *suspect = suspect_of_read(recording, FAULT_PAYLOAD, origin);
            suspect->fault = suspect->write == NO_EVENT ? FAULT_UNWRITTEN : FAULT_PAYLOAD;
        } else if (faulted && recording->events[source].value == 0) {
            suspect->fault = FAULT_NULL_FOLLOWED;
        }
        suspect->other = address;
        return true;
    }
    for (size_t i = last + !faulted; !misplaced && i-- > step_of(recording, last)->first_event;) {
        if (is_word_read(&recording->events[i])) {
            *suspect = suspect_of_read(recording, FAULT_READ_LAST, i);
            return true;
        }
    }
    return false;
}

/* With nothing better, the word that led straight to the failure. False if there is none. */
static bool last_lead(const recording_t *recording, suspect_t *suspect) {
    switch (recording->failure.kind) {
    case FAIL_NONE:
    case FAIL_MISALIGNED:
    case FAIL_CALLOC_DIRTY:
    case FAIL_CALLOC_OVERFLOW:
    case FAIL_REALLOC_ZERO:
        return false;
    case FAIL_GARBLED:
    case FAIL_NOT_PRESERVED:
    case FAIL_PAST_BREAK:
        return lead_from_damage(recording, suspect);
    case FAIL_OVERLAP:
        return lead_from_block_taken_twice(recording, suspect) ||
               lead_from_address(recording, suspect);
    case FAIL_HANG:
        *suspect = suspect_in_loop(recording, loop_length(recording));
        return suspect->read != NO_EVENT || lead_from_address(recording, suspect);
    default:
        return lead_from_address(recording, suspect);
    }
}

static void add_to_chain(cause_t *cause, const suspect_t *suspect) {
    if (suspect != NULL && cause->count < COUNT_OF(cause->chain))
        cause->chain[cause->count++] = *suspect;
}

static cause_t weigh_suspects(const recording_t *recording, uint64_t habits) {
    cause_t cause = {0};
    suspects_t suspects = {0};
    if (recording->event_count == 0 || recording->overflowed)
        return cause;
    cause.layout = find_suspects(recording, &suspects);
    size_t left = 0;
    for (size_t i = 0; i < suspects.count; i++)
        if (!(habits >> suspects.items[i].fault & 1))
            suspects.items[left++] = suspects.items[i];
    suspects.count = left;
    sort_by_moment(recording, &suspects);

    int experiments = 0;
    const suspect_t *confirmed = NULL;
    const suspect_t *broken = NULL; /* that no correct allocator of this layout would have */
    const suspect_t *wasteful = NULL;
    const suspect_t *decisive = NULL;
    for (suspect_t *suspect = suspects.items;
         suspect < suspects.items + suspects.count && confirmed == NULL; suspect++) {
        confirm(recording, suspect, &experiments);
        const suspect_t **first = suspect->confirmed            ? &confirmed
                                  : is_wasteful(suspect->fault) ? &wasteful
                                                                : &broken;
        if (*first == NULL && (suspect->confirmed || !suspect->doubtful))
            *first = suspect;
        decisive = decisive == NULL && suspect->decisive ? suspect : decisive;
    }
    /* A call that takes a live block rewrites its tags, which is only a consequence. */
    suspect_t lead;
    if (broken != NULL && broken->step + 1 == recording->step_count &&
        recording->failure.kind == FAIL_OVERLAP && lead_from_block_taken_twice(recording, &lead))
        broken = NULL;
    const bool broken_earlier =
        broken != NULL &&
        (confirmed == NULL || moment_of(recording, broken) < moment_of(recording, confirmed));
    add_to_chain(&cause, broken_earlier ? broken : NULL);
    add_to_chain(&cause, confirmed);
    add_to_chain(&cause,
                 cause.count == 0 && recording->failure.kind != FAIL_NONE ? decisive : NULL);
    /* A checker, and a test of reuse, fail on wasted space itself. */
    const bool waste_fails =
        recording->failure.kind == FAIL_NONE || recording->failure.kind == FAIL_CHECKER;
    if (cause.count == 0 && !(waste_fails && wasteful != NULL) && last_lead(recording, &lead))
        add_to_chain(&cause, &lead);
    if (!broken_earlier)
        add_to_chain(&cause, wasteful);
    free(suspects.items);
    return cause;
}

static uint64_t add_bytes(uint64_t size, uint64_t bytes) {
    return size + bytes;
}

/* One pass may be luck, so the same repair has to cure the same trace with other sizes, if any such
 * fails. */
static bool holds_for_other_sizes(const recording_t *recording, fault_t fault, uint64_t habits) {
    bool any_failed = false;
    for (uint64_t bytes = 16; bytes <= 64; bytes *= 2) {
        const recording_t *other =
            record(&recording->hunt,
                   trace_scaled(recording->trace, recording->trace->op_count, add_bytes, bytes));
        const cause_t cause =
            other->failure.kind != FAIL_NONE ? weigh_suspects(other, habits) : (cause_t){0};
        if (cause.count > 0 && cause.chain->confirmed && cause.chain->fault == fault)
            return true;
        any_failed |= other->failure.kind != FAIL_NONE;
    }
    return !any_failed;
}

cause_t find_cause(const recording_t *recording) {
    const uint64_t habits = find_habits(&recording->hunt);
    cause_t cause = weigh_suspects(recording, habits);
    cause.chain->confirmed = cause.count > 0 && cause.chain->confirmed &&
                             holds_for_other_sizes(recording, cause.chain->fault, habits);
    return cause;
}
