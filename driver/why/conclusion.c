#include "driver/why/conclusion.h"

#include <inttypes.h>
#include <stdlib.h>

#include "driver/why/source_lines.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/numbers.h"
#include "support/string_list.h"

enum { MOST_SOURCE_LINES = 10, MOST_LOOP_WORDS = 8, NEIGHBOURHOOD = 16 };

typedef struct {
    explanation_t *explanation;
    narrator_t *narrator;
    const recording_t *recording;
    const cause_t *cause;
    strings_t scraps; /* phrases, to be freed at the end */
} writer_t;

/* ---- Phrases ---- */

static const char *kept(writer_t *writer, char *phrase) {
    strings_take(&writer->scraps, phrase);
    return phrase;
}

static const char *address(writer_t *writer, uintptr_t where) {
    return kept(writer, say_address(writer->narrator, where));
}

static const char *value(writer_t *writer, uint64_t word) {
    return kept(writer, say_value(writer->narrator, word));
}

static const char *during(writer_t *writer, size_t step) {
    return kept(writer, say_step(writer->narrator, step));
}

/* Also quotes the lines that it names, from the first that is no accessor to that one's caller. */
static const char *code(writer_t *writer, size_t event) {
    const places_t places = event_places(writer->narrator, event);
    const place_t *first = past_accessors(&places);
    strings_t *lines = &writer->explanation->source_lines;
    for (const place_t *place = first;
         place != NULL && place < places.items + places.count && place < first + 2; place++) {
        const char *text = source_text_at(place);
        const char *line = kept(writer, format("%s:%-4u %.90s", base_name(place->path),
                                               (unsigned)place->line, text != NULL ? text : ""));
        if (text != NULL && lines->count < MOST_SOURCE_LINES && !strings_contain(lines, line))
            strings_add(lines, line);
        free((char *)text);
    }
    free(places.items);
    return kept(writer, say_code(writer->narrator, event));
}

static const char *code_and_call(writer_t *writer, size_t event) {
    return kept(writer, format("%s, during %s", code(writer, event),
                               during(writer, writer->recording->events[event].step)));
}

static const char *tag(writer_t *writer, uint64_t word) {
    return kept(writer, format("%#" PRIx64 " (%" PRIu64 " bytes, %s)", word, word & ~(uint64_t)7,
                               word & 1 ? "allocated" : "free"));
}

static void add_fact(writer_t *writer, const char *label, char *fact) {
    strings_add(&writer->explanation->labels, label);
    strings_take(&writer->explanation->facts, fact);
}

static uint64_t value_read(const writer_t *writer, const suspect_t *suspect) {
    const recording_t *recording = writer->recording;
    const bool was_read = suspect->read != NO_EVENT;
    const word_state_t word =
        word_before(recording, suspect->address, suspect->length,
                    was_read ? suspect->read : recording->steps[suspect->step].end_event);
    return word.known || !was_read ? word.value : recording->events[suspect->read].value;
}

static word_state_t other_word(const writer_t *writer, const suspect_t *suspect) {
    const uint64_t length =
        suspect->fault >= FAULT_LINK_TO_USED && suspect->fault <= FAULT_LINK_TO_INSIDE
            ? 4
            : suspect->length;
    return word_before(writer->recording, suspect->other, length,
                       writer->recording->steps[suspect->step].end_event);
}

/* ---- What is wrong with the word ---- */

static char *say_broken_tag(writer_t *writer, const suspect_t *suspect) {
    const char *word = address(writer, suspect->address);
    const char *other = address(writer, suspect->other);
    const bool written =
        suspect->write != NO_EVENT && writer->recording->events[suspect->write].kind == EVENT_WRITE;
    const char *held = written ? tag(writer, value_read(writer, suspect)) : "no tag at all";
    const char *others = tag(writer, other_word(writer, suspect).value);
    switch (suspect->fault) {
    case FAULT_NO_HEADER:
        return format("the header at %s says %s, so the next header should be at %s. But there is "
                      "none: either it was not written, or that size is wrong",
                      other, others, word);
    case FAULT_NO_EPILOGUE:
        return format(
            "the heap's last word, %s, should be an epilogue (size 0, allocated), but it holds %s",
            word, held);
    case FAULT_WRONG_SIZE:
        return format("the header at %s says %s, which leads to %s. No header is there: either the "
                      "size is wrong, or that header was not written",
                      word, held, other);
    case FAULT_IMPOSSIBLE_SIZE:
        return format(
            "the header at %s says %s, which does not end at the heap's end or at another block",
            word, held);
    case FAULT_COVERS_LIVE:
        return format("the header at %s says %s, which reaches over the live block at %s", word,
                      held, other);
    case FAULT_TOO_SMALL:
        return format("the header at %s says %s, which is too small for a header and the %" PRIu64
                      " bytes that were asked for",
                      word, held, suspect->number);
    case FAULT_UNALIGNED_SIZE:
        return format("the header at %s says %s. That is not a multiple of %zu, so the next block "
                      "is misaligned",
                      word, held, writer->recording->hunt.allocator->edition->alignment);
    case FAULT_MINI_BIT:
        return format(
            "bit %#" PRIx64 " of the %s at %s seems to say whether the block before it is a "
            "mini-block. It is %s, but that block's header, at %s, says %s",
            suspect->number, suspect->role, word,
            value_read(writer, suspect) & suspect->number ? "set" : "clear", other, others);
    case FAULT_UNLISTED:
        return suspect->address == suspect->other
                   ? format("the free block at %s was never put in a list", other)
                   : format("the free block at %s is lost: no list leads to it, since the pointer "
                            "at %s was changed to %s",
                            other, word, value(writer, value_read(writer, suspect)));
    case FAULT_MARKED_FREE:
        return format("the header at %s says %s, but the program is still using that block", word,
                      held);
    case FAULT_FOOTER:
        if (!written && suspect->write != NO_EVENT &&
            writer->recording->events[suspect->write].step == suspect->step)
            return format("the header at %s says %s, which is too small for the %" PRIu64
                          " bytes that were asked for: the program's data covers the footer at %s",
                          other, others, writer->recording->events[suspect->write].length, word);
        return format("the header at %s says %s, but that block's footer, at %s, holds %s", other,
                      others, word, held);
    case FAULT_PREVIOUS_BIT:
        return format("bit %#" PRIx64 " of the %s at %s says that the block before it is %s, but "
                      "that block's own header, at %s, says %s",
                      suspect->number, suspect->role, word,
                      value_read(writer, suspect) & suspect->number ? "allocated" : "free", other,
                      others);
    default:
        return format("the free blocks at %s and %s are neighbours, but were not merged", other,
                      word);
    }
}

static char *say_broken_link(writer_t *writer, const suspect_t *suspect) {
    const char *word =
        suspect->block != 0
            ? kept(writer,
                   format("the link at %s, in the free block at %s,",
                          address(writer, suspect->address), address(writer, suspect->block)))
            : kept(writer, format("the pointer %s%s",
                                  is_global(writer->recording, suspect->address) ? "" : "at ",
                                  address(writer, suspect->address)));
    const char *held = value(writer, value_read(writer, suspect));
    const char *other = address(writer, suspect->other);
    switch (suspect->fault) {
    case FAULT_LINK_TO_USED:
        return format(
            "%s holds %s, but the block there is allocated, so it should no longer be in a list",
            word, held);
    case FAULT_LINK_TO_INSIDE:
        return format(
            "%s holds %s, but no block starts there any more: that is inside the block at %s", word,
            held, other);
    case FAULT_LINK_TO_ITSELF:
        return format("%s points to its own block", word);
    case FAULT_NO_LINK_BACK:
        return format(
            "%s holds %s, but it should point back to the block whose link, at %s, leads here",
            word, held, other);
    default:
        return format("%s holds %s, but that block's opposite link, at %s, does not point back",
                      word, held, other);
    }
}

static char *say_fault(writer_t *writer, const suspect_t *suspect) {
    const char *word = address(writer, suspect->address);
    switch (suspect->fault) {
    case FAULT_UNWRITTEN:
        return format("the allocator used the word at %s, which it had never written", word);
    case FAULT_PAYLOAD:
        return format(
            "the allocator used the word at %s as its own, but it holds the program's data", word);
    case FAULT_LEFT_OVER:
        return format(
            "the global %s still holds %s from the run before, because mm_init does not reset it",
            word, value(writer, value_read(writer, suspect)));
    case FAULT_LED_TO_ADDRESS:
        return format("the bad address, %s, was worked out from the word at %s, which holds %s",
                      address(writer, suspect->other), word,
                      value(writer, value_read(writer, suspect)));
    case FAULT_NULL_FOLLOWED:
        return format("the allocator follows a null pointer, which it read from %s. Either it "
                      "needs a test for NULL there, or that pointer should not be NULL",
                      word);
    case FAULT_TAKEN_TWICE:
        return format("the block at %s was handed out again, although its header says %s", word,
                      tag(writer, value_read(writer, suspect)));
    case FAULT_IN_LOOP:
        return format(
            "a loop never ends, and the newest word that it reads is at %s, which holds %s", word,
            value(writer, value_read(writer, suspect)));
    case FAULT_READ_LAST:
        return format("the last word that the allocator read is at %s, which holds %s", word,
                      value(writer, value_read(writer, suspect)));
    case FAULT_OVERWRITTEN:
        return format(
            "the allocator wrote to %s, which is %s", word,
            kept(writer, say_position(writer->narrator, suspect->address, suspect->step)));
    default:
        return suspect->fault >= FAULT_LINK_TO_USED ? say_broken_link(writer, suspect)
                                                    : say_broken_tag(writer, suspect);
    }
}

/* ---- The facts ---- */

static void tell_writer(writer_t *writer, const char *label, uintptr_t word, size_t write) {
    const recording_t *recording = writer->recording;
    if (write == NO_EVENT) {
        add_fact(writer, label,
                 format(is_global(recording, word) ? "by nobody: it has its initial value"
                                                   : "by nobody, since mem_sbrk handed it out"));
    } else if (recording->events[write].kind == EVENT_PAYLOAD) {
        const size_t op = step_of(recording, write)->op;
        add_fact(writer, label,
                 format("by the program, as the payload of id %" PRIu64 " (trace line %u)",
                        recording->trace->ids[recording->trace->ops[op].slot],
                        (unsigned)recording->trace->lines[op]));
    } else {
        add_fact(writer, label, format("by %s", code_and_call(writer, write)));
    }
}

/* A footer that is missing may have been written in the wrong place. */
static void tell_near_miss(writer_t *writer, const suspect_t *suspect) {
    const step_t *step = &writer->recording->steps[suspect->step];
    for (size_t i = step->end_event; i-- > step->first_event;) {
        const event_t *event = &writer->recording->events[i];
        if (event->kind == EVENT_WRITE && event->value == other_word(writer, suspect).value &&
            event->address != suspect->other) {
            add_fact(writer, "That call",
                     format("also wrote %s to %s, which is not the footer, in %s",
                            value(writer, event->value), address(writer, event->address),
                            code(writer, i)));
            return;
        }
    }
}

/* A call that forgot a word usually wrote that word's partner, right beside the missing line. */
static void tell_omission(writer_t *writer, const suspect_t *suspect) {
    const recording_t *recording = writer->recording;
    if (suspect->fault == FAULT_UNLISTED)
        return;
    const bool wrote_it = suspect->write != NO_EVENT &&
                          recording->events[suspect->write].step == suspect->step &&
                          recording->events[suspect->write].kind == EVENT_WRITE;
    const size_t partner =
        suspect->other != 0 ? last_touch(recording, suspect->step, EVENT_WRITE, suspect->other, 1)
                            : NO_EVENT;
    if (!wrote_it)
        add_fact(writer, "Went wrong",
                 format("during %s, which did not write this word", during(writer, suspect->step)));
    if (partner != NO_EVENT)
        add_fact(writer, "That call",
                 format("wrote %s to %s in %s", value(writer, recording->events[partner].value),
                        address(writer, suspect->other), code(writer, partner)));
    if (suspect->fault == FAULT_FOOTER && !wrote_it)
        tell_near_miss(writer, suspect);
    if (suspect->fault != FAULT_LINK_TO_USED && suspect->fault != FAULT_LINK_TO_INSIDE)
        return;
    /* Taking a block out of a list means reading its links, and writing its neighbours'. */
    const uint64_t held = value_read(writer, suspect);
    const uintptr_t target =
        is_in_heap(recording, held) ? held : recording->failure.heap_start + held;
    const uintptr_t links = round_up(target, recording->hunt.allocator->edition->alignment);
    const size_t read =
        last_touch(recording, suspect->step, EVENT_READ, links, 2 * suspect->length - 1);
    if (read != NO_EVENT && recording->events[read].length <= WIDEST_WORD)
        add_fact(writer, "That call",
                 format("last read the links of the block at %s in %s", address(writer, target),
                        code(writer, read)));
    else if (suspect->block != 0 || writer->cause->layout.has_links)
        add_fact(writer, "That call",
                 format("never read a link of the block at %s, as taking it out of a list would",
                        address(writer, target)));
}

/* The same for a word that was never set: the call that set the words around it. */
static void tell_neighbours(writer_t *writer, const suspect_t *suspect) {
    const recording_t *recording = writer->recording;
    const size_t source = source_of_address(recording, suspect->address, suspect->read);
    for (size_t i = suspect->read; i-- > 0 && i + 1 > suspect->write + 1 &&
                                   step_of(recording, i)->pass == recording->failure.pass;) {
        const event_t *event = &recording->events[i];
        if (event->kind == EVENT_WRITE &&
            event->address - suspect->address + NEIGHBOURHOOD <= 2 * NEIGHBOURHOOD) {
            add_fact(writer, "Beside it",
                     format("%s was written by %s", address(writer, event->address),
                            code_and_call(writer, i)));
            break;
        }
    }
    if (source == NO_EVENT)
        return;
    const event_t *read = &recording->events[source];
    add_fact(writer, "Reached from",
             format("the word at %s, which holds %s", address(writer, read->address),
                    value(writer, read->value)));
    tell_writer(writer, "That was written", read->address,
                word_before(recording, read->address, read->length, source).writer);
}

static void tell_suspect(writer_t *writer, const suspect_t *suspect) {
    const recording_t *recording = writer->recording;
    const size_t seen_in =
        suspect->read != NO_EVENT ? recording->events[suspect->read].step : suspect->step;
    const char *position =
        suspect->block != 0 && suspect->block != suspect->address
            ? kept(writer,
                   format("a %s, %" PRIuPTR " bytes into the block at %s", suspect->role,
                          suspect->address - suspect->block, address(writer, suspect->block)))
            : kept(writer, say_position(writer->narrator, suspect->address, seen_in));
    add_fact(writer, "The word", format("%s: %s", address(writer, suspect->address), position));
    tell_writer(writer, suspect->fault == FAULT_OVERWRITTEN ? "Written" : "Last written",
                suspect->address, suspect->write);
    if (suspect->fault < FAULT_UNWRITTEN)
        tell_omission(writer, suspect);
    if (suspect->fault == FAULT_OVERWRITTEN && suspect->read != NO_EVENT) {
        const event_t *read = &recording->events[suspect->read];
        add_fact(writer, "Reached from",
                 format("the word at %s, which holds %s", address(writer, read->address),
                        value(writer, read->value)));
        tell_writer(writer, "That was written", read->address,
                    word_before(recording, read->address, read->length, suspect->read).writer);
    } else if (suspect->read != NO_EVENT && suspect->fault != FAULT_UNLISTED) {
        add_fact(writer, "Read", format("by %s", code_and_call(writer, suspect->read)));
    }
    if (suspect->fault == FAULT_NULL_FOLLOWED)
        add_fact(writer, "Followed", format("by %s", code(writer, recording->event_count - 1)));
    if (suspect->fault == FAULT_UNWRITTEN || suspect->fault == FAULT_PAYLOAD)
        tell_neighbours(writer, suspect);
    if (suspect->confirmed)
        add_fact(writer, "The test",
                 format("with %s in that word, and nothing else changed, the same trace passes",
                        value(writer, suspect->cures[0])));
}

static void tell_loop(writer_t *writer) {
    const recording_t *recording = writer->recording;
    const size_t length = loop_length(recording);
    if (length == 0)
        return;
    const char *words = "";
    size_t shown = 0;
    const size_t first = recording->event_count - length;
    for (size_t i = first; i < recording->event_count && shown <= MOST_LOOP_WORDS; i++) {
        const event_t *event = &recording->events[i];
        if (event->kind != EVENT_READ ||
            next_read(recording, event->address, event->length, first) != i)
            continue;
        words = kept(writer,
                     shown++ == MOST_LOOP_WORDS
                         ? format("%s; ...", words)
                         : format("%s%s%s holds %s", words, *words != '\0' ? "; " : "",
                                  address(writer, event->address), value(writer, event->value)));
    }
    add_fact(writer, "The cycle",
             format("%s reads these words for ever: %s", code(writer, recording->event_count - 1),
                    words));
}

/* What realloc did about copying, when no write of its own spoiled the data. */
static char *say_missing_copy(writer_t *writer) {
    const recording_t *recording = writer->recording;
    const failure_t *failure = &recording->failure;
    for (size_t i = recording->steps[recording->step_count - 1].first_event;
         i < recording->event_count; i++) {
        const event_t *copy = &recording->events[i];
        if (copy->kind == EVENT_WRITE && copy->in_bulk && copy->address == failure->block.address) {
            add_fact(writer, "The copy", format("was made by %s", code_and_call(writer, i)));
            return format("realloc had to keep %" PRIu64
                          " bytes of the block's data, but its copy ended after %" PRIu64,
                          min_u64(block_resized_in(recording, recording->step_count - 1).size,
                                  recording->trace->ops[failure->op].size),
                          failure->damage.first);
        }
    }
    return format("realloc returned a new block, and did not copy the data to the start of it");
}

/* For the failures that a call's own arithmetic brings on, with no bad word to mislead it. */
static char *say_without_suspect(writer_t *writer) {
    const recording_t *recording = writer->recording;
    const failure_t *failure = &recording->failure;
    switch (recording->overflowed || recording->step_count == 0 ? FAIL_NONE : failure->kind) {
    case FAIL_NOT_PRESERVED:
        return say_missing_copy(writer);
    case FAIL_MISALIGNED:
        return format(failure->op == 0
                          ? "the very first block is misaligned, so what lies before its payload "
                            "(padding, prologue and header) has the wrong size"
                          : "earlier blocks were aligned and this one is not, so a size was not "
                            "rounded up: that of a block, or that of a request to mem_sbrk");
    case FAIL_CALLOC_DIRTY:
        return format("calloc did not set every byte of its block to zero");
    case FAIL_CALLOC_OVERFLOW:
        return format("calloc multiplies its two arguments without checking that the product fits "
                      "in a size_t");
    default:
        return NULL;
    }
}

static void tell_second_suspect(writer_t *writer, const suspect_t *second) {
    const bool lost = is_wasteful(second->fault);
    add_fact(writer, lost ? "Also" : "It led to this",
             format("after %s, %s", during(writer, second->step),
                    kept(writer, say_fault(writer, second))));
    tell_writer(writer, "That was written", second->address, second->write);
}

void conclude(explanation_t *explanation, narrator_t *narrator, const cause_t *cause) {
    writer_t writer = {explanation, narrator, narrator->recording, cause, {0}};
    const recording_t *recording = narrator->recording;
    const suspect_t *main = cause->count > 0 ? &cause->chain[0] : NULL;
    explanation->certainty =
        main == NULL || main->fault < FAULT_LED_TO_ADDRESS ? SURE_LIKELY : SURE_UNCLEAR;
    if (main != NULL) {
        explanation->certainty = main->confirmed ? SURE_CONFIRMED : explanation->certainty;
        explanation->conclusion = say_fault(&writer, main);
        tell_suspect(&writer, main);
    } else if ((explanation->conclusion = say_without_suspect(&writer)) == NULL) {
        explanation->certainty = SURE_UNCLEAR;
        explanation->conclusion =
            format(recording->overflowed
                       ? "the shortest failing trace that was found is too long to follow"
                       : "no word of the heap led to this failure, so look at the failing call's "
                         "own arithmetic");
    }
    if (recording->failure.kind == FAIL_HANG)
        tell_loop(&writer);
    if (cause->count > 1)
        tell_second_suspect(&writer, &cause->chain[1]);
    if (cause->layout.understood && cause->count < 2 && recording->failure.kind != FAIL_NONE &&
        (main != NULL ? main->fault > FAULT_LEFT_OVER : explanation->certainty == SURE_UNCLEAR))
        add_fact(&writer, "Before that",
                 format("the tags and links agreed with each other, so look for a wrong size or a "
                        "wrong choice of block in the story below"));
    strings_free(&writer.scraps);
}
