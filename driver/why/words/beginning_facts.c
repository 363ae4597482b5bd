#include "driver/why/words/beginning_facts.h"

#include "driver/why/cause/beginning.h"
#include "driver/why/findings/weights.h"
#include "driver/why/words/phrases.h"
#include "driver/why/words/size_clues.h"

/* A step that was taken, and left its word wrong, is not missing. */
static bool was_botched_later(narrator_t *narrator, const onset_t *onset) {
    const suspect_t *lasting = &onset->lasting;
    if (!is_stale_bit(lasting->fault) ||
        lasting->address == narrator->recording->events[onset->write].address ||
        !is_earlier(onset->write, lasting->write) ||
        !event_is(narrator->recording, lasting->write, EVENT_WRITE))
        return false;
    const frames_t began = frames_of(&narrator->code, onset->write);
    const frames_t botched = frames_of(&narrator->code, lasting->write);
    return !have_same_doer(&began, &botched);
}

/* Completes "This wrote 0x21 to heap+8". */
static const char *what_it_needed(const onset_t *onset) {
    if (onset->lasting.fault == FAULT_LINK_TO_INSIDE)
        return ", and a link was left leading into the middle of a block. A step that moves that "
               "link is missing, or is out of order";
    if (onset->lasting.fault == FAULT_LINK_TO_USED)
        return ", and a link was left leading to a block in use. A step that moves that link is "
               "missing, or is out of order";
    return ", and the heap was never sound again. That is wrong, or a step that belongs with it is "
           "missing or out of order";
}

static void tell_onset(narrator_t *narrator, const onset_t *onset, double weight) {
    const event_t *write = &narrator->recording->events[onset->write];
    if (write->kind == EVENT_PAYLOAD) {
        add_fact(narrator, "It began", "when the program filled the block from %s",
                 say_step(narrator, write->step));
        blame_sizing(narrator, write->step);
        return;
    }
    const char *change = say(narrator, "wrote %s to %s", say_value(narrator, write->value),
                             say_address(narrator, write->address));
    add_fact(narrator, "It began", "when %s, %s", say_code_and_step(narrator, onset->write),
             change);
    if (is_stale_link(onset->first.fault) && onset->first.write == onset->write) {
        blame_caller(narrator, onset->write, CLUE_ONSET, weight,
                     say(narrator, "%s, and so listed what is not a free block", change));
        return;
    }
    if (tell_unfit_allocation(narrator, onset->write, weight))
        return;
    if (was_botched_later(narrator, onset)) {
        blame_event(narrator, onset->lasting.write, CLUE_ONSET, weight,
                    say(narrator, "wrote the tag at %s, and left it wrong",
                        say_address(narrator, onset->lasting.address)));
        weight *= SHARE_OF_BOTCHED_ONSET;
    }
    blame_event(narrator, onset->write, CLUE_ONSET, weight,
                say(narrator, "%s%s", change, what_it_needed(onset)));
}

/* Either the listing came too early or the unlinking too late. It is the one nearer the resizing.
 */
static size_t nearer_of(narrator_t *narrator, const breach_t *breach) {
    const recording_t *recording = narrator->recording;
    if (step_of(recording, breach->listed) != step_of(recording, breach->resized))
        return breach->event;
    const frames_t listing = frames_of(&narrator->code, breach->listed);
    const frames_t resizing = frames_of(&narrator->code, breach->resized);
    const frames_t unlinking = frames_of(&narrator->code, breach->event);
    return shared_callers(&resizing, &listing) >= shared_callers(&resizing, &unlinking)
               ? breach->listed
               : breach->event;
}

static void tell_breach(narrator_t *narrator, const breach_t *breach, double weight) {
    const char *block = say_address(narrator, breach->block);
    const char *deed = NULL;
    switch (breach->kind) {
    case BREACH_NONE:
        return;
    case BREACH_ADDED_TWICE:
        deed = say(narrator, "added the block at %s to a list while it was still in one", block);
        blame_caller(narrator, breach->event, CLUE_BREACH, weight, deed);
        if (event_is_in_step(narrator->recording, breach->listed,
                             narrator->recording->events[breach->event].step))
            blame_caller(narrator, breach->listed, CLUE_BREACH, WEIGHT_ADDED_FIRST,
                         say(narrator, "listed the block at %s, as a later line did too", block));
        break;
    case BREACH_ADDED_IN_USE:
        deed = say(narrator, "found the block at %s in a list, though it is in use", block);
        blame_caller(narrator, breach->listed, CLUE_BREACH, weight,
                     say(narrator, "listed the block at %s, though it is in use", block));
        break;
    case BREACH_LINK_UNSET:
        deed = say(narrator, "went by a link of the block at %s that had not been set", block);
        blame_event(narrator, breach->listed, CLUE_BREACH, weight,
                    say(narrator, "listed the block at %s, but did not set all its links", block));
        break;
    case BREACH_REMOVED_UNLISTED:
        deed = say(narrator, "set out to unlink the block at %s, though it was in no list", block);
        blame_caller(narrator, breach->event, CLUE_BREACH, weight, deed);
        break;
    case BREACH_RESIZED:
        deed = say(narrator, "looked for the block at %s in the list for its new size", block);
        blame_order(narrator, breach->resized, nearer_of(narrator, breach), CLUE_BREACH, weight,
                    say(narrator,
                        "changed the size of the block at %s while it was still in the "
                        "list for its old size",
                        block));
        break;
    case BREACH_LEFT_LISTED:
        deed = say(narrator,
                   "read the links of the block at %s, but did not get it out of its list", block);
        blame_event(narrator, breach->event, CLUE_BREACH, weight, deed);
        break;
    }
    add_fact(narrator, "The list", "%s, %s", say_code_and_step(narrator, breach->event), deed);
}

static void tell_objection(narrator_t *narrator, const objection_t *objection) {
    add_fact(narrator, "Your checker", "first objects after %s",
             say_step(narrator, objection->step));
    if (objection->write != NO_EVENT)
        blame_event(
            narrator, objection->write, CLUE_CHECKER, WEIGHT_WROTE_WHAT_CHECKER_READ,
            say(narrator, "wrote the word at %s, which your checker read just before it objected",
                say_address(narrator, narrator->recording->events[objection->write].address)));
    blame_writers_in(narrator, objection->step, CLUE_CHECKER, WEIGHT_WROTE_BEFORE_OBJECTION,
                     "changed the heap in the call after which your checker first objects");
}

/* A broken tag sends a call to the wrong block, so unlinking that one is then no fault of the
 * call's. */
static bool breach_comes_first(const beginning_t *beginning) {
    const breach_t *breach = &beginning->breach;
    if (breach->kind == BREACH_REMOVED_UNLISTED)
        return beginning->onset.write == NO_EVENT || breach->event < beginning->onset.write;
    return breach->kind != BREACH_NONE;
}

static double weight_of_onset(const narrator_t *narrator, const beginning_t *beginning) {
    if (breach_comes_first(beginning))
        return WEIGHT_LESSER_BEGINNING;
    const bool is_usual = narrator->cause->exemptions.is_exempt[beginning->onset.lasting.fault];
    return is_usual ? WEIGHT_USUAL_ONSET : WEIGHT_ONSET;
}

void tell_beginning(narrator_t *narrator) {
    const beginning_t beginning = find_beginning(&narrator->code, narrator->cause);
    if (beginning.onset.write != NO_EVENT)
        tell_onset(narrator, &beginning.onset, weight_of_onset(narrator, &beginning));
    tell_breach(narrator, &beginning.breach,
                breach_comes_first(&beginning) ? WEIGHT_BREACH : WEIGHT_LESSER_BEGINNING);
    if (beginning.objection.step != NO_STEP)
        tell_objection(narrator, &beginning.objection);
    else if (narrator->suspect != NULL)
        blame_writers_in(narrator, narrator->suspect->step, CLUE_CALL, WEIGHT_WROTE_IN_BAD_CALL,
                         "changed the heap in the call that went wrong");
}
