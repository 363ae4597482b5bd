/* A suspect is confirmed if the same trace passes once that one word is put right. Of the confirmed
 * ones, the cause is the one that went wrong first: later ones are its consequences. */
#include "driver/why/cause.h"

#include <stdlib.h>

enum {
    MOST_EVENTS_TO_SURVEY = 60000, /* the survey's time grows with the square of this */
    MOST_OPS_TO_SURVEY = 120,
    MOST_FOREIGN_READS = 12,
    MOST_EXPERIMENTS = 250,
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
        if (read->kind != EVENT_READ || read->length > WIDEST_WORD ||
            step_of(recording, i)->pass != recording->failure.pass ||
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

static bool is_foreign(const suspect_t *suspect) {
    return suspect->fault >= FAULT_UNWRITTEN;
}

/* A broken rule dates from the end of its call, and a foreign read from the read. */
static size_t moment_of(const recording_t *recording, const suspect_t *suspect) {
    return is_foreign(suspect) ? suspect->read : recording->steps[suspect->step].end_event;
}

static void confirm(const recording_t *recording, suspect_t *suspect, int *experiments) {
    const event_t *read = &recording->events[suspect->read];
    live_block_t *live = live_after(recording, read->step - (read->step > 0));
    repair_t repair = {suspect->read, suspect->address, suspect->length, 0, false};
    for (size_t slot = 0; slot < recording->trace->slot_count; slot++)
        repair.for_one_call |= suspect->address - live[slot].address < live[slot].size;
    free(live);
    for (size_t i = 0;
         i < suspect->cure_count && !suspect->confirmed && *experiments < MOST_EXPERIMENTS; i++) {
        repair.value =
            suspect->cures[i] &
            (suspect->length < WIDEST_WORD ? ((uint64_t)1 << 8 * suspect->length) - 1 : UINT64_MAX);
        ++*experiments;
        suspect->confirmed = passes_if_repaired(recording, repair);
        suspect->cures[0] = suspect->confirmed ? repair.value : suspect->cures[0];
    }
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

/* With nothing better, the word that led straight to the failure. False if there is none. */
static bool last_lead(const recording_t *recording, suspect_t *suspect) {
    const failure_t *failure = &recording->failure;
    if (recording->event_count == 0)
        return false;
    const size_t last = recording->event_count - 1;
    const event_t *event = &recording->events[last];
    size_t read = NO_EVENT;
    if (failure->kind == FAIL_GARBLED || failure->kind == FAIL_NOT_PRESERVED ||
        failure->kind == FAIL_PAST_BREAK) {
        size_t write = NO_EVENT;
        for (size_t step = recording->step_count; write == NO_EVENT && step-- > 0;)
            write = last_touch(recording, step, EVENT_WRITE, failure->address, 1);
        const size_t filled = word_before(recording, failure->address, 1, last + 1).writer;
        if (write != NO_EVENT &&
            (filled == write || recording->events[write].step == recording->events[filled].step)) {
            event = &recording->events[write];
            const bool bulk = event->length > WIDEST_WORD;
            *suspect = (suspect_t){FAULT_OVERWRITTEN,
                                   bulk ? failure->address : event->address,
                                   bulk ? 1 : event->length,
                                   .step = event->step,
                                   .write = write,
                                   .read = source_of_address(recording, event->address, write)};
            return true;
        }
        return false;
    }
    if (failure->kind == FAIL_HANG && loop_length(recording) > 0) {
        *suspect = suspect_in_loop(recording, loop_length(recording));
        return suspect->read != NO_EVENT;
    }
    const bool faulted = failure->kind == FAIL_CRASH &&
                         event->address - failure->heap_start >= failure->heap_size &&
                         !is_global(recording, event->address);
    const bool misplaced = failure->kind == FAIL_OVERLAP || failure->kind == FAIL_OUTSIDE_HEAP ||
                           failure->kind == FAIL_MISALIGNED;
    const uintptr_t address = faulted ? event->address : failure->address;
    if (faulted || misplaced)
        read = source_of_address(recording, address, last + !faulted);
    const fault_t fault = read != NO_EVENT ? FAULT_LED_TO_ADDRESS : FAULT_READ_LAST;
    for (size_t i = last + !faulted;
         read == NO_EVENT && !misplaced && i-- > step_of(recording, last)->first_event;)
        read = recording->events[i].kind == EVENT_READ && recording->events[i].length <= WIDEST_WORD
                   ? i
                   : NO_EVENT;
    if (read == NO_EVENT)
        return false;
    *suspect = suspect_of_read(recording, fault, read);
    suspect->other = address;
    return true;
}

cause_t find_cause(const recording_t *recording) {
    cause_t cause = {0};
    suspects_t suspects = {0};
    if (recording->event_count == 0 || recording->overflowed)
        return cause;
    const size_t last_call = step_of(recording, recording->event_count - 1)->first_event;
    const bool short_enough =
        last_call <= MOST_EVENTS_TO_SURVEY && recording->trace->op_count <= MOST_OPS_TO_SURVEY;
    if (short_enough)
        cause.layout = find_broken_rules(recording, &suspects);
    find_foreign_reads(recording, short_enough ? 0 : last_call, &suspects);
    sort_by_moment(recording, &suspects);

    int experiments = 0;
    const suspect_t *first_sure = NULL; /* that no correct allocator of this layout would have */
    for (suspect_t *suspect = suspects.items;
         suspect < suspects.items + suspects.count && !cause.found; suspect++) {
        confirm(recording, suspect, &experiments);
        first_sure = first_sure == NULL && !suspect->doubtful ? suspect : first_sure;
        cause.found = suspect->confirmed;
        cause.main = *suspect;
    }
    if (!cause.found && first_sure != NULL)
        cause.main = *first_sure;
    cause.has_earlier = cause.found && first_sure != NULL &&
                        moment_of(recording, first_sure) < moment_of(recording, &cause.main);
    if (cause.has_earlier)
        cause.earlier = *first_sure;
    cause.found = cause.found || first_sure != NULL || last_lead(recording, &cause.main);
    free(suspects.items);
    return cause;
}
