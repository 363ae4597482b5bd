#include "driver/why/hindsight.h"

/* A pointer leads to its block's fields, and a size to the next block's: this far at most. */
enum { FIELDS = 40, SMALLEST_BLOCK = 16, LONGEST_LOOP = 2000 };

static bool overlaps(const event_t *event, uintptr_t address, uint64_t length) {
    return event->address < address + length && address < event->address + event->length;
}

word_state_t word_before(const recording_t *recording, uintptr_t address, uint64_t length,
                         size_t moment) {
    const pass_t pass = moment > 0 ? step_of(recording, moment - 1)->pass : PASS_FIRST;
    for (size_t i = moment; i-- > 0;) {
        const event_t *event = &recording->events[i];
        if (step_of(recording, i)->pass != pass && !is_global(recording, address))
            break;
        if (event->kind == EVENT_READ || !overlaps(event, address, length))
            continue;
        const bool whole = event->kind == EVENT_WRITE && event->length <= WIDEST_WORD &&
                           event->address <= address &&
                           address + length <= event->address + event->length;
        return (word_state_t){
            i, whole,
            whole ? low_bytes(event->value >> 8 * (address - event->address), length) : 0};
    }
    return (word_state_t){.writer = NO_EVENT};
}

size_t next_read(const recording_t *recording, uintptr_t address, uint64_t length, size_t moment) {
    for (size_t i = moment; i < recording->event_count; i++) {
        const event_t *event = &recording->events[i];
        if (i > 0 && step_of(recording, i)->pass != step_of(recording, i - 1)->pass &&
            !is_global(recording, address))
            break;
        if (overlaps(event, address, length) && (event->kind != EVENT_READ || is_word_read(event)))
            return event->kind == EVENT_READ ? i : NO_EVENT;
    }
    return NO_EVENT;
}

size_t last_touch(const recording_t *recording, size_t step, event_kind_t kind, uintptr_t address,
                  uint64_t length) {
    for (size_t i = recording->steps[step].end_event; i-- > recording->steps[step].first_event;)
        if (recording->events[i].kind == kind && overlaps(&recording->events[i], address, length))
            return i;
    return NO_EVENT;
}

/* Brings the blocks up to date with one step, and returns the one that it ended, if any. */
static live_block_t apply(const recording_t *recording, const step_t *step, live_block_t *blocks) {
    if (step->call != CALL_OPERATION || !step->returned)
        return (live_block_t){0};
    const op_t *op = &recording->trace->ops[step->op];
    const live_block_t old = blocks[op->slot];
    const bool rejected = step == &recording->steps[recording->step_count - 1] &&
                          recording->failure.kind != FAIL_NONE &&
                          recording->failure.kind != FAIL_GARBLED &&
                          recording->failure.kind != FAIL_NOT_PRESERVED;
    blocks[op->slot] = op->size == 0 || rejected
                           ? (live_block_t){0}
                           : (live_block_t){step->result, op->size, op->slot, (uint32_t)step->op};
    return old;
}

live_block_t *live_after(const recording_t *recording, size_t step) {
    live_block_t *blocks = allocate(recording->trace->slot_count, sizeof *blocks);
    for (size_t i = 0; i <= step; i++)
        if (recording->steps[i].pass == recording->steps[step].pass)
            apply(recording, &recording->steps[i], blocks);
    return blocks;
}

live_block_t block_resized_in(const recording_t *recording, size_t step) {
    SCOPED live_block_t *blocks = live_after(recording, step - 1);
    return blocks[recording->trace->ops[recording->steps[step].op].slot];
}

size_t step_that_freed(const recording_t *recording, uintptr_t address, size_t step,
                       live_block_t *block) {
    SCOPED live_block_t *blocks = allocate(recording->trace->slot_count, sizeof *blocks);
    size_t found = NO_EVENT;
    for (size_t i = 0; i <= step; i++) {
        if (recording->steps[i].pass != recording->steps[step].pass)
            continue;
        const live_block_t ended = apply(recording, &recording->steps[i], blocks);
        if (address - ended.address < ended.size) {
            found = i;
            *block = ended;
        }
    }
    return found;
}

static bool is_near(uintptr_t a, uintptr_t b, uint64_t reach) {
    return a - b + reach <= 2 * reach;
}

size_t source_of_address(const recording_t *recording, uintptr_t address, size_t moment) {
    if (moment == 0)
        return NO_EVENT;
    for (size_t i = moment; i-- > step_of(recording, moment - 1)->first_event;) {
        const event_t *read = &recording->events[i];
        const uint64_t size = read->value & ~(uint64_t)TAG_BITS;
        if (!is_word_read(read) || read->length < 4)
            continue;
        const bool narrow = allocator_bits(recording->hunt.allocator) == 32;
        const uint64_t mask = narrow ? UINT32_MAX : UINT64_MAX; /* sums wrap around */
        if (is_near((read->value - address + FIELDS) & mask, FIELDS, FIELDS) ||
            (size >= SMALLEST_BLOCK && is_in_heap(recording, read->address) &&
             (is_near((read->address + size) & mask, address, 16) ||
              is_near((read->address - size) & mask, address, 16))))
            return i;
    }
    return NO_EVENT;
}

bool is_foreign_read(const recording_t *recording, size_t read) {
    const event_t *event = &recording->events[read];
    const size_t writer = word_before(recording, event->address, event->length, read).writer;
    return is_in_heap(recording, event->address) &&
           (writer == NO_EVENT || recording->events[writer].kind == EVENT_PAYLOAD);
}

/* The latest read in the same call whose value is like that of this write. */
static size_t source_of_value(const recording_t *recording, size_t write) {
    const event_t *written = &recording->events[write];
    const uint64_t heap_size = step_of(recording, write)->heap_size;
    /* Junk stays recognisable when a size is added to it, or taken from it. */
    const bool junk = written->value > 4 * heap_size && !is_in_heap(recording, written->value);
    for (size_t i = write; i-- > step_of(recording, write)->first_event;) {
        const event_t *read = &recording->events[i];
        const uint64_t negated = written->length == 4 ? (uint32_t)-read->value : -read->value;
        if (is_word_read(read) &&
            (junk ? read->value > heap_size && (is_near(read->value, written->value, heap_size) ||
                                                is_near(negated, written->value, heap_size))
                  : read->value == written->value && read->value != 0))
            return i;
    }
    return NO_EVENT;
}

size_t origin_of_value(const recording_t *recording, size_t read) {
    for (size_t earlier = read; earlier != NO_EVENT;) {
        read = earlier;
        const event_t *event = &recording->events[read];
        const word_state_t word = word_before(recording, event->address, event->length, read);
        earlier = word.known ? source_of_value(recording, word.writer) : NO_EVENT;
    }
    return read;
}

size_t loop_length(const recording_t *recording) {
    const event_t *end = recording->events + recording->event_count;
    const size_t available =
        recording->event_count > 0
            ? recording->event_count - step_of(recording, recording->event_count - 1)->first_event
            : 0;
    const size_t compared = min_u64(available / 2, LONGEST_LOOP);
    for (size_t length = 1; length <= compared; length++) {
        size_t same = 0;
        for (const event_t *last = end - 1;
             same < compared && last->address == (last - length)->address &&
             last->stack[0] == (last - length)->stack[0];
             last--)
            same++;
        if (same == compared)
            return length;
    }
    return 0;
}
