#include "driver/audit/damage.h"

#include "driver/why/recording/history.h"
#include "driver/why/recording/live_blocks.h"
#include "support/idmap.h"
#include "support/random.h"

enum {
    MOST_DAMAGES = 480,
    FLAG_BITS = 3,
    NARROWEST_TAG = 4,
    LONGEST_LOOK_BACK = 2000, /* events */
};

/* ---- One call's writes ---- */

typedef struct {
    const subject_t *subject;
    const recording_t *recording;
    size_t exercise, step;
    uintptr_t old_payload; /* that the call was given, or 0 */
    size_t changed_words;
} call_view_t;

static const step_t *step_in(const call_view_t *call) {
    return &call->recording->steps[call->step];
}

/* Whether the word still holds this write when the call is over and its block is filled. */
static bool is_lasting_write(const call_view_t *call, size_t index) {
    const event_t *event = &call->recording->events[index];
    if (event->kind != EVENT_WRITE || event->in_bulk || event->past_break)
        return false;
    const word_state_t word =
        word_before(call->recording, event->address, event->length, step_in(call)->end_event);
    return word.writer == index;
}

static uint64_t value_before_call(const call_view_t *call, const event_t *write) {
    const event_t *first = &call->recording->events[step_in(call)->first_event];
    while (first->kind != EVENT_WRITE || first->address != write->address ||
           first->length != write->length)
        first++;
    return first->before;
}

static size_t count_changed_words(const call_view_t *call) {
    size_t count = 0;
    for (size_t i = step_in(call)->first_event; i < step_in(call)->end_event; i++) {
        const event_t *write = &call->recording->events[i];
        if (is_lasting_write(call, i) && write->value != value_before_call(call, write))
            count++;
    }
    return count;
}

/* False if the word is neither in the heap nor in one of the allocator's own variables. */
static bool name_word(const call_view_t *call, const event_t *write, word_t *word) {
    const failure_t *run = &call->recording->failure;
    *word = (word_t){.offset = write->address - run->heap_start, .length = write->length};
    if (is_in_heap(call->recording, write->address))
        return true;
    const globals_t *globals = &call->subject->specimen->globals;
    for (size_t i = 0; i < globals->count; i++) {
        word->global = globals->items[i].name;
        word->offset = write->address - (run->module.bias + globals->items[i].offset);
        if (word->offset < globals->items[i].size)
            return true;
    }
    return false;
}

/* ---- The wrong values ---- */

/* Whatever the layout is, the word just before a payload describes it. But once the block has been
 * merged, a link may lie there. */
static bool is_header(const call_view_t *call, const event_t *write) {
    const uintptr_t after = write->address + write->length;
    const bool is_before_payload = after == step_in(call)->result || after == call->old_payload;
    const bool could_be_link = write->value == 0 || is_in_heap(call->recording, write->value);
    return is_before_payload && write->length >= NARROWEST_TAG && !could_be_link;
}

static uint64_t with_flag_flipped(const event_t *write, size_t index) {
    return write->value ^ ((uint64_t)1 << random_mix(index) % FLAG_BITS);
}

/* Another place in the heap that the same code has made a link lead to; or else the right one. */
static uint64_t earlier_target(const recording_t *recording, size_t index) {
    const event_t *write = &recording->events[index];
    if (!is_in_heap(recording, write->address) || !is_in_heap(recording, write->value))
        return write->value;
    for (size_t back = 1; back <= min_u64(index, LONGEST_LOOK_BACK); back++) {
        const event_t *earlier = write - back;
        if (earlier->kind == EVENT_WRITE && earlier->stack[0] == write->stack[0] &&
            earlier->value != write->value && is_in_heap(recording, earlier->value))
            return earlier->value;
    }
    return write->value;
}

static bool is_among_first(const uint64_t *values, size_t count, uint64_t value) {
    for (size_t i = 0; i < count; i++)
        if (values[i] == value)
            return true;
    return false;
}

static void add_damages_to_write(damages_t *damages, const call_view_t *call, size_t index) {
    const event_t *write = &call->recording->events[index];
    word_t word;
    if (!name_word(call, write, &word))
        return;
    const uint64_t wrong[DAMAGE_KINDS] = {
        [DAMAGE_LOST_WRITE] = write->before,
        [DAMAGE_STALE_VALUE] = value_before_call(call, write),
        [DAMAGE_FLIPPED_FLAG] =
            is_header(call, write) ? with_flag_flipped(write, index) : write->value,
        [DAMAGE_WRONG_LINK] = earlier_target(call->recording, index),
    };
    for (damage_kind_t kind = 0; kind < DAMAGE_KINDS; kind++) {
        /* The heap would be the healthy one from before the call, which no checker can fault. */
        const bool undoes_call =
            call->changed_words == 1 && wrong[kind] == wrong[DAMAGE_STALE_VALUE];
        if (wrong[kind] == write->value || is_among_first(wrong, kind, wrong[kind]) || undoes_call)
            continue;
        damages->items[damages->count++] = (heap_damage_t){
            .kind = kind,
            .exercise = call->exercise,
            .step = call->step,
            .word = word,
            .change = wrong[kind] - write->value,
            .write = write,
            .wrong_value = wrong[kind],
        };
    }
}

static void add_damages_to_call(damages_t *damages, const subject_t *subject, size_t exercise,
                                size_t step) {
    call_view_t call = {
        .subject = subject,
        .recording = subject->exercises[exercise].recording,
        .exercise = exercise,
        .step = step,
    };
    if (step > 0)
        call.old_payload = block_resized_in(call.recording, step).address;
    call.changed_words = count_changed_words(&call);
    for (size_t i = step_in(&call)->first_event; i < step_in(&call)->end_event; i++)
        if (is_lasting_write(&call, i))
            add_damages_to_write(damages, &call, i);
}

/* ---- A fair sample ---- */

typedef struct {
    uint64_t order; /* first, for compare_u64 */
    size_t index;
} ticket_t;

/* An accessor writes for all its callers, so each of those counts as a source of its own. */
static uint64_t source_of(const heap_damage_t *damage) {
    const uint32_t *stack = damage->write->stack;
    return random_mix(random_mix(random_mix(stack[0]) + stack[1]) + damage->kind);
}

/* Shuffles them, and then puts each source's first ahead of any source's second, and so on. */
static ticket_t *take_turns(const damages_t *all) {
    ticket_t *tickets = allocate(all->count, sizeof *tickets);
    for (size_t i = 0; i < all->count; i++)
        tickets[i] = (ticket_t){.order = random_mix(i), .index = i};
    qsort(tickets, all->count, sizeof *tickets, compare_u64);
    idmap_t turns = {0};
    for (size_t i = 0; i < all->count; i++) {
        uint32_t *turn = idmap_at(&turns, source_of(&all->items[tickets[i].index]));
        tickets[i].order = *turn * all->count + i;
        ++*turn;
    }
    idmap_free(&turns);
    qsort(tickets, all->count, sizeof *tickets, compare_u64);
    return tickets;
}

static size_t count_writes(const subject_t *subject) {
    size_t count = 0;
    for (size_t exercise = 0; exercise < WORKLOAD_COUNT; exercise++) {
        const recording_t *recording = subject->exercises[exercise].recording;
        for (size_t i = 0; i < recording->event_count; i++)
            if (recording->events[i].kind == EVENT_WRITE)
                count++;
    }
    return count;
}

damages_t choose_damages(const subject_t *subject) {
    damages_t all = {.items =
                         allocate(DAMAGE_KINDS * count_writes(subject), sizeof(heap_damage_t))};
    for (size_t exercise = 0; exercise < WORKLOAD_COUNT; exercise++)
        for (size_t step = 0; step < STEP_COUNT; step++)
            add_damages_to_call(&all, subject, exercise, step);
    if (all.count <= MOST_DAMAGES)
        return all;

    SCOPED ticket_t *tickets = take_turns(&all);
    SCOPED bool *is_chosen = allocate(all.count, sizeof *is_chosen);
    for (size_t i = 0; i < MOST_DAMAGES; i++)
        is_chosen[tickets[i].index] = true;
    damages_t chosen = {.items = all.items};
    for (size_t i = 0; i < all.count; i++)
        if (is_chosen[i])
            chosen.items[chosen.count++] = all.items[i];
    return chosen;
}
