#include "driver/why/narrator.h"

enum { MOST_LOOP_WORDS = 8, NEIGHBOURHOOD = 16 };

static void tell_writer(narrator_t *narrator, const char *label, uintptr_t word, size_t write,
                        double weight, const char *role) {
    const recording_t *recording = narrator->recording;
    if (write == NO_EVENT) {
        add_fact(narrator, label,
                 format(is_global(recording, word) ? "by nobody: it has its initial value"
                                                   : "by nobody, since mem_sbrk handed it out"));
    } else if (recording->events[write].kind == EVENT_PAYLOAD) {
        const size_t op = step_of(recording, write)->op;
        add_fact(narrator, label,
                 format("by the program, as the payload of id %" PRIu64 " (trace line %u)",
                        recording->trace->ids[recording->trace->ops[op].slot],
                        (unsigned)recording->trace->lines[op]));
    } else {
        add_fact(narrator, label, format("by %s", say_code_and_step(narrator, write)));
        blame_event(narrator, write, CLUE_WRITER, weight,
                    format("wrote %s to %s, %s",
                           say_value(narrator, recording->events[write].value),
                           say_address(narrator, word), role));
    }
}

/* The read whose value led to the suspect's address, and who wrote that value. */
static void tell_source(narrator_t *narrator, size_t source, double weight, const char *role) {
    const event_t *read = &narrator->recording->events[source];
    add_fact(narrator, "Reached from",
             format("the word at %s, which holds %s", say_address(narrator, read->address),
                    say_value(narrator, read->value)));
    tell_writer(narrator, "That was written", read->address,
                word_before(narrator->recording, read->address, read->length, source).writer,
                weight, role);
}

/* A footer that is missing may have been written in the wrong place. */
static void tell_near_miss(narrator_t *narrator, const suspect_t *suspect) {
    const step_t *step = &narrator->recording->steps[suspect->step];
    for (size_t i = step->end_event; i-- > step->first_event;) {
        const event_t *event = &narrator->recording->events[i];
        if (event->kind == EVENT_WRITE && event->value == other_word(narrator, suspect).value &&
            event->address != suspect->other && event->address != suspect->address) {
            blame_event(narrator, i, CLUE_WRITER, 70,
                        "wrote the footer's value to another place than the footer");
            add_fact(narrator, "Misplaced",
                     format("it also wrote %s to %s, which is not the footer, in %s",
                            say_value(narrator, event->value),
                            say_address(narrator, event->address), say_code(narrator, i)));
            return;
        }
    }
}

/* A word that the step has turned into a tag is no link any more. */
static size_t last_link_read(const recording_t *recording, size_t step, uintptr_t links,
                             uint64_t width) {
    const size_t first = last_touch(recording, step, EVENT_READ, links, width);
    return first != NO_EVENT
               ? first
               : last_touch(recording, step, EVENT_READ, links + width, width == 4 ? width : 0);
}

/* A call that forgot a word usually wrote that word's partner, right beside the missing line. */
static void tell_omission(narrator_t *narrator, const suspect_t *suspect) {
    const recording_t *recording = narrator->recording;
    if (suspect->fault == FAULT_UNLISTED)
        return;
    const bool wrote_it = suspect->write != NO_EVENT &&
                          recording->events[suspect->write].step == suspect->step &&
                          recording->events[suspect->write].kind == EVENT_WRITE;
    const size_t partner =
        suspect->other != 0 ? last_touch(recording, suspect->step, EVENT_WRITE, suspect->other, 1)
                            : NO_EVENT;
    if (!wrote_it)
        add_fact(
            narrator, "Went wrong",
            format("during %s, which did not write this word", say_step(narrator, suspect->step)));
    blame_event(
        narrator, partner,
        suspect->fault == FAULT_FOOTER || suspect->fault >= FAULT_NO_LINK_BACK ? CLUE_WRITER
                                                                               : CLUE_CALLER,
        wrote_it ? 40 : 60,
        format("changed %s, but nothing brought %s up to date: a missing line would belong here",
               say_address(narrator, suspect->other), say_address(narrator, suspect->address)));
    if (partner != NO_EVENT)
        add_fact(narrator, "What it changed",
                 format("it wrote %s to %s in %s",
                        say_value(narrator, recording->events[partner].value),
                        say_address(narrator, suspect->other), say_code(narrator, partner)));
    if (suspect->fault == FAULT_FOOTER && !wrote_it)
        tell_near_miss(narrator, suspect);
    if (suspect->fault != FAULT_LINK_TO_USED && suspect->fault != FAULT_LINK_TO_INSIDE)
        return;
    /* Taking a block out of a list means reading its links, and writing its neighbours'. */
    const uint64_t held = value_read(narrator, suspect);
    const uintptr_t target =
        is_in_heap(recording, held) ? held : recording->failure.heap_start + held;
    const uintptr_t links = round_up(target, recording->hunt.allocator->edition->alignment);
    const size_t read = last_link_read(recording, suspect->step, links, suspect->length);
    if (read != NO_EVENT && recording->events[read].length <= WIDEST_WORD) {
        blame_event(narrator, read, CLUE_WRITER, 70,
                    format("read the links of the block at %s, but did not get it out of its list",
                           say_address(narrator, target)));
        add_fact(narrator, "The list",
                 format("it last read the links of the block at %s in %s",
                        say_address(narrator, target), say_code(narrator, read)));
    } else if (suspect->block != 0 || narrator->cause->layout.has_links) {
        add_fact(narrator, "The list",
                 format("it never read a link of the block at %s, as taking it out of a list would",
                        say_address(narrator, target)));
    }
}

/* The same for a word that was never set: the call that set the words around it. */
static void tell_neighbours(narrator_t *narrator, const suspect_t *suspect) {
    const recording_t *recording = narrator->recording;
    const size_t source = source_of_address(recording, suspect->address, suspect->read);
    for (size_t i = suspect->read; i-- > 0 && i + 1 > suspect->write + 1 &&
                                   step_of(recording, i)->pass == recording->failure.pass;) {
        const event_t *event = &recording->events[i];
        if (event->kind == EVENT_WRITE &&
            event->address - suspect->address + NEIGHBOURHOOD <= 2 * NEIGHBOURHOOD) {
            blame_event(
                narrator, i, CLUE_WRITER, suspect->fault == FAULT_UNWRITTEN ? 55 : 25,
                format("set the word beside %s, but not that one: a missing line would belong here",
                       say_address(narrator, suspect->address)));
            add_fact(narrator, "Beside it",
                     format("%s was written by %s", say_address(narrator, event->address),
                            say_code_and_step(narrator, i)));
            break;
        }
    }
    if (source != NO_EVENT)
        tell_source(narrator, source, 45, "which led to a word that is not the allocator's");
}

static void tell_suspect(narrator_t *narrator, const suspect_t *suspect) {
    const recording_t *recording = narrator->recording;
    const size_t seen_in =
        suspect->read != NO_EVENT ? recording->events[suspect->read].step : suspect->step;
    const char *position =
        suspect->block != 0 && suspect->block != suspect->address
            ? format("a %s, %" PRIuPTR " bytes into the block at %s", suspect->role,
                     suspect->address - suspect->block, say_address(narrator, suspect->block))
            : say_place_of(narrator, suspect, seen_in);
    add_fact(narrator, "The word",
             format("%s: %s", say_address(narrator, suspect->address), position));
    tell_writer(
        narrator, suspect->fault == FAULT_OVERWRITTEN ? "Written" : "Last written",
        suspect->address, suspect->write,
        suspect->write != NO_EVENT && recording->events[suspect->write].step == suspect->step ? 60
                                                                                              : 30,
        "the word that went wrong");
    blame_event(
        narrator, suspect->fault != FAULT_OVERWRITTEN ? suspect->read : NO_EVENT, CLUE_READER,
        suspect->decisive                   ? 65
        : suspect->fault >= FAULT_UNWRITTEN ? 45
                                            : 15,
        format(suspect->decisive ? "branched on the word at %s, which the allocator had not set"
                                 : "read %s, and went by it",
               say_address(narrator, suspect->address)));
    if (suspect->fault < FAULT_UNWRITTEN)
        tell_omission(narrator, suspect);
    if (suspect->fault == FAULT_OVERWRITTEN && suspect->read != NO_EVENT)
        tell_source(narrator, suspect->read, 35, "which the stray write's address came from");
    else if (suspect->read != NO_EVENT && suspect->fault != FAULT_UNLISTED)
        add_fact(narrator, "Read", format("by %s", say_code_and_step(narrator, suspect->read)));
    if (suspect->fault == FAULT_NULL_FOLLOWED)
        add_fact(narrator, "Followed",
                 format("by %s", say_code(narrator, recording->event_count - 1)));
    if (suspect->fault == FAULT_UNWRITTEN || suspect->fault == FAULT_PAYLOAD)
        tell_neighbours(narrator, suspect);
    if (suspect->confirmed)
        add_fact(narrator, "The test",
                 format("with %s in that word, and nothing else changed, the same trace passes",
                        say_value(narrator, suspect->cures[0])));
}

static void tell_loop(narrator_t *narrator) {
    const recording_t *recording = narrator->recording;
    const size_t length = loop_length(recording);
    if (length == 0)
        return;
    char *words = format("%s", "");
    size_t shown = 0;
    const size_t first = recording->event_count - length;
    for (size_t i = first; i < recording->event_count && shown <= MOST_LOOP_WORDS; i++) {
        const event_t *event = &recording->events[i];
        if (event->kind != EVENT_READ ||
            next_read(recording, event->address, event->length, first) != i)
            continue;
        if (shown++ == MOST_LOOP_WORDS)
            add_text(&words, "; ...");
        else
            add_text(&words, "%s%s holds %s", *words != '\0' ? "; " : "",
                     say_address(narrator, event->address), say_value(narrator, event->value));
    }
    add_fact(narrator, "The cycle",
             format("%s reads these words for ever: %s",
                    say_code(narrator, recording->event_count - 1), words));
}

/* What realloc did about copying, when no write of its own spoiled the data. */
static char *say_missing_copy(narrator_t *narrator) {
    const recording_t *recording = narrator->recording;
    const failure_t *failure = &recording->failure;
    for (size_t i = recording->steps[recording->step_count - 1].first_event;
         i < recording->event_count; i++) {
        const event_t *copy = &recording->events[i];
        if (copy->kind == EVENT_WRITE && copy->in_bulk && copy->address == failure->block.address) {
            blame_event(narrator, i, CLUE_WRITER, 80, "copied too little");
            add_fact(narrator, "The copy",
                     format("was made by %s", say_code_and_step(narrator, i)));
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
static char *say_without_suspect(narrator_t *narrator) {
    const recording_t *recording = narrator->recording;
    const failure_t *failure = &recording->failure;
    switch (recording->overflowed || recording->step_count == 0 ? FAIL_NONE : failure->kind) {
    case FAIL_NOT_PRESERVED:
        return say_missing_copy(narrator);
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

static void tell_second_suspect(narrator_t *narrator, const suspect_t *second) {
    const bool lost = is_wasteful(second->fault);
    add_fact(narrator, lost ? "Also" : "It led to this",
             format("after %s, %s", say_step(narrator, second->step), say_fault(narrator, second)));
    tell_writer(narrator, "That was written", second->address, second->write, 35,
                "which went wrong too");
}

/* Weak evidence, for when there is no other. For a leak, the call that freed the space matters. */
static void blame_last_call(narrator_t *narrator) {
    static const char *const functions[] = {[OP_MALLOC] = "mm_malloc",
                                            [OP_FREE] = "mm_free",
                                            [OP_REALLOC] = "mm_realloc",
                                            [OP_REALLOC_NULL] = "mm_realloc"};
    const recording_t *recording = narrator->recording;
    const failure_t *failure = &recording->failure;
    const bool leak = failure->kind == FAIL_NONE;
    size_t op = failure->op;
    while (leak && op != NO_OP && recording->trace->ops[op].kind == OP_MALLOC)
        op--;
    const char *function = failure->pass == PASS_CALLOC ? "mm_calloc"
                           : op == NO_OP                ? "mm_init"
                                                        : functions[recording->trace->ops[op].kind];
    const char *source = recording->hunt.allocator->recipe.source;
    add_function_clue(narrator->clues, source, function, leak ? 50 : 20,
                      leak ? "The space that this function gives up is not used again"
                           : "The failure comes in a call to this function");
    if (!leak && recording->event_count > 0 &&
        !step_of(recording, recording->event_count - 1)->returned)
        blame_event(narrator, recording->event_count - 1, CLUE_READER, 30,
                    "made the last access before the failure");
    if (narrator->suspect != NULL && narrator->suspect->fault == FAULT_LEFT_OVER)
        add_function_clue(narrator->clues, source, "mm_init", 150,
                          "A line that resets the global belongs in this function");
    else if (failure->kind == FAIL_MISALIGNED && failure->op == 0)
        add_function_clue(narrator->clues, source, "mm_init", 50,
                          "This function decides where the first block starts");
}

void conclude(narrator_t *narrator) {
    explanation_t *explanation = narrator->explanation;
    const recording_t *recording = narrator->recording;
    const cause_t *cause = narrator->cause;
    const suspect_t *main = narrator->suspect;
    explanation->certainty =
        main == NULL || main->fault < FAULT_LED_TO_ADDRESS ? SURE_LIKELY : SURE_UNCLEAR;
    if (main != NULL) {
        explanation->certainty = main->confirmed ? SURE_CONFIRMED : explanation->certainty;
        narrator->trust = main->confirmed ? 1.2 : explanation->certainty == SURE_LIKELY ? 1 : 0.6;
        explanation->conclusion = say_fault(narrator, main);
        tell_suspect(narrator, main);
    } else if ((explanation->conclusion = say_without_suspect(narrator)) == NULL) {
        explanation->certainty = SURE_UNCLEAR;
        explanation->conclusion =
            format(recording->overflowed
                       ? "the shortest failing trace that was found is too long to follow"
                       : "no word of the heap led to this failure, so look at the failing call's "
                         "own arithmetic");
    }
    blame_last_call(narrator);
    if (recording->failure.kind == FAIL_HANG)
        tell_loop(narrator);
    if (cause->count > 1 &&
        (cause->chain[1].fault != main->fault || cause->chain[1].address != main->address))
        tell_second_suspect(narrator, &cause->chain[1]);
    if (cause->layout.understood && cause->count < 2 && recording->failure.kind != FAIL_NONE &&
        (main != NULL ? main->fault > FAULT_LEFT_OVER : explanation->certainty == SURE_UNCLEAR))
        add_fact(narrator, "Before that",
                 format("the tags and links agreed with each other, so look for a wrong size or a "
                        "wrong choice of block in the story below"));
}
