#include "driver/why/words/conclusion.h"

#include "driver/why/findings/weights.h"
#include "driver/why/recording/history.h"
#include "driver/why/recording/live_blocks.h"
#include "driver/why/rules/access_rules.h"
#include "driver/why/words/address_clues.h"
#include "driver/why/words/beginning_facts.h"
#include "driver/why/words/fault_words.h"
#include "driver/why/words/phrases.h"
#include "driver/why/words/suspect_facts.h"

enum { MOST_LOOP_WORDS = 8 };

static void set_conclusion(narrator_t *narrator, certainty_t certainty, const char *sentence) {
    narrator->explanation->certainty = certainty;
    narrator->explanation->conclusion = format("%s", sentence);
}

/* ---- With a suspect ---- */

static certainty_t certainty_of(const suspect_t *suspect) {
    if (suspect->confirmed)
        return SURE_OF_WORD;
    return group_of(suspect->fault) == FAULTS_OF_LEADS ? SURE_UNCLEAR : SURE_LIKELY;
}

static double trust_for(certainty_t certainty) {
    if (certainty == SURE_OF_WORD)
        return TRUST_CONFIRMED;
    return certainty == SURE_LIKELY ? TRUST_LIKELY : TRUST_UNCLEAR;
}

static void conclude_from_suspect(narrator_t *narrator, const suspect_t *suspect) {
    const certainty_t certainty = certainty_of(suspect);
    narrator->trust = trust_for(certainty);
    set_conclusion(narrator, certainty, say_fault(narrator, suspect));
    tell_main_suspect(narrator, suspect);
}

/* ---- Without one ---- */

/* The last call's first copy to the start of the block that it returned, or NO_EVENT. */
static size_t copy_to_new_block(const recording_t *recording) {
    for (size_t i = last_step(recording)->first_event; i < recording->event_count; i++) {
        const event_t *event = &recording->events[i];
        if (event->kind == EVENT_WRITE && event->in_bulk &&
            event->address == recording->failure.block.address)
            return i;
    }
    return NO_EVENT;
}

/* What realloc did about copying, when no write of its own spoiled the data. */
static const char *tell_missing_copy(narrator_t *narrator) {
    const recording_t *recording = narrator->recording;
    const size_t copy = copy_to_new_block(recording);
    if (copy == NO_EVENT)
        return "realloc returned a new block, and did not copy the data to the start of it";
    blame_event(narrator, copy, CLUE_WRITER, WEIGHT_SHORT_COPY, "copied too little");
    add_fact(narrator, "The copy", "was made by %s", say_code_and_step(narrator, copy));
    const uint64_t old_size = block_resized_in(recording, recording->step_count - 1).size;
    const uint64_t new_size = recording->trace->ops[recording->failure.op].size;
    return say(narrator,
               "realloc had to keep %" PRIu64
               " bytes of the block's data, but its copy ended after %" PRIu64,
               min_u64(old_size, new_size), recording->failure.damage.first);
}

/* For the failures that a call's own arithmetic brings on. NULL for the others. */
static const char *tell_miscalculation(narrator_t *narrator) {
    const failure_t *failure = &narrator->recording->failure;
    if (narrator->recording->step_count == 0)
        return NULL;
    switch (failure->kind) {
    case FAIL_NOT_PRESERVED:
        return tell_missing_copy(narrator);
    case FAIL_MISALIGNED:
        if (failure->op == 0)
            return "the very first block is misaligned, so what lies before its payload (padding, "
                   "prologue and header) has the wrong size";
        return "earlier blocks were aligned and this one is not, so a size was not rounded up: "
               "that of a block, or that of a request to mem_sbrk";
    case FAIL_CALLOC_DIRTY:
        return "calloc did not set every byte of its block to zero";
    case FAIL_CALLOC_OVERFLOW:
        return "calloc multiplies its two arguments without checking that the product fits in a "
               "size_t";
    default:
        return NULL;
    }
}

static void conclude_without_suspect(narrator_t *narrator) {
    if (narrator->recording->overflowed) {
        set_conclusion(narrator, SURE_UNCLEAR,
                       "the shortest failing trace that was found is too long to follow");
        return;
    }
    const char *miscalculation = tell_miscalculation(narrator);
    if (miscalculation != NULL)
        set_conclusion(narrator, SURE_LIKELY, miscalculation);
    else
        set_conclusion(narrator, SURE_UNCLEAR,
                       "no word of the heap led to this failure, so look at the failing call's own "
                       "arithmetic");
}

/* ---- Weak clues, for when there are no others ---- */

/* The last operation that gave space up, or NO_OP. */
static size_t last_release(const recording_t *recording) {
    if (recording->failure.op == NO_OP)
        return NO_OP;
    for (size_t op = recording->failure.op + 1; op-- > 0;)
        if (recording->trace->ops[op].kind != OP_MALLOC)
            return op;
    return NO_OP;
}

static void blame_last_call(narrator_t *narrator) {
    const recording_t *recording = narrator->recording;
    if (recording->failure.kind == FAIL_NONE) { /* it is a test of reuse */
        blame_function(narrator, function_serving(recording, last_release(recording)),
                       WEIGHT_LOSES_SPACE,
                       "The space that this function gives up is not used again");
        return;
    }
    blame_function(narrator, function_serving(recording, recording->failure.op),
                   WEIGHT_FAILING_CALL, "The failure comes in a call to this function");
    if (recording->event_count == 0)
        return;
    const size_t last = recording->event_count - 1;
    if (!step_of(recording, last)->returned)
        blame_event(narrator, last, CLUE_READER, WEIGHT_LAST_ACCESS,
                    "made the last access before the failure");
}

static void blame_init(narrator_t *narrator) {
    const failure_t *failure = &narrator->recording->failure;
    const size_t unset = read_of_unset_opening(narrator->recording);
    if (narrator->suspect != NULL && narrator->suspect->fault == FAULT_LEFT_OVER)
        blame_function(narrator, "mm_init", WEIGHT_INIT_LEAVES_GLOBAL,
                       "A line that resets the global belongs in this function");
    else if (unset != NO_EVENT)
        blame_function(narrator, "mm_init", WEIGHT_INIT_LEAVES_WORD,
                       say(narrator,
                           "This function makes room for the word at %s, which is read later, but "
                           "does not set it",
                           say_address(narrator, narrator->recording->events[unset].address)));
    else if (failure->kind == FAIL_MISALIGNED && failure->op == 0)
        blame_function(narrator, "mm_init", WEIGHT_INIT_MISALIGNS,
                       "This function decides where the first block starts");
}

/* ---- Further facts ---- */

static void tell_loop(narrator_t *narrator) {
    const recording_t *recording = narrator->recording;
    const size_t length = loop_length(recording);
    if (length == 0)
        return;
    const size_t last_turn = recording->event_count - length;
    SCOPED_LIST strings_t words = {0};
    for (size_t i = last_turn; i < recording->event_count; i++) {
        const event_t *event = &recording->events[i];
        const bool is_first_read =
            event->kind == EVENT_READ &&
            next_read(recording, event->address, event->length, last_turn) == i;
        if (!is_first_read)
            continue;
        if (words.count == MOST_LOOP_WORDS) {
            strings_add(&words, "...");
            break;
        }
        strings_take(&words, format("%s holds %s", say_address(narrator, event->address),
                                    say_value(narrator, event->value)));
    }
    SCOPED char *list = strings_join(&words, "; ");
    add_fact(narrator, "The cycle", "%s reads these words for ever: %s",
             say_code(narrator, recording->event_count - 1), list);
}

static bool has_other_suspect(const cause_t *cause) {
    const suspect_t *first = main_suspect(cause);
    const suspect_t *second = second_suspect(cause);
    return second != NULL && (second->fault != first->fault || second->address != first->address);
}

/* Whether the heap is a textbook one, and kept its rules right up to a failure that is unexplained.
 */
static bool heap_was_sound(const narrator_t *narrator) {
    const cause_t *cause = narrator->cause;
    if (!cause->heap.understood || second_suspect(cause) != NULL ||
        narrator->recording->failure.kind == FAIL_NONE)
        return false;
    if (narrator->suspect == NULL)
        return narrator->explanation->certainty == SURE_UNCLEAR;
    const fault_group_t group = group_of(narrator->suspect->fault);
    return group == FAULTS_OF_DAMAGE || group == FAULTS_OF_LEADS;
}

void conclude(narrator_t *narrator) {
    const failure_t *failure = &narrator->recording->failure;
    if (narrator->suspect != NULL)
        conclude_from_suspect(narrator, narrator->suspect);
    else
        conclude_without_suspect(narrator);
    blame_last_call(narrator);
    blame_init(narrator);
    narrator->trust = TRUST_LIKELY; /* what follows does not rest on the suspect */
    tell_beginning(narrator);
    tell_misalignment(narrator);

    if (failure->kind == FAIL_HANG)
        tell_loop(narrator);
    if (has_other_suspect(narrator->cause))
        tell_second_suspect(narrator, second_suspect(narrator->cause));
    if (heap_was_sound(narrator))
        add_fact(narrator, "Before that",
                 "the tags and links agreed with each other, so look for a wrong size or a wrong "
                 "choice of block in the story below");
    if (failure->pass == PASS_SECOND)
        add_fact(narrator, "The second run",
                 "replays the trace after another mm_init, on a heap full of junk");
}
