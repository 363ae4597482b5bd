#include "driver/why/words/fault_words.h"

#include "driver/why/recording/history.h"
#include "driver/why/words/phrases.h"

uint64_t value_read(const recording_t *recording, const suspect_t *suspect) {
    if (suspect->read == NO_EVENT) {
        const size_t after_step = recording->steps[suspect->step].end_event;
        return word_before(recording, suspect->address, suspect->length, after_step).value;
    }
    const word_state_t word =
        word_before(recording, suspect->address, suspect->length, suspect->read);
    return word.known ? word.value : recording->events[suspect->read].value;
}

uint64_t value_of_other(const recording_t *recording, const suspect_t *suspect) {
    const size_t after_step = recording->steps[suspect->step].end_event;
    return word_before(recording, suspect->other, suspect->length, after_step).value;
}

bool is_under_new_payload(const recording_t *recording, const suspect_t *suspect) {
    return event_is(recording, suspect->write, EVENT_PAYLOAD) &&
           event_is_in_step(recording, suspect->write, suspect->step);
}

static const char *say_broken_tag(narrator_t *narrator, const suspect_t *suspect) {
    const recording_t *recording = narrator->recording;
    const uint64_t value = value_read(recording, suspect);
    const bool has_tag = event_is(recording, suspect->write, EVENT_WRITE);
    const bool bit_is_set = (value & suspect->number) != 0;
    const char *word = say_address(narrator, suspect->address);
    const char *tag = has_tag ? say_tag(narrator, value) : "no tag at all";
    const char *other = say_address(narrator, suspect->other);
    const char *other_tag = say_tag(narrator, value_of_other(recording, suspect));
    switch (suspect->fault) {
    case FAULT_NO_HEADER:
        return say(narrator,
                   "the header at %s says %s, so the next header should be at %s. But there is "
                   "none: either it was not written, or that size is wrong",
                   other, other_tag, word);
    case FAULT_NO_EPILOGUE:
        return say(narrator,
                   "the heap's last word, %s, should be an epilogue (size 0, allocated), but it "
                   "holds %s",
                   word, tag);
    case FAULT_WRONG_SIZE:
        return say(narrator,
                   "the header at %s says %s, which leads to %s. No header is there: either the "
                   "size is wrong, or that header was not written",
                   word, tag, other);
    case FAULT_IMPOSSIBLE_SIZE:
        return say(narrator,
                   "the header at %s says %s, which does not end at the heap's end or at another "
                   "block",
                   word, tag);
    case FAULT_COVERS_LIVE:
        return say(narrator, "the header at %s says %s, which reaches over the live block at %s",
                   word, tag, other);
    case FAULT_TOO_SMALL:
        return say(narrator,
                   "the header at %s says %s, which is too small for a header and the %" PRIu64
                   " bytes that were asked for",
                   word, tag, suspect->number);
    case FAULT_UNALIGNED_SIZE:
        return say(narrator,
                   "the header at %s says %s. That is not a multiple of %zu, so the next block is "
                   "misaligned",
                   word, tag, alignment_of(recording));
    case FAULT_MARKED_FREE:
        return say(narrator, "the header at %s says %s, but the program is still using that block",
                   word, tag);
    case FAULT_FOOTER:
        if (is_under_new_payload(recording, suspect))
            return say(narrator,
                       "the header at %s says %s, which is too small for the %" PRIu64
                       " bytes that were asked for: the program's data covers the footer at %s",
                       other, other_tag, recording->events[suspect->write].length, word);
        return say(narrator, "the header at %s says %s, but that block's footer, at %s, holds %s",
                   other, other_tag, word, tag);
    case FAULT_PREVIOUS_BIT:
        return say(narrator,
                   "bit %#" PRIx64 " of the %s at %s says that the block before it is %s, but "
                   "that block's own header, at %s, says %s",
                   suspect->number, suspect->role, word, bit_is_set ? "allocated" : "free", other,
                   other_tag);
    default: /* FAULT_MINI_BIT */
        return say(narrator,
                   "bit %#" PRIx64 " of the %s at %s seems to say whether the block before it is "
                   "a mini-block. It is %s, but that block's header, at %s, says %s",
                   suspect->number, suspect->role, word, bit_is_set ? "set" : "clear", other,
                   other_tag);
    }
}

static const char *say_waste(narrator_t *narrator, const suspect_t *suspect) {
    const char *word = say_address(narrator, suspect->address);
    const char *other = say_address(narrator, suspect->other);
    if (suspect->fault == FAULT_NOT_MERGED)
        return say(narrator, "the free blocks at %s and %s are neighbours, but were not merged",
                   other, word);
    if (suspect->address == suspect->other)
        return say(narrator, "the free block at %s was never put in a list", other);
    return say(narrator,
               "the free block at %s is lost: no list leads to it, since the pointer at %s was "
               "changed to %s",
               other, word, say_value(narrator, value_read(narrator->recording, suspect)));
}

static const char *say_link(narrator_t *narrator, const suspect_t *suspect) {
    const char *word = say_address(narrator, suspect->address);
    if (suspect->block != 0)
        return say(narrator, "the link at %s, in the free block at %s,", word,
                   say_address(narrator, suspect->block));
    if (is_global(narrator->recording, suspect->address))
        return say(narrator, "the pointer %s", word);
    return say(narrator, "the pointer at %s", word);
}

static const char *say_broken_link(narrator_t *narrator, const suspect_t *suspect) {
    const char *link = say_link(narrator, suspect);
    const char *held = say_value(narrator, value_read(narrator->recording, suspect));
    const char *other = say_address(narrator, suspect->other);
    switch (suspect->fault) {
    case FAULT_LINK_TO_USED:
        return say(narrator,
                   "%s holds %s, but the block there is allocated, so it should no longer be in a "
                   "list",
                   link, held);
    case FAULT_LINK_TO_INSIDE:
        return say(narrator,
                   "%s holds %s, but no block starts there any more: that is inside the block at "
                   "%s",
                   link, held, other);
    case FAULT_LINK_TO_ITSELF:
        return say(narrator, "%s points to its own block", link);
    case FAULT_NO_LINK_BACK:
        return say(narrator,
                   "%s holds %s, but it should point back to the block whose link, at %s, leads "
                   "here",
                   link, held, other);
    default: /* FAULT_ONE_WAY_LINK */
        return say(narrator,
                   "%s holds %s, but that block's opposite link, at %s, does not point back", link,
                   held, other);
    }
}

static const char *say_access(narrator_t *narrator, const suspect_t *suspect) {
    const uint64_t value = value_read(narrator->recording, suspect);
    const char *word = say_address(narrator, suspect->address);
    const char *held = say_value(narrator, value);
    switch (suspect->fault) {
    case FAULT_UNWRITTEN:
        return say(narrator, "the allocator used the word at %s, which it had never written", word);
    case FAULT_PAYLOAD:
        return say(narrator,
                   "the allocator used the word at %s as its own, but it holds the program's data",
                   word);
    case FAULT_LEFT_OVER:
        return say(narrator,
                   "the global %s still holds %s from the run before, because mm_init does not "
                   "reset it",
                   word, held);
    case FAULT_OVERWRITTEN:
        return say(narrator, "the allocator wrote to %s, which is %s", word,
                   say_position(narrator, suspect, suspect->step));
    case FAULT_NULL_FOLLOWED:
        return say(narrator,
                   "the allocator follows a null pointer, which it read from %s. Either it needs "
                   "a test for NULL there, or that pointer should not be NULL",
                   word);
    case FAULT_TAKEN_TWICE:
        return say(narrator, "the block at %s was handed out again, although its header says %s",
                   word, say_tag(narrator, value));
    case FAULT_LED_TO_ADDRESS:
        return say(narrator,
                   "the bad address, %s, was worked out from the word at %s, which holds %s",
                   say_address(narrator, suspect->other), word, held);
    case FAULT_IN_LOOP:
        return say(narrator,
                   "a loop never ends, and the newest word that it reads is at %s, which holds %s",
                   word, held);
    default: /* FAULT_READ_LAST */
        return say(narrator, "the last word that the allocator read is at %s, which holds %s", word,
                   held);
    }
}

const char *say_fault(narrator_t *narrator, const suspect_t *suspect) {
    switch (group_of(suspect->fault)) {
    case FAULTS_OF_TAGS:
        return say_broken_tag(narrator, suspect);
    case FAULTS_OF_WASTE:
        return say_waste(narrator, suspect);
    case FAULTS_OF_LINKS:
        return say_broken_link(narrator, suspect);
    default:
        return say_access(narrator, suspect);
    }
}
