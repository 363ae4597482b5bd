#include "driver/why/cause/lead.h"

#include "driver/why/recording/history.h"
#include "driver/why/recording/live_blocks.h"
#include "driver/why/recording/origins.h"
#include "driver/why/recording/tag.h"

/* ---- Damaged data ---- */

/* The allocator's last write to the byte, unless the program filled it in a later step. */
static bool lead_from_overwrite(const recording_t *recording, uintptr_t byte, size_t moment,
                                suspect_t *lead) {
    size_t write = word_before(recording, byte, 1, moment).writer;
    if (event_is(recording, write, EVENT_PAYLOAD))
        write = last_touch(recording, recording->events[write].step, EVENT_WRITE, byte, 1);
    if (write == NO_EVENT || write >= moment)
        return false;
    *lead = suspect_of_stray_write(recording, write);
    if (recording->events[write].length > WIDEST_WORD) {
        lead->address = byte;
        lead->length = 1;
    }
    return true;
}

static bool was_copied_before(const recording_t *recording, size_t moment, uintptr_t byte) {
    for (size_t i = step_of(recording, moment)->first_event; i < moment; i++) {
        const event_t *event = &recording->events[i];
        if (event->kind == EVENT_WRITE && event->in_bulk &&
            lies_within(byte, event->address, event->length))
            return true;
    }
    return false;
}

static bool lead_from_damage(const recording_t *recording, suspect_t *lead) {
    return lead_from_overwrite(recording, recording->failure.address, recording->event_count, lead);
}

static bool lead_from_realloc(const recording_t *recording, suspect_t *lead) {
    const failure_t *failure = &recording->failure;
    if (!lead_from_damage(recording, lead))
        return false;
    const size_t last = recording->step_count - 1;
    const live_block_t old = block_resized_in(recording, last);
    if (old.address == failure->block.address)
        return true;

    /* An ordinary write is to blame only if the copy had reached the byte. */
    const size_t write = lead->write;
    if (!recording->events[write].in_bulk)
        return lead->step == last && was_copied_before(recording, write, failure->address);

    /* The copy wrote the bad byte, which may have been spoiled in the old block already. */
    const uintptr_t original = old.address + failure->damage.first;
    if (event_is(recording, word_before(recording, original, 1, write).writer, EVENT_WRITE))
        lead_from_overwrite(recording, original, write, lead);
    return true;
}

/* ---- A block that is handed out twice ---- */

/* The last call's first read of that block's header, or NO_EVENT. */
static size_t read_of_live_header(const recording_t *recording) {
    const failure_t *failure = &recording->failure;
    if (failure->kind != FAIL_OVERLAP || failure->address != failure->block.address)
        return NO_EVENT;
    for (size_t i = last_step(recording)->first_event; i < recording->event_count; i++) {
        const event_t *event = &recording->events[i];
        const bool is_header = event->address + event->length == failure->address;
        if (is_word_read(event) && is_header && tag_is_allocated(event->value))
            return i;
    }
    return NO_EVENT;
}

bool took_live_block(const recording_t *recording) {
    return read_of_live_header(recording) != NO_EVENT;
}

static bool lead_from_live_header(const recording_t *recording, suspect_t *lead) {
    const size_t read = read_of_live_header(recording);
    if (read == NO_EVENT)
        return false;
    *lead = suspect_of_read(recording, FAULT_TAKEN_TWICE, read);
    return true;
}

/* ---- A bad address ---- */

/* The word that the address was worked out from; or, if that value began in a word that is not the
 * allocator's, that one. */
static bool lead_from_address(const recording_t *recording, uintptr_t address, size_t moment,
                              suspect_t *lead) {
    const size_t source = source_of_address(recording, address, moment);
    if (source == NO_EVENT)
        return false;
    *lead = suspect_of_read(recording, FAULT_UNWRITTEN, origin_of_value(recording, source));
    if (!is_in_heap(recording, lead->address) || event_is(recording, lead->write, EVENT_WRITE))
        *lead = suspect_of_read(recording, FAULT_LED_TO_ADDRESS, source);
    else if (event_is(recording, lead->write, EVENT_PAYLOAD))
        lead->fault = FAULT_PAYLOAD;
    lead->other = address;
    return true;
}

static bool lead_from_result(const recording_t *recording, suspect_t *lead) {
    return lead_from_address(recording, recording->failure.address, recording->event_count, lead);
}

/* The last word that the failing call read before this moment. */
static bool lead_from_last_read(const recording_t *recording, size_t moment, suspect_t *lead) {
    const step_t *call = step_of(recording, recording->event_count - 1);
    for (size_t i = moment; i-- > call->first_event;) {
        const event_t *event = &recording->events[i];
        const bool is_own =
            is_in_heap(recording, event->address) || is_global(recording, event->address);
        if (is_word_read(event) && is_own) {
            *lead = suspect_of_read(recording, FAULT_READ_LAST, i);
            return true;
        }
    }
    return false;
}

static bool lead_from_crash(const recording_t *recording, suspect_t *lead) {
    const failure_t *failure = &recording->failure;
    const size_t last = recording->event_count - 1;
    const uintptr_t address = recording->events[last].address;
    const bool was_harmless = lies_within(address, failure->heap_start, failure->heap_size) ||
                              is_global(recording, address);
    if (was_harmless)
        return lead_from_last_read(recording, recording->event_count, lead);
    if (!lead_from_address(recording, address, last, lead))
        return lead_from_last_read(recording, last, lead);
    if (lead->fault == FAULT_LED_TO_ADDRESS && recording->events[lead->read].value == 0)
        lead->fault = FAULT_NULL_FOLLOWED;
    return true;
}

/* ---- An endless loop ---- */

/* The most recently written word that the loop reads is the one that closed it. */
static bool lead_from_loop(const recording_t *recording, suspect_t *lead) {
    bool found = false;
    const size_t last_turn = recording->event_count - loop_length(recording);
    for (size_t i = last_turn; i < recording->event_count && !search_is_late(&recording->search);
         i++) {
        if (recording->events[i].kind != EVENT_READ)
            continue;
        const suspect_t word = suspect_of_read(recording, FAULT_IN_LOOP, i);
        if (!found || is_earlier(lead->write, word.write))
            *lead = word;
        found = true;
    }
    return found;
}

bool find_lead(const recording_t *recording, suspect_t *lead) {
    switch (recording->failure.kind) {
    case FAIL_NONE:
    case FAIL_MISALIGNED:
    case FAIL_CALLOC_DIRTY:
    case FAIL_CALLOC_OVERFLOW:
    case FAIL_REALLOC_ZERO:
        return false;
    case FAIL_GARBLED:
    case FAIL_PAST_BREAK:
        return lead_from_damage(recording, lead);
    case FAIL_NOT_PRESERVED:
        return lead_from_realloc(recording, lead);
    case FAIL_OVERLAP:
        return lead_from_live_header(recording, lead) || lead_from_result(recording, lead);
    case FAIL_OUTSIDE_HEAP:
        return lead_from_result(recording, lead);
    case FAIL_CRASH:
        return lead_from_crash(recording, lead);
    case FAIL_HANG:
        return lead_from_loop(recording, lead) ||
               lead_from_last_read(recording, recording->event_count, lead);
    default:
        return lead_from_last_read(recording, recording->event_count, lead);
    }
}
