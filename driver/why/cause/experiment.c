#include "driver/why/cause/experiment.h"

#include "driver/why/recording/live_blocks.h"
#include "driver/why/recording/recorder.h"

enum { MOST_REPLAYS = 60, REPLAYS_FOR_A_BRANCH = 3 };

/* As a tag it is free and far too large, and as a pointer it leads nowhere. */
static const uint64_t JUNK = 0x5b5b5b5b5b5b5b58;

static bool is_in_live_payload(const recording_t *recording, const suspect_t *suspect) {
    const size_t reader = recording->events[suspect->read].step;
    SCOPED live_block_t *live = live_after(recording, reader > 0 ? reader - 1 : 0);
    for (size_t slot = 0; slot < recording->trace->slot_count; slot++)
        if (lies_within(suspect->address, live[slot].address, live[slot].size))
            return true;
    return false;
}

static bool passes_with(const recording_t *recording, const suspect_t *suspect, uint64_t value) {
    const repair_t repair = {
        .event = suspect->read,
        .address = suspect->address,
        .length = suspect->length,
        .value = low_bytes(value, suspect->length),
        .for_one_call = is_in_live_payload(recording, suspect),
    };
    return replay_repaired(recording, repair).passes;
}

static bool find_right_value(const recording_t *recording, suspect_t *suspect, int *replays) {
    for (size_t i = 0; i < suspect->guess_count && *replays < MOST_REPLAYS; i++) {
        ++*replays;
        if (passes_with(recording, suspect, suspect->guesses[i])) {
            suspect->right_value = low_bytes(suspect->guesses[i], suspect->length);
            return true;
        }
    }
    return false;
}

static uint64_t path_after(const recording_t *recording, size_t read, uint64_t value) {
    const event_t *event = &recording->events[read];
    const repair_t repair = {
        .event = read,
        .address = event->address,
        .length = event->length,
        .value = low_bytes(value, event->length),
        .for_one_call = true,
    };
    return replay_repaired(recording, repair).path;
}

/* Whether other code runs next if the read finds another value. */
static bool decides_a_branch(const recording_t *recording, size_t read) {
    const uint64_t as_it_was = path_after(recording, read, recording->events[read].value);
    return path_after(recording, read, 0) != as_it_was ||
           path_after(recording, read, UINT64_MAX) != as_it_was;
}

void test_suspect(const recording_t *recording, suspect_t *suspect, int *replays) {
    if (suspect->read == NO_EVENT || recording->failure.kind == FAIL_NONE)
        return;
    suspect->confirmed = find_right_value(recording, suspect, replays);

    /* A pass says little about a tag or a link if junk in that word passes too. */
    if (suspect->confirmed && breaks_heap_rule(suspect->fault) &&
        passes_with(recording, suspect, JUNK))
        suspect->confirmed = false;

    /* No allocator may go by the program's data, or by what an earlier run left. */
    if (is_foreign_heap_word(suspect->fault)) {
        *replays += REPLAYS_FOR_A_BRANCH;
        suspect->decisive = *replays < MOST_REPLAYS && decides_a_branch(recording, suspect->read);
    }
}
