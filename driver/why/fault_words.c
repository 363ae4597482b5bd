#include "driver/why/narrator.h"

static char *say_broken_tag(narrator_t *narrator, const suspect_t *suspect) {
    const char *word = say_address(narrator, suspect->address);
    const char *other = say_address(narrator, suspect->other);
    const bool written = suspect->write != NO_EVENT &&
                         narrator->recording->events[suspect->write].kind == EVENT_WRITE;
    const char *held = written ? say_tag(value_read(narrator, suspect)) : "no tag at all";
    const char *others = say_tag(other_word(narrator, suspect).value);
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
                      word, held, narrator->recording->hunt.allocator->edition->alignment);
    case FAULT_MINI_BIT:
        return format(
            "bit %#" PRIx64 " of the %s at %s seems to say whether the block before it is a "
            "mini-block. It is %s, but that block's header, at %s, says %s",
            suspect->number, suspect->role, word,
            value_read(narrator, suspect) & suspect->number ? "set" : "clear", other, others);
    case FAULT_UNLISTED:
        return suspect->address == suspect->other
                   ? format("the free block at %s was never put in a list", other)
                   : format("the free block at %s is lost: no list leads to it, since the pointer "
                            "at %s was changed to %s",
                            other, word, say_value(narrator, value_read(narrator, suspect)));
    case FAULT_MARKED_FREE:
        return format("the header at %s says %s, but the program is still using that block", word,
                      held);
    case FAULT_FOOTER:
        if (!written && suspect->write != NO_EVENT &&
            narrator->recording->events[suspect->write].step == suspect->step)
            return format("the header at %s says %s, which is too small for the %" PRIu64
                          " bytes that were asked for: the program's data covers the footer at %s",
                          other, others, narrator->recording->events[suspect->write].length, word);
        return format("the header at %s says %s, but that block's footer, at %s, holds %s", other,
                      others, word, held);
    case FAULT_PREVIOUS_BIT:
        return format("bit %#" PRIx64 " of the %s at %s says that the block before it is %s, but "
                      "that block's own header, at %s, says %s",
                      suspect->number, suspect->role, word,
                      value_read(narrator, suspect) & suspect->number ? "allocated" : "free", other,
                      others);
    default:
        return format("the free blocks at %s and %s are neighbours, but were not merged", other,
                      word);
    }
}

static char *say_broken_link(narrator_t *narrator, const suspect_t *suspect) {
    const char *word =
        suspect->block != 0
            ? format("the link at %s, in the free block at %s,",
                     say_address(narrator, suspect->address), say_address(narrator, suspect->block))
            : format("the pointer %s%s",
                     is_global(narrator->recording, suspect->address) ? "" : "at ",
                     say_address(narrator, suspect->address));
    const char *held = say_value(narrator, value_read(narrator, suspect));
    const char *other = say_address(narrator, suspect->other);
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

char *say_fault(narrator_t *narrator, const suspect_t *suspect) {
    const char *word = say_address(narrator, suspect->address);
    const uint64_t held = value_read(narrator, suspect);
    switch (suspect->fault) {
    case FAULT_UNWRITTEN:
        return format("the allocator used the word at %s, which it had never written", word);
    case FAULT_PAYLOAD:
        return format(
            "the allocator used the word at %s as its own, but it holds the program's data", word);
    case FAULT_LEFT_OVER:
        return format(
            "the global %s still holds %s from the run before, because mm_init does not reset it",
            word, say_value(narrator, held));
    case FAULT_LED_TO_ADDRESS:
        return format("the bad address, %s, was worked out from the word at %s, which holds %s",
                      say_address(narrator, suspect->other), word, say_value(narrator, held));
    case FAULT_NULL_FOLLOWED:
        return format("the allocator follows a null pointer, which it read from %s. Either it "
                      "needs a test for NULL there, or that pointer should not be NULL",
                      word);
    case FAULT_TAKEN_TWICE:
        return format("the block at %s was handed out again, although its header says %s", word,
                      say_tag(held));
    case FAULT_IN_LOOP:
        return format(
            "a loop never ends, and the newest word that it reads is at %s, which holds %s", word,
            say_value(narrator, held));
    case FAULT_READ_LAST:
        return format("the last word that the allocator read is at %s, which holds %s", word,
                      say_value(narrator, held));
    case FAULT_OVERWRITTEN:
        return format("the allocator wrote to %s, which is %s", word,
                      say_place_of(narrator, suspect, suspect->step));
    default:
        return suspect->fault >= FAULT_LINK_TO_USED ? say_broken_link(narrator, suspect)
                                                    : say_broken_tag(narrator, suspect);
    }
}
