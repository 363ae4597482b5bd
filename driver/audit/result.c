#include "driver/audit/result.h"

static const double CHATTY_SHARE = 0.9; /* of the healthy heaps that it passes */

void score_add(score_sheet_t *score, verdict_t verdict) {
    switch (verdict) {
    case VERDICT_UNASKED:
        return;
    case VERDICT_OBJECTED:
        score->caught++;
        break;
    case VERDICT_PRINTED:
        score->caught++;
        score->only_printed++;
        break;
    case VERDICT_MISSED:
        score->missed++;
        break;
    case VERDICT_CRASHED:
        score->crashed++;
        break;
    case VERDICT_MASKED:
        score->masked++;
        break;
    }
    score->harmful++;
}

size_t heaps_passed(const manners_t *manners) {
    return manners->heaps - manners->false_alarms - manners->breakdowns;
}

bool is_chatty(const manners_t *manners) {
    const size_t passed = heaps_passed(manners);
    return manners->printed > 0 && (double)manners->printed >= CHATTY_SHARE * (double)passed;
}

double share_caught(const audit_t *audit) {
    if (audit->obstacle != NULL)
        return NAN;
    if (!audit->has_checker)
        return 0;
    if (audit->score.harmful == 0)
        return NAN;
    return (double)audit->score.caught / (double)audit->score.harmful;
}

void manners_destroy(manners_t *manners) {
    free(manners->alarm);
    free(manners->chatter);
}

void source_line_destroy(source_line_t *line) {
    place_destroy(&line->place);
    free(line->code);
}

void audit_destroy(audit_t *audit) {
    if (audit == NULL)
        return;
    for (size_t i = 0; i < audit->blind_spot_count; i++) {
        source_line_destroy(&audit->blind_spots[i].line);
        free(audit->blind_spots[i].text);
    }
    for (size_t i = 0; i < audit->finding_count; i++) {
        source_line_destroy(&audit->findings[i].line);
        free(audit->findings[i].text);
    }
    free(audit->blind_spots);
    free(audit->findings);
    manners_destroy(&audit->manners);
    free(audit->summary);
    strings_free(&audit->remarks);
    free(audit->heap_summary);
    free(audit);
}
