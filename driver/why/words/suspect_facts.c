#include "driver/why/words/suspect_facts.h"

#include "driver/why/findings/weights.h"
#include "driver/why/recording/history.h"
#include "driver/why/recording/origins.h"
#include "driver/why/words/address_clues.h"
#include "driver/why/words/fault_words.h"
#include "driver/why/words/phrases.h"
#include "driver/why/words/size_clues.h"

enum { NEIGHBOURHOOD = 16 }; /* bytes on either side of a word */

/* ---- Who wrote a word ---- */

static void tell_writer(narrator_t *narrator, const char *label, uintptr_t word, size_t write) {
    const recording_t *recording = narrator->recording;
    const trace_t *trace = recording->trace;
    if (write == NO_EVENT && is_global(recording, word)) {
        add_fact(narrator, label, "by nobody: it has its initial value");
    } else if (write == NO_EVENT) {
        add_fact(narrator, label, "by nobody, since mem_sbrk handed it out");
    } else if (event_is(recording, write, EVENT_PAYLOAD)) {
        const size_t op = step_of(recording, write)->op;
        add_fact(narrator, label,
                 "by the program, as the payload of id %" PRIu64 " (trace line %u)",
                 trace->ids[trace->ops[op].slot], (unsigned)trace->lines[op]);
    } else {
        add_fact(narrator, label, "by %s", say_code_and_step(narrator, write));
    }
}

/* The read whose value led to the suspect's address, and who wrote that value. */
static void tell_source(narrator_t *narrator, size_t source) {
    const event_t *read = &narrator->recording->events[source];
    const size_t write = word_before_event(narrator->recording, source).writer;
    add_fact(narrator, "Reached from", "the word at %s, which holds %s",
             say_address(narrator, read->address), say_value(narrator, read->value));
    tell_writer(narrator, "That was written", read->address, write);
}

/* ---- What the call that broke a rule left undone ---- */

/* A call that forgot a word usually wrote that word's partner, right beside the missing line. */
static void tell_partner(narrator_t *narrator, const suspect_t *suspect, double weight) {
    const recording_t *recording = narrator->recording;
    if (suspect->other == 0)
        return;
    const size_t write = last_touch(recording, suspect->step, EVENT_WRITE, suspect->other, 1);
    if (write == NO_EVENT)
        return;
    const char *partner = say_address(narrator, suspect->other);
    const char *deed = say(
        narrator, "changed %s, but nothing brought %s up to date: a missing line would belong here",
        partner, say_address(narrator, suspect->address));
    blame_event(narrator, write, CLUE_WRITER, weight, deed);
    add_fact(narrator, "What it changed", "it wrote %s to %s in %s",
             say_value(narrator, recording->events[write].value), partner,
             say_code(narrator, write));
}

/* A footer that is missing may have been written in the wrong place. */
static void tell_misplaced_footer(narrator_t *narrator, const suspect_t *footer) {
    const recording_t *recording = narrator->recording;
    const step_t *step = &recording->steps[footer->step];
    const uint64_t tag = value_of_other(recording, footer);
    for (size_t i = step->end_event; i-- > step->first_event;) {
        const event_t *event = &recording->events[i];
        const bool is_elsewhere =
            event->address != footer->other && event->address != footer->address;
        if (event->kind != EVENT_WRITE || event->value != tag || !is_elsewhere)
            continue;
        blame_event(narrator, i, CLUE_WRITER, WEIGHT_MISPLACED_FOOTER,
                    "wrote the footer's value to another place than the footer");
        blame_address(narrator, i, WEIGHT_MADE_STRAY_ADDRESS);
        add_fact(narrator, "Misplaced", "it also wrote %s to %s, which is not the footer, in %s",
                 say_value(narrator, tag), say_address(narrator, event->address),
                 say_code(narrator, i));
        return;
    }
}

static void tell_omission(narrator_t *narrator, const suspect_t *suspect) {
    const recording_t *recording = narrator->recording;
    const bool wrote_it = event_is(recording, suspect->write, EVENT_WRITE) &&
                          event_is_in_step(recording, suspect->write, suspect->step);
    if (wrote_it) {
        tell_partner(narrator, suspect, WEIGHT_WROTE_PARTNER_TOO);
    } else {
        add_fact(narrator, "Went wrong", "during %s, which did not write this word",
                 say_step(narrator, suspect->step));
        tell_partner(narrator, suspect, WEIGHT_WROTE_ONLY_PARTNER);
        if (suspect->fault == FAULT_FOOTER)
            tell_misplaced_footer(narrator, suspect);
    }
}

/* ---- A word that the allocator never set ---- */

/* The last write near the word, between the word's own last write and its read; or NO_EVENT. */
static size_t last_write_beside(const recording_t *recording, const suspect_t *suspect) {
    for (size_t i = suspect->read; i-- > moment_after(suspect->write);) {
        const event_t *event = &recording->events[i];
        if (!is_in_failing_pass(recording, i))
            break;
        if (event->kind == EVENT_WRITE && is_near(event->address, suspect->address, NEIGHBOURHOOD))
            return i;
    }
    return NO_EVENT;
}

/* The call that set the words around it may have forgotten this one. */
static void tell_neighbours(narrator_t *narrator, const suspect_t *suspect) {
    const size_t write = last_write_beside(narrator->recording, suspect);
    if (write == NO_EVENT)
        return;
    if (suspect->fault == FAULT_UNWRITTEN)
        blame_event(
            narrator, write, CLUE_WRITER, WEIGHT_WROTE_BESIDE_UNWRITTEN,
            say(narrator,
                "set the word beside %s, but not that one: a missing line would belong here",
                say_address(narrator, suspect->address)));
    add_fact(narrator, "Beside it", "%s was written by %s",
             say_address(narrator, narrator->recording->events[write].address),
             say_code_and_step(narrator, write));
}

static void tell_foreign_word(narrator_t *narrator, const suspect_t *suspect) {
    tell_neighbours(narrator, suspect);
    const size_t source = source_of_address(narrator->recording, suspect->address, suspect->read);
    if (source != NO_EVENT)
        tell_source(narrator, source);
}

/* ---- Any suspect ---- */

static void tell_word(narrator_t *narrator, const suspect_t *suspect) {
    const char *word = say_address(narrator, suspect->address);
    if (suspect->block != 0 && suspect->block != suspect->address) {
        add_fact(narrator, "The word", "%s: a %s, %" PRIuPTR " bytes into the block at %s", word,
                 suspect->role, suspect->address - suspect->block,
                 say_address(narrator, suspect->block));
        return;
    }
    const size_t seen_in =
        suspect->read != NO_EVENT ? narrator->recording->events[suspect->read].step : suspect->step;
    add_fact(narrator, "The word", "%s: %s", word, say_position(narrator, suspect, seen_in));
}

static double weight_of_writer(const recording_t *recording, const suspect_t *suspect) {
    if (group_of(suspect->fault) == FAULTS_OF_LEADS || suspect->fault == FAULT_TAKEN_TWICE)
        return WEIGHT_WROTE_LEAD;
    const bool wrote_then = event_is_in_step(recording, suspect->write, suspect->step);
    return wrote_then ? WEIGHT_WROTE_SUSPECT_THEN : WEIGHT_WROTE_SUSPECT_EARLIER;
}

static void tell_last_writer(narrator_t *narrator, const char *label, const suspect_t *suspect) {
    tell_writer(narrator, label, suspect->address, suspect->write);
    const recording_t *recording = narrator->recording;
    if (event_is(recording, suspect->write, EVENT_WRITE))
        blame_event(narrator, suspect->write, CLUE_WRITER, weight_of_writer(recording, suspect),
                    say(narrator, "wrote %s to %s, the word that went wrong",
                        say_value(narrator, recording->events[suspect->write].value),
                        say_address(narrator, suspect->address)));
}

static void blame_reader(narrator_t *narrator, const suspect_t *suspect) {
    const char *word = say_address(narrator, suspect->address);
    if (suspect->decisive) {
        blame_event(
            narrator, suspect->read, CLUE_READER, WEIGHT_BRANCHED_ON_FOREIGN_WORD,
            say(narrator, "branched on the word at %s, which the allocator had not set", word));
        return;
    }
    const double weight =
        breaks_heap_rule(suspect->fault) ? WEIGHT_READ_BROKEN_WORD : WEIGHT_READ_SUSPECT;
    blame_event(narrator, suspect->read, CLUE_READER, weight,
                say(narrator, "read %s, and went by it", word));
}

static void tell_stray_write(narrator_t *narrator, const suspect_t *suspect) {
    tell_last_writer(narrator, "Written", suspect);
    blame_address(narrator, suspect->write, WEIGHT_MADE_STRAY_ADDRESS);
    if (suspect->read == NO_EVENT)
        return;
    tell_source(narrator, suspect->read);
    tell_stale_pointer(narrator, suspect->read);
}

static void tell_misleading_word(narrator_t *narrator, const suspect_t *suspect) {
    const bool was_read = suspect->read != NO_EVENT;
    tell_last_writer(narrator, "Last written", suspect);
    if (was_read)
        blame_reader(narrator, suspect);
    if (suspect->fault == FAULT_UNLISTED) /* a lost block misleads nobody */
        return;
    if (breaks_heap_rule(suspect->fault))
        tell_omission(narrator, suspect);
    if (was_read)
        add_fact(narrator, "Read", "by %s", say_code_and_step(narrator, suspect->read));
    if (suspect->fault == FAULT_NULL_FOLLOWED)
        add_fact(narrator, "Followed", "by %s",
                 say_code(narrator, narrator->recording->event_count - 1));
    if (is_foreign_heap_word(suspect->fault))
        tell_foreign_word(narrator, suspect);
}

void tell_main_suspect(narrator_t *narrator, const suspect_t *suspect) {
    tell_word(narrator, suspect);
    if (suspect->fault == FAULT_OVERWRITTEN)
        tell_stray_write(narrator, suspect);
    else
        tell_misleading_word(narrator, suspect);
    if (suspect->fault == FAULT_TOO_SMALL ||
        (suspect->fault == FAULT_FOOTER && is_under_new_payload(narrator->recording, suspect)))
        blame_sizing(narrator, suspect->step);
    if (suspect->confirmed)
        add_fact(narrator, "The test",
                 "with %s in that word, and nothing else changed, the same trace passes",
                 say_value(narrator, suspect->right_value));
}

void tell_second_suspect(narrator_t *narrator, const suspect_t *suspect) {
    add_fact(narrator, is_wasteful(suspect->fault) ? "Also" : "It led to this", "after %s, %s",
             say_step(narrator, suspect->step), say_fault(narrator, suspect));
    tell_writer(narrator, "That was written", suspect->address, suspect->write);
}
