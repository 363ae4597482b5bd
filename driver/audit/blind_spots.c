#include "driver/audit/blind_spots.h"

#include "driver/audit/roles.h"
#include "driver/audit/source_lines.h"

enum { WORDS_PER_TYPICAL_ROLE = 4 };

typedef struct {
    const place_t *place;
    blind_spot_t spot;
    size_t unreported_by_role[ROLE_COUNT];
} line_record_t;

typedef struct {
    line_record_t *items;
    size_t count;
} line_records_t;

static line_record_t *record_for(line_records_t *records, const place_t *place) {
    for (size_t i = 0; i < records->count; i++)
        if (is_same_line(records->items[i].place, place))
            return &records->items[i];
    APPEND(records->items, records->count, (line_record_t){.place = place});
    return &records->items[records->count - 1];
}

static size_t unreported(const blind_spot_t *spot) {
    return spot->score.missed + spot->score.crashed;
}

/* A role is often unknown only because that one heap could not be mapped. */
static role_t commonest_role(const line_record_t *record) {
    const size_t *counts = record->unreported_by_role;
    role_t commonest = ROLE_UNKNOWN + 1;
    for (role_t role = commonest; role < ROLE_COUNT; role++)
        if (counts[role] > counts[commonest])
            commonest = role;
    const bool is_typical = WORDS_PER_TYPICAL_ROLE * counts[commonest] >= unreported(&record->spot);
    return is_typical ? commonest : ROLE_UNKNOWN;
}

static int largest_first(const void *a, const void *b) {
    const blind_spot_t *first = a;
    const blind_spot_t *second = b;
    if (unreported(first) != unreported(second))
        return unreported(first) > unreported(second) ? -1 : 1;
    if (first->line.place.line != second->line.place.line)
        return first->line.place.line < second->line.place.line ? -1 : 1;
    return strcmp(first->line.place.path, second->line.place.path);
}

static places_t locate_damages(const subject_t *subject, const damages_t *damages) {
    SCOPED origin_t *origins = allocate(damages->count, sizeof *origins);
    for (size_t i = 0; i < damages->count; i++)
        origins[i].write = damages->items[i].write;
    return locate_origins(subject->specimen->build, origins, damages->count);
}

void find_blind_spots(audit_t *audit, const subject_t *subject, const damages_t *damages,
                      const verdict_t *verdicts) {
    places_t places = locate_damages(subject, damages);
    line_records_t records = {0};
    for (size_t i = 0; i < damages->count; i++) {
        if (verdicts[i] == VERDICT_UNASKED || verdicts[i] == VERDICT_MASKED)
            continue;
        line_record_t *record = record_for(&records, &places.items[i]);
        score_add(&record->spot.score, verdicts[i]);
        record->spot.by_kind[damages->items[i].kind]++;
        if (verdicts[i] == VERDICT_MISSED || verdicts[i] == VERDICT_CRASHED)
            record->unreported_by_role[role_of(subject, &damages->items[i])]++;
    }
    for (size_t i = 0; i < records.count; i++) {
        line_record_t *record = &records.items[i];
        if (unreported(&record->spot) == 0)
            continue;
        record->spot.line = source_line_at(record->place);
        record->spot.role = commonest_role(record);
        APPEND(audit->blind_spots, audit->blind_spot_count, record->spot);
    }
    if (audit->blind_spot_count > 0)
        qsort(audit->blind_spots, audit->blind_spot_count, sizeof(blind_spot_t), largest_first);
    free(records.items);
    places_destroy(&places);
}
