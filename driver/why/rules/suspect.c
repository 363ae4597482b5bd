#include "driver/why/rules/suspect.h"

#include "driver/why/recording/history.h"
#include "driver/why/recording/origins.h"

/* There is no default, so that the compiler asks where a new fault belongs. */
fault_group_t group_of(fault_t fault) {
    switch (fault) {
    case FAULT_NO_HEADER:
    case FAULT_NO_EPILOGUE:
    case FAULT_WRONG_SIZE:
    case FAULT_IMPOSSIBLE_SIZE:
    case FAULT_COVERS_LIVE:
    case FAULT_TOO_SMALL:
    case FAULT_UNALIGNED_SIZE:
    case FAULT_MARKED_FREE:
    case FAULT_FOOTER:
    case FAULT_PREVIOUS_BIT:
    case FAULT_MINI_BIT:
        return FAULTS_OF_TAGS;
    case FAULT_UNLISTED:
    case FAULT_NOT_MERGED:
        return FAULTS_OF_WASTE;
    case FAULT_LINK_TO_USED:
    case FAULT_LINK_TO_INSIDE:
    case FAULT_LINK_TO_ITSELF:
    case FAULT_NO_LINK_BACK:
    case FAULT_ONE_WAY_LINK:
        return FAULTS_OF_LINKS;
    case FAULT_UNWRITTEN:
    case FAULT_PAYLOAD:
    case FAULT_LEFT_OVER:
        return FAULTS_OF_FOREIGN_WORDS;
    case FAULT_OVERWRITTEN:
    case FAULT_NULL_FOLLOWED:
    case FAULT_TAKEN_TWICE:
        return FAULTS_OF_DAMAGE;
    case FAULT_LED_TO_ADDRESS:
    case FAULT_IN_LOOP:
    case FAULT_READ_LAST:
    case FAULT_COUNT:
        break;
    }
    return FAULTS_OF_LEADS;
}

suspect_t suspect_of_read(const recording_t *recording, fault_t fault, size_t read) {
    const event_t *event = &recording->events[read];
    return (suspect_t){
        .fault = fault,
        .address = event->address,
        .length = event->length,
        .step = event->step,
        .write = word_before_event(recording, read).writer,
        .read = read,
    };
}

suspect_t suspect_of_stray_write(const recording_t *recording, size_t write) {
    const event_t *event = &recording->events[write];
    return (suspect_t){
        .fault = FAULT_OVERWRITTEN,
        .address = event->address,
        .length = min_u64(event->length, WIDEST_WORD),
        .step = event->step,
        .write = write,
        .read = source_of_address(recording, event->address, write),
    };
}

void add_guess(suspect_t *suspect, uint64_t value) {
    if (suspect->guess_count < MOST_GUESSES)
        suspect->guesses[suspect->guess_count++] = value;
}

void suspects_add(suspects_t *suspects, suspect_t suspect) {
    APPEND(suspects->items, suspects->count, suspect);
}
