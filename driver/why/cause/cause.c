/* A suspect is confirmed if the same trace passes once that one word is put right. The cause is the
 * one that went wrong first: later ones are its consequences. */
#include "driver/why/cause/cause.h"

#include "driver/why/cause/experiment.h"
#include "driver/why/cause/lead.h"
#include "driver/why/recording/recorder.h"
#include "driver/why/rules/rules.h"

/* ---- The suspects, in order ---- */

/* A bug can break a rule in every run, so an experiment may still prove one that is exempt. */
static void doubt_exempt(suspects_t *suspects, const exemptions_t *exemptions) {
    size_t kept = 0;
    for (size_t i = 0; i < suspects->count; i++) {
        suspect_t suspect = suspects->items[i];
        const bool is_exempt = exemptions->is_exempt[suspect.fault];
        suspect.doubtful = suspect.doubtful || is_exempt;
        if (!is_exempt || breaks_heap_rule(suspect.fault))
            suspects->items[kept++] = suspect;
    }
    suspects->count = kept;
}

/* A broken rule dates from the end of its call, and a stray access from that access. */
static size_t moment_of(const recording_t *recording, const suspect_t *suspect) {
    if (breaks_heap_rule(suspect->fault))
        return recording->steps[suspect->step].end_event;
    return suspect->fault == FAULT_OVERWRITTEN ? suspect->write : suspect->read;
}

static bool went_wrong_before(const recording_t *recording, const suspect_t *suspect,
                              const suspect_t *other) {
    return moment_of(recording, suspect) < moment_of(recording, other);
}

/* An insertion sort, which keeps the order of those that went wrong together. */
static void sort_by_moment(const recording_t *recording, suspects_t *suspects) {
    suspect_t *items = suspects->items;
    for (size_t i = 1; i < suspects->count; i++) {
        const suspect_t moved = items[i];
        size_t at = i;
        while (at > 0 && went_wrong_before(recording, &moved, &items[at - 1])) {
            items[at] = items[at - 1];
            at--;
        }
        items[at] = moved;
    }
}

/* ---- Choosing among them ---- */

/* The earliest suspect of each kind, or NULL. */
typedef struct {
    const suspect_t *confirmed;
    const suspect_t *broken; /* no correct allocator of this layout would have it */
    const suspect_t *wasteful;
    const suspect_t *decisive;
} shortlist_t;

/* Tests them in order, as far as the first that is confirmed. */
static shortlist_t test_in_turn(const recording_t *recording, suspects_t *suspects) {
    shortlist_t first = {0};
    int replays = 0;
    for (size_t i = 0; i < suspects->count; i++) {
        suspect_t *suspect = &suspects->items[i];
        test_suspect(recording, suspect, &replays);
        if (suspect->confirmed) {
            first.confirmed = suspect;
            break;
        }
        if (suspect->decisive && first.decisive == NULL)
            first.decisive = suspect;
        if (suspect->doubtful)
            continue;
        if (is_wasteful(suspect->fault) && first.wasteful == NULL)
            first.wasteful = suspect;
        if (!is_wasteful(suspect->fault) && first.broken == NULL)
            first.broken = suspect;
    }
    return first;
}

static bool broken_rule_comes_first(const recording_t *recording, const shortlist_t *first) {
    if (first->broken == NULL)
        return false;
    /* A call that takes a live block rewrites its tags, which is only a consequence. */
    if (first->broken->step == recording->step_count - 1 && took_live_block(recording))
        return false;
    return first->confirmed == NULL ||
           went_wrong_before(recording, first->broken, first->confirmed);
}

/* The suspect may be NULL. */
static void add_to_chain(cause_t *cause, const suspect_t *suspect) {
    if (suspect != NULL && cause->count < COUNT_OF(cause->chain))
        cause->chain[cause->count++] = *suspect;
}

/* For when no suspect is confirmed, and none surely breaks a rule. */
static void add_best_guess(cause_t *cause, const recording_t *recording, const shortlist_t *first) {
    /* A checker, and a test of reuse, fail on wasted space itself. */
    const failure_kind_t kind = recording->failure.kind;
    const bool waste_explains_it =
        first->wasteful != NULL && (kind == FAIL_NONE || kind == FAIL_CHECKER);
    suspect_t lead;
    if (first->decisive != NULL)
        add_to_chain(cause, first->decisive);
    else if (!waste_explains_it && find_lead(recording, &lead))
        add_to_chain(cause, &lead);
}

static cause_t choose_cause(const recording_t *recording, const exemptions_t *exemptions) {
    if (recording->event_count == 0 || recording->overflowed)
        return (cause_t){0};
    suspects_t suspects = {0};
    cause_t cause = {.heap = find_suspects(recording, &suspects), .exemptions = *exemptions};
    doubt_exempt(&suspects, exemptions);
    sort_by_moment(recording, &suspects);
    const shortlist_t first = test_in_turn(recording, &suspects);

    if (broken_rule_comes_first(recording, &first)) {
        add_to_chain(&cause, first.broken);
        add_to_chain(&cause, first.confirmed);
    } else if (first.confirmed != NULL) {
        add_to_chain(&cause, first.confirmed);
        add_to_chain(&cause, first.wasteful);
    } else {
        add_best_guess(&cause, recording, &first);
        add_to_chain(&cause, first.wasteful);
    }
    free(suspects.items);
    return cause;
}

/* ---- Making sure ---- */

static uint64_t add_bytes(uint64_t size, uint64_t bytes) {
    return size + bytes;
}

static bool confirms_fault(const recording_t *recording, fault_t fault,
                           const exemptions_t *exemptions) {
    const cause_t cause = choose_cause(recording, exemptions);
    const suspect_t *suspect = main_suspect(&cause);
    return suspect != NULL && suspect->confirmed && suspect->fault == fault;
}

/* One pass may be luck, so the same repair has to cure the same trace with other sizes, if any such
 * fails. */
static bool holds_for_other_sizes(const recording_t *recording, fault_t fault,
                                  const exemptions_t *exemptions) {
    static const uint64_t extra_bytes[] = {16, 32, 64};
    const trace_t *original = recording->trace;
    bool any_failed = false;
    bool confirmed = false;
    for (size_t i = 0; i < COUNT_OF(extra_bytes) && !confirmed; i++) {
        trace_t *trace = trace_scaled(original, original->op_count, add_bytes, extra_bytes[i]);
        recording_t *other = record(&recording->search, trace);
        if (other->failure.kind != FAIL_NONE) {
            any_failed = true;
            confirmed = confirms_fault(other, fault, exemptions);
        }
        recording_destroy(other);
        trace_destroy(trace);
    }
    return confirmed || !any_failed;
}

cause_t find_cause(const recording_t *recording) {
    const exemptions_t exemptions = find_exemptions(&recording->search);
    cause_t cause = choose_cause(recording, &exemptions);
    suspect_t *suspect = &cause.chain[0];
    if (cause.count > 0 && suspect->confirmed)
        suspect->confirmed = holds_for_other_sizes(recording, suspect->fault, &exemptions);
    return cause;
}
