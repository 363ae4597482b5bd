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

/* A checker that complains and then crashes has still told its user what is wrong. */
static verdict_t verdict_on(const reply_t *healthy, const reply_t *damaged, vocabulary_t *usual) {
    if (healthy->kind != REPLY_PASSED)
        return VERDICT_MASKED;
    if (damaged->kind == REPLY_NONE)
        return VERDICT_UNASKED;
    if (damaged->kind == REPLY_OBJECTED)
        return VERDICT_OBJECTED;
    if (is_complaint(usual, damaged->printed))
        return VERDICT_PRINTED;
    return damaged->kind == REPLY_PASSED ? VERDICT_MISSED : VERDICT_CRASHED;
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
    for (size_t i = 0; i < damages->count; i++) {
        const heap_damage_t *damage = &damages->items[i];
        const reply_t *healthy = &hearing->healthy[damage->exercise][damage->step];
        judgement.verdicts[i] = verdict_on(healthy, &hearing->damaged[i], &usual);
        score_add(&judgement.score, judgement.verdicts[i]);
    }
    vocabulary_destroy(&usual);
    return judgement;
}

void judgement_destroy(judgement_t *judgement) {
    free(judgement->verdicts);
    manners_destroy(&judgement->manners);
}
