#include "driver/audit/convention.h"

static bool is_misread(const reply_t healthy[STEP_COUNT]) {
    size_t silent_objections = 0;
    for (size_t step = 0; step < STEP_COUNT; step++)
        if (healthy[step].kind == REPLY_OBJECTED && healthy[step].printed == NULL)
            silent_objections++;
    return healthy[0].printed != NULL && 2 * silent_objections > STEP_COUNT;
}

static void turn_round(reply_t *replies, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (replies[i].kind == REPLY_PASSED)
            replies[i].kind = REPLY_OBJECTED;
        else if (replies[i].kind == REPLY_OBJECTED)
            replies[i].kind = REPLY_PASSED;
    }
}

/* Every workload starts from the same fresh heap, so if one is misread, all are. */
void correct_convention(hearing_t *hearing) {
    bool any_is_misread = false;
    for (size_t i = 0; i < WORKLOAD_COUNT; i++)
        any_is_misread |= is_misread(hearing->healthy[i]);
    if (!any_is_misread)
        return;
    for (size_t i = 0; i < WORKLOAD_COUNT; i++)
        turn_round(hearing->healthy[i], STEP_COUNT);
    turn_round(hearing->damaged, hearing->damage_count);
}
