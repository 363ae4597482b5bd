#include "driver/audit/verdicts.h"

#include "driver/audit/vocabulary.h"
#include "support/escape.h"

enum { LONGEST_QUOTE = 120 };

/* ---- Healthy heaps ---- */

/* Addresses may differ from run to run, and the audit must not. */
static char *without_addresses(const char *line) {
    char *text = copy_text("");
    for (const char *at = strstr(line, "0x"); at != NULL; at = strstr(line, "0x")) {
        add_text(&text, "%.*s0x...", (int)(at - line), line);
        line = at + strlen("0x");
        line += strspn(line, "0123456789abcdefABCDEF");
    }
    add_text(&text, "%s", line);
    return text;
}

/* Keeps the first line of the first text. */
static void quote_once(char **quote, const char *printed) {
    if (*quote != NULL || printed == NULL)
        return;
    const char *start = printed + strspn(printed, " \t\r\n");
    SCOPED char *line = copy_between(start, start + strcspn(start, "\r\n"));
    *quote = without_addresses(line);
    (*quote)[length_within(*quote, LONGEST_QUOTE)] = '\0';
}

static void note_manners(manners_t *manners, const reply_t *reply) {
    switch (reply->kind) {
    case REPLY_NONE:
        return;
    case REPLY_PASSED:
        if (reply->printed != NULL)
            manners->printed++;
        quote_once(&manners->chatter, reply->printed);
        break;
    case REPLY_OBJECTED:
    case REPLY_QUIT:
        manners->false_alarms++;
        quote_once(&manners->alarm, reply->printed);
        break;
    case REPLY_BROKE_DOWN:
        manners->breakdowns++;
        break;
    }
    manners->heaps++;
    if (reply->changed_heap)
        manners->changed++;
}

/* ---- Damaged heaps ---- */

static bool says_more(const char *healthy_text, const char *damaged_text) {
    vocabulary_t before = {0};
    vocabulary_learn(&before, healthy_text);
    const bool is_more = has_new_word(&before, damaged_text);
    vocabulary_destroy(&before);
    return is_more;
}

/* `chatter` is all that a chatty checker says of healthy heaps, and NULL for any other checker. */
static bool complains(const reply_t *healthy, const reply_t *damaged, vocabulary_t *chatter) {
    if (chatter != NULL)
        return has_new_word(chatter, damaged->printed);
    if (healthy->printed == NULL)
        return damaged->printed != NULL;
    return says_more(healthy->printed, damaged->printed);
}

/* A checker that complains and then crashes has still told its user what is wrong. */
static verdict_t verdict_on(const reply_t *healthy, const reply_t *damaged, vocabulary_t *chatter) {
    if (healthy->kind != REPLY_PASSED)
        return VERDICT_MASKED;
    if (damaged->kind == REPLY_NONE)
        return VERDICT_UNASKED;
    if (damaged->kind == REPLY_OBJECTED || damaged->kind == REPLY_QUIT)
        return VERDICT_OBJECTED;
    if (complains(healthy, damaged, chatter))
        return VERDICT_PRINTED;
    if (damaged->kind == REPLY_BROKE_DOWN)
        return VERDICT_CRASHED;
    const bool complained_anyway = chatter == NULL && healthy->printed != NULL;
    return complained_anyway ? VERDICT_MASKED : VERDICT_MISSED;
}

judgement_t judge_hearing(const hearing_t *hearing, const damages_t *damages) {
    judgement_t judgement = {.verdicts = allocate(damages->count, sizeof(verdict_t))};
    vocabulary_t usual = {0};
    for (size_t exercise = 0; exercise < WORKLOAD_COUNT; exercise++) {
        for (size_t step = 0; step < STEP_COUNT; step++) {
            const reply_t *reply = &hearing->healthy[exercise][step];
            note_manners(&judgement.manners, reply);
            if (reply->kind == REPLY_PASSED)
                vocabulary_learn(&usual, reply->printed);
        }
    }
    vocabulary_t *chatter = is_chatty(&judgement.manners) ? &usual : NULL;
    for (size_t i = 0; i < damages->count; i++) {
        const heap_damage_t *damage = &damages->items[i];
        const reply_t *healthy = &hearing->healthy[damage->exercise][damage->step];
        judgement.verdicts[i] = verdict_on(healthy, &hearing->damaged[i], chatter);
        score_add(&judgement.score, judgement.verdicts[i]);
    }
    vocabulary_destroy(&usual);
    return judgement;
}

void judgement_destroy(judgement_t *judgement) {
    free(judgement->verdicts);
    manners_destroy(&judgement->manners);
}
