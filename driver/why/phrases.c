#include "driver/why/phrases.h"

#include <inttypes.h>
#include <stdlib.h>

const char *kept(writer_t *writer, char *phrase) {
    strings_take(&writer->scraps, phrase);
    return phrase;
}

const char *address_words(writer_t *writer, uintptr_t where) {
    return kept(writer, say_address(writer->narrator, where));
}

const char *value_words(writer_t *writer, uint64_t word) {
    return kept(writer, say_value(writer->narrator, word));
}

const char *step_words(writer_t *writer, size_t step) {
    return kept(writer, say_step(writer->narrator, step));
}

const char *code_words(writer_t *writer, size_t event) {
    return kept(writer, say_code(writer->narrator, event));
}

void blame_event(writer_t *writer, size_t event, clue_kind_t kind, double weight, char *reason) {
    const places_t places =
        event != NO_EVENT ? event_places(writer->narrator, event) : (places_t){0};
    add_stack_clues(writer->clues, kind, weight * writer->trust, &places, kept(writer, reason));
    free(places.items);
}

const char *code_and_step_words(writer_t *writer, size_t event) {
    return kept(writer, format("%s, during %s", code_words(writer, event),
                               step_words(writer, writer->recording->events[event].step)));
}

const char *tag_words(writer_t *writer, uint64_t word) {
    return kept(writer, format("%#" PRIx64 " (%" PRIu64 " bytes, %s)", word, word & ~(uint64_t)7,
                               word & 1 ? "allocated" : "free"));
}

void add_fact(writer_t *writer, const char *label, char *fact) {
    strings_add(&writer->explanation->labels,
                strings_contain(&writer->explanation->labels, label) ? "" : label);
    strings_take(&writer->explanation->facts, fact);
}

uint64_t value_read(const writer_t *writer, const suspect_t *suspect) {
    const recording_t *recording = writer->recording;
    const bool was_read = suspect->read != NO_EVENT;
    const word_state_t word =
        word_before(recording, suspect->address, suspect->length,
                    was_read ? suspect->read : recording->steps[suspect->step].end_event);
    return word.known || !was_read ? word.value : recording->events[suspect->read].value;
}

word_state_t other_word(const writer_t *writer, const suspect_t *suspect) {
    const uint64_t length =
        suspect->fault >= FAULT_LINK_TO_USED && suspect->fault <= FAULT_LINK_TO_INSIDE
            ? 4
            : suspect->length;
    return word_before(writer->recording, suspect->other, length,
                       writer->recording->steps[suspect->step].end_event);
}

const char *position_words(writer_t *writer, const suspect_t *suspect, size_t step) {
    const recording_t *recording = writer->recording;
    const bool covered_since =
        suspect->fault == FAULT_OVERWRITTEN && recording->events[suspect->write].past_break &&
        suspect->address - recording->failure.heap_start < recording->steps[step].heap_size;
    return covered_since ? "past the break at that moment"
                         : kept(writer, say_position(writer->narrator, suspect->address, step));
}
