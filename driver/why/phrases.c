#include "driver/why/phrases.h"

#include <inttypes.h>
#include <stdlib.h>

#include "driver/check/source_lines.h"
#include "support/escape.h"
#include "support/files.h"

enum { MOST_SOURCE_LINES = 10, LINE_BYTES = 90 };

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

/* Also quotes the lines that it names, from the first that is no accessor to that one's caller. */
const char *code_words(writer_t *writer, size_t event) {
    const places_t places = event_places(writer->narrator, event);
    const place_t *first = past_accessors(&places);
    strings_t *lines = &writer->explanation->source_lines;
    for (const place_t *place = first;
         place != NULL && place < places.items + places.count && place < first + 2; place++) {
        const char *text = source_text_at(place);
        const char *shown = text != NULL ? text : "";
        const char *line =
            kept(writer, format("%s:%-4u %.*s", base_name(place->path), (unsigned)place->line,
                                length_within(shown, LINE_BYTES), shown));
        if (text != NULL && lines->count < MOST_SOURCE_LINES && !strings_contain(lines, line))
            strings_add(lines, line);
        free((char *)text);
    }
    free(places.items);
    return kept(writer, say_code(writer->narrator, event));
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
    strings_add(&writer->explanation->labels, label);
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
