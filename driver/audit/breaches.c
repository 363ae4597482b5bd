/* --why's rules name suspects, and a correct allocator of another design has many. So a rule counts
 * here only if the heap keeps it as a habit, and a breach only if it is seen to have an effect. */
#include "driver/audit/breaches.h"

#include "driver/why/recording/recorder.h"
#include "driver/why/rules/textbook.h"

enum {
    CALLS_PER_BREACH = 6, /* a rule that is broken more often is not this allocator's */
    LARGEST_MINI_BLOCK = 32,
    MOST_REPAIRS = 12, /* that are tried for one rule */
};

typedef struct {
    const exercise_t *exercise;
    suspect_t suspect;
} lead_t;

typedef struct {
    lead_t *items;
    size_t count;
} leads_t;

static void add_breach(breaches_t *breaches, finding_kind_t kind, const event_t *write) {
    if (write != NULL)
        APPEND(breaches->items, breaches->count, (breach_t){.kind = kind, .write = write});
}

static void add_omission(breaches_t *breaches, finding_kind_t kind, const event_t *write) {
    if (write != NULL)
        APPEND(breaches->items, breaches->count,
               (breach_t){.kind = kind, .write = write, .is_omission = true});
}

/* The step's first write to either of two words, or NULL. */
static const event_t *first_write(const lead_t *lead, uintptr_t word, uintptr_t other_word) {
    const recording_t *recording = lead->exercise->recording;
    const step_t *step = &recording->steps[lead->suspect.step];
    for (size_t i = step->first_event; i < step->end_event; i++) {
        const event_t *event = &recording->events[i];
        if (event->kind == EVENT_WRITE && (event->address == word || event->address == other_word))
            return event;
    }
    return NULL;
}

/* The step's first write of a tag's wrong bits, since later ones often only copy them. If the call
 * forgot the tag, the line to look at wrote the header that it has to agree with. */
static const event_t *write_behind(const lead_t *lead) {
    const recording_t *recording = lead->exercise->recording;
    const suspect_t *suspect = &lead->suspect;
    if (!event_is_in_step(recording, suspect->write, suspect->step))
        return first_write(lead, suspect->other, suspect->other);
    const event_t *last = &recording->events[suspect->write];
    const uint64_t wrong_bits = last->value ^ suspect->guesses[0];
    for (size_t i = recording->steps[suspect->step].first_event; i < suspect->write; i++) {
        const event_t *event = &recording->events[i];
        if (event->kind == EVENT_WRITE && event->address == suspect->address &&
            ((event->value ^ last->value) & wrong_bits) == 0)
            return event;
    }
    return last->kind == EVENT_WRITE ? last : NULL;
}

/* ---- Flags and footers ---- */

typedef enum { REPAIR_BREAKS_IT, REPAIR_IS_IGNORED, REPAIR_IS_HEEDED } repair_effect_t;

/* Gives the word its textbook value just before the allocator reads it. */
static repair_effect_t try_repair(const lead_t *lead) {
    const recording_t *recording = lead->exercise->recording;
    const suspect_t *suspect = &lead->suspect;
    if (suspect->read == NO_EVENT || suspect->guess_count == 0)
        return REPAIR_IS_IGNORED;
    repair_t repair = {
        .event = suspect->read,
        .address = suspect->address,
        .length = suspect->length,
        .value = suspect->guesses[0],
    };
    const repaired_t repaired = replay_repaired(recording, repair);
    if (!repaired.passes)
        return REPAIR_BREAKS_IT;
    repair.length = 0;
    const repaired_t untouched = replay_repaired(recording, repair);
    return repaired.path == untouched.path ? REPAIR_IS_IGNORED : REPAIR_IS_HEEDED;
}

/* False if there are none. If the textbook's value ever breaks the allocator, the word means
 * something else to it. */
static bool add_misleading_tags(breaches_t *breaches, finding_kind_t kind, const leads_t *leads) {
    const size_t earlier = breaches->count;
    for (size_t i = 0; i < min_u64(leads->count, MOST_REPAIRS); i++) {
        const repair_effect_t effect = try_repair(&leads->items[i]);
        if (effect == REPAIR_BREAKS_IT) {
            breaches->count = earlier;
            break;
        }
        if (effect == REPAIR_IS_HEEDED)
            add_breach(breaches, kind, write_behind(&leads->items[i]));
    }
    return breaches->count > earlier;
}

/* ---- Free neighbours ---- */

static bool are_free_neighbours(const heap_map_t *map, uintptr_t boundary) {
    const mapped_block_t *before = block_holding(map, boundary - 1);
    const mapped_block_t *after = block_holding(map, boundary);
    return before != NULL && after != NULL && before != after && before->is_free && after->is_free;
}

static bool is_new_pair(const lead_t *lead) {
    const size_t step = lead->suspect.step;
    return step > 0 &&
           !are_free_neighbours(&lead->exercise->atlas.maps[step - 1], lead->suspect.address);
}

static bool is_after_free(const lead_t *lead) {
    return lead->exercise->recording->trace->ops[lead->suspect.step - 1].kind == OP_FREE;
}

/* The header or the footer where the pair meets, if that was wrong and so hid one from the other;
 * or NULL. */
static const lead_t *tag_behind(const lead_t *pair, const leads_t *wrong_tags) {
    const uintptr_t boundary = pair->suspect.address;
    const lead_t *latest = NULL;
    for (size_t i = 0; i < wrong_tags->count; i++) {
        const lead_t *tag = &wrong_tags->items[i];
        const suspect_t *word = &tag->suspect;
        const bool is_there = word->address == boundary || word->address + word->length == boundary;
        if (tag->exercise == pair->exercise && is_there && word->step <= pair->suspect.step)
            latest = tag;
    }
    return latest;
}

/* Merging is the allocator's rule only if free always does it, unless a wrong tag misleads it. */
static void add_unmerged(breaches_t *breaches, const leads_t *pairs, const leads_t *wrong_tags) {
    const size_t earlier = breaches->count;
    for (size_t i = 0; i < pairs->count; i++) {
        const lead_t *pair = &pairs->items[i];
        const lead_t *tag = tag_behind(pair, wrong_tags);
        if (tag != NULL) {
            add_breach(breaches, FINDING_UNMERGED, write_behind(tag));
        } else if (is_after_free(pair)) {
            breaches->defers_merging = true;
            breaches->count = earlier;
            return;
        } else {
            add_omission(breaches, FINDING_UNMERGED,
                         first_write(pair, pair->suspect.address, pair->suspect.other));
        }
    }
}

/* ---- Free blocks in no list ---- */

/* Whether the heap grew for a request that the block had room for twice over, while it lay
 * untouched. The last block is left out, because an allocator can find that one without a list. */
static bool is_passed_over(const lead_t *lead) {
    const recording_t *recording = lead->exercise->recording;
    const heap_map_t *maps = lead->exercise->atlas.maps;
    const uintptr_t header = lead->suspect.other;
    const mapped_block_t *lost = block_holding(&maps[lead->suspect.step], header);
    for (size_t step = lead->suspect.step + 1; lost != NULL && step < STEP_COUNT; step++) {
        const heap_map_t *before = &maps[step - 1];
        const mapped_block_t *block = block_holding(before, header);
        if (block == NULL || block->header != header || block->size != lost->size ||
            !block->is_free)
            return false;
        const op_t *op = &recording->trace->ops[step - 1];
        const bool is_last = block == &before->blocks[before->count - 1];
        const bool grew = recording->steps[step].heap_size > recording->steps[step - 1].heap_size;
        if (grew && !is_last && op->kind == OP_MALLOC && 2 * op->size <= block->size)
            return true;
    }
    return false;
}

static void add_unlisted(breaches_t *breaches, const leads_t *leads) {
    for (size_t i = 0; i < leads->count; i++) {
        const lead_t *lead = &leads->items[i];
        const recording_t *recording = lead->exercise->recording;
        if (event_is(recording, lead->suspect.write, EVENT_WRITE) && is_passed_over(lead))
            add_omission(breaches, FINDING_UNLISTED, &recording->events[lead->suspect.write]);
    }
}

/* ---- The whole ---- */

/* FINDING_KINDS for any other fault. A wrong size or link soon makes an allocator fail, so in one
 * that passes it shows only another design, such as a tree. */
static finding_kind_t kind_of(fault_t fault) {
    switch (fault) {
    case FAULT_PREVIOUS_BIT:
        return FINDING_PREVIOUS_BIT;
    case FAULT_FOOTER:
        return FINDING_FOOTER;
    case FAULT_NOT_MERGED:
        return FINDING_UNMERGED;
    case FAULT_UNLISTED:
        return FINDING_UNLISTED;
    default:
        return FINDING_KINDS;
    }
}

/* A word that stays wrong is suspected again each time that it is rewritten. */
static bool is_repeat(const leads_t *leads, const lead_t *lead) {
    for (size_t i = 0; i < leads->count; i++)
        if (leads->items[i].exercise == lead->exercise &&
            leads->items[i].suspect.address == lead->suspect.address)
            return true;
    return false;
}

/* False if the heap is not a textbook one. */
static bool gather_leads(leads_t by_kind[FINDING_KINDS], const exercise_t *exercise) {
    if (!exercise->atlas.is_complete)
        return false;
    suspects_t suspects = {0};
    const heap_style_t style = find_broken_rules(exercise->recording, &suspects);
    for (size_t i = 0; i < suspects.count; i++) {
        const lead_t lead = {.exercise = exercise, .suspect = suspects.items[i]};
        const finding_kind_t kind = kind_of(lead.suspect.fault);
        if (kind == FINDING_KINDS || lead.suspect.doubtful || lead.suspect.step >= STEP_COUNT)
            continue;
        leads_t *leads = &by_kind[kind];
        const bool is_news =
            kind == FINDING_UNMERGED ? is_new_pair(&lead) : !is_repeat(leads, &lead);
        if (is_news)
            APPEND(leads->items, leads->count, lead);
    }
    free(suspects.items);
    return style.understood;
}

static bool is_rare(const leads_t *leads) {
    return leads->count * CALLS_PER_BREACH <= WORKLOAD_COUNT * OPENING_OPS;
}

/* The smallest blocks often have rules of their own, such as never being merged. */
static bool concerns_larger_blocks(const leads_t *leads) {
    for (size_t i = 0; i < leads->count; i++) {
        const lead_t *lead = &leads->items[i];
        const heap_map_t *map = &lead->exercise->atlas.maps[lead->suspect.step];
        const mapped_block_t *described = block_holding(map, lead->suspect.other);
        if (described != NULL && described->size > LARGEST_MINI_BLOCK)
            return true;
    }
    return false;
}

/* As opposed to the allocator's having another rule. */
static bool look_like_mistakes(const leads_t *leads) {
    return is_rare(leads) && concerns_larger_blocks(leads);
}

static void weigh_leads(breaches_t *breaches, const leads_t by_kind[FINDING_KINDS]) {
    static const finding_kind_t TAG_KINDS[] = {FINDING_PREVIOUS_BIT, FINDING_FOOTER};
    leads_t wrong_tags = {0};
    for (size_t i = 0; i < COUNT_OF(TAG_KINDS); i++) {
        const leads_t *leads = &by_kind[TAG_KINDS[i]];
        if (!look_like_mistakes(leads) || !add_misleading_tags(breaches, TAG_KINDS[i], leads))
            continue;
        for (size_t j = 0; j < leads->count; j++)
            APPEND(wrong_tags.items, wrong_tags.count, leads->items[j]);
    }
    add_unmerged(breaches, &by_kind[FINDING_UNMERGED], &wrong_tags);
    if (look_like_mistakes(&by_kind[FINDING_UNLISTED]))
        add_unlisted(breaches, &by_kind[FINDING_UNLISTED]);
    free(wrong_tags.items);
}

breaches_t find_breaches(const subject_t *subject) {
    breaches_t breaches = {.is_textbook_heap = true};
    leads_t by_kind[FINDING_KINDS] = {0};
    for (size_t i = 0; i < WORKLOAD_COUNT && breaches.is_textbook_heap; i++)
        breaches.is_textbook_heap = gather_leads(by_kind, &subject->exercises[i]);
    if (breaches.is_textbook_heap)
        weigh_leads(&breaches, by_kind);
    for (size_t kind = 0; kind < FINDING_KINDS; kind++)
        free(by_kind[kind].items);
    return breaches;
}
