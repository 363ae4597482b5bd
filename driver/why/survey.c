#include "driver/why/survey.h"

/* These do their harm through the program, whether or not the allocator reads the word again. */
static bool needs_no_reader(const survey_t *survey, fault_t fault) {
    return fault == FAULT_TOO_SMALL || fault == FAULT_UNALIGNED_SIZE ||
           (fault == FAULT_COVERS_LIVE && survey->recording->failure.kind == FAIL_OVERLAP);
}

void survey_report(survey_t *survey, suspect_t suspect) {
    survey->faults += !suspect.doubtful && !is_wasteful(suspect.fault);
    suspect.length = suspect.length != 0 ? suspect.length : survey->width;
    suspect.step = survey->step;
    suspect.write = word_at(survey, suspect.address, suspect.length).writer;
    /* A call that crashed has read its bad word already. */
    const step_t *step = &survey->recording->steps[survey->step];
    suspect.read =
        next_read(survey->recording, suspect.address, suspect.length,
                  step->returned ? survey->moment : max_u64(suspect.write + 1, step->first_event));
    /* The same word with the same writer has been wrong since an earlier step. */
    for (const suspect_t *old = survey->suspects->items;
         old < survey->suspects->items + survey->suspects->count; old++)
        if (old->address == suspect.address && old->write == suspect.write &&
            old->fault == suspect.fault)
            return;
    if (suspect.read != NO_EVENT || is_wasteful(suspect.fault) ||
        needs_no_reader(survey, suspect.fault))
        suspects_add(survey->suspects, suspect);
}

/* ---- The layout ---- */

static bool find_header(survey_t *survey, const event_t *payload) {
    static const uint64_t places[][2] = {{8, 8}, {4, 4}, {8, 4}, {16, 8}}; /* offset and width */
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        const word_state_t word = word_at(survey, payload->address - places[i][0], places[i][1]);
        if (!word.known || survey->recording->events[word.writer].length != places[i][1] ||
            size_in(word.value) < payload->length ||
            (size_in(word.value) > payload->length + MOST_SLACK && !(word.value & ALLOCATED)))
            continue;
        survey->offset = places[i][0];
        survey->width = places[i][1];
        survey->first_header = payload->address - survey->offset;
        survey->previous_bit = word.value & 2 ? 2 : word.value & 4;
        return true;
    }
    return false;
}

/* The first block need not be the lowest: a prologue or a free block may lead up to it. */
static void find_first_header(survey_t *survey) {
    for (size_t i = survey->moment; i-- > 0;) {
        const event_t *event = &survey->recording->events[i];
        const word_state_t word = word_at(survey, event->address, survey->width);
        if (word.writer == i && word.known && size_in(word.value) != 0 &&
            is_in_heap(survey->recording, event->address) &&
            event->address + size_in(word.value) == survey->first_header) {
            survey->first_header = event->address;
            i = survey->moment;
        }
    }
}

/* Links are what an allocator writes at the start of a payload that is not the program's. */
static void find_links(survey_t *survey) {
    const recording_t *recording = survey->recording;
    for (size_t i = 0; i < recording->event_count; i++) {
        const event_t *event = &recording->events[i];
        if (event->kind != EVENT_WRITE || (event->length != 4 && event->length != 8) ||
            event->address < survey->first_header || !is_in_heap(recording, event->address) ||
            (event->value != 0 && !is_in_heap(recording, event->value) && event->length != 4))
            continue;
        for (uint64_t field = 0; field < 2; field++) {
            const word_state_t header =
                word_before(recording, event->address - field * event->length - survey->offset,
                            survey->width, i);
            if (!header.known ||
                size_in(header.value) <= survey->offset + (field + 1) * event->length ||
                size_in(header.value) > step_of(recording, i)->heap_size ||
                event->value == header.value ||
                (event->address - field * event->length) %
                        recording->hunt.allocator->edition->alignment !=
                    0)
                continue;
            survey->link_width = event->length;
            survey->doubly_linked |= field == 1;
            survey->null_ended |= event->value == 0;
        }
    }
}

bool find_layout(survey_t *survey) {
    const recording_t *recording = survey->recording;
    for (size_t i = 0; i < recording->event_count; i++) {
        if (recording->events[i].kind != EVENT_PAYLOAD)
            continue;
        survey->moment = i;
        if (!find_header(survey, &recording->events[i]))
            return false;
        find_first_header(survey);
        find_links(survey);
        return true;
    }
    return false;
}
