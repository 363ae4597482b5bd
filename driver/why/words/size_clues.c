#include "driver/why/words/size_clues.h"

#include "driver/why/findings/weights.h"
#include "driver/why/recording/history.h"
#include "driver/why/recording/tag.h"
#include "driver/why/words/phrases.h"

/* ---- Too small for its request ---- */

/* The size is the last parameter of both malloc and realloc. */
static void blame_callees_given_size(narrator_t *narrator, const function_t *function,
                                     const char *reason) {
    const char *size = (function->body - 3)->text;
    for (const token_t *token = function->body; token < function->end; token++) {
        const bool is_given_size = token_is(token + 1, "(") && strcmp(token[2].text, size) == 0 &&
                                   token_is(token + 3, ")");
        if (is_given_size)
            blame_function(narrator, token->text, WEIGHT_WAS_GIVEN_REQUEST, reason);
    }
}

void blame_sizing(narrator_t *narrator, size_t step) {
    const recording_t *recording = narrator->recording;
    const char *name = function_serving(recording, recording->steps[step].op);
    const char *reason =
        say(narrator, "The block from %s, is too small, and this function has a hand in its size",
            say_step(narrator, step));
    blame_function(narrator, name, WEIGHT_SERVED_TOO_LITTLE, reason);
    const function_t *function = find_function(&narrator->code.outline, name);
    if (function != NULL)
        blame_callees_given_size(narrator, function, reason);
}

/* ---- Too large for its place ---- */

/* A malloc starts with its search. NO_EVENT if the block is new, or the call is no malloc. */
static size_t read_that_chose(const recording_t *recording, size_t write) {
    const step_t *step = step_of(recording, write);
    const bool is_malloc =
        step->call == CALL_OPERATION && recording->trace->ops[step->op].kind == OP_MALLOC;
    if (!is_malloc || !is_earlier(word_before_event(recording, write).writer, step->first_event))
        return NO_EVENT;
    for (size_t i = step->first_event; i < write; i++) {
        const event_t *read = &recording->events[i];
        if (is_word_read(read) && is_in_heap(recording, read->address))
            return i;
    }
    return NO_EVENT;
}

bool tell_unfit_allocation(narrator_t *narrator, size_t write, double weight) {
    const recording_t *recording = narrator->recording;
    const event_t *event = &recording->events[write];
    const word_state_t old = word_before_event(recording, write);
    const uint64_t size = tag_size(event->value);
    const uint64_t had = tag_size(old.value);
    const bool is_unfit = size > had || size % alignment_of(recording) != 0;
    if (!old.known || had == 0 || had > event->heap_size || !tag_is_allocated(event->value) ||
        !is_unfit)
        return false;
    const char *block = say_address(narrator, event->address);
    blame_caller(narrator, write, CLUE_ONSET, weight,
                 say(narrator,
                     "was made to allocate %" PRIu64
                     " bytes of the block at %s, which has %" PRIu64,
                     size, block, had));
    blame_event(narrator, write, CLUE_ONSET, SHARE_OF_CALLER * weight,
                say(narrator, "gave the block at %s a size that it cannot have", block));
    const size_t chooser = read_that_chose(recording, write);
    if (size > had && chooser != NO_EVENT && !tag_is_allocated(old.value))
        blame_event(narrator, chooser, CLUE_ONSET, WEIGHT_CHOSE_SMALL_BLOCK,
                    say(narrator, "chose the block at %s, which is too small", block));
    return true;
}
