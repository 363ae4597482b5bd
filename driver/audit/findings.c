#include "driver/audit/findings.h"

#include "driver/audit/breaches.h"
#include "driver/audit/source_lines.h"

/* A frame is only a helper if a breach is this many times likelier when one of its callers runs. */
static const double HELPER_RATIO = 3;

/* ---- Which frame of a write's stack is to blame ---- */

static bool runs_through(const event_t *event, uint32_t code) {
    for (size_t frame = 0; frame < STACK_DEPTH; frame++)
        if (event->stack[frame] == code)
            return true;
    return false;
}

static size_t count_calls_through(const recording_t *recording, uint32_t code) {
    size_t count = 0;
    size_t next_step = 0;
    for (size_t i = 0; i < recording->event_count; i++) {
        const event_t *event = &recording->events[i];
        if (event->step >= next_step && runs_through(event, code)) {
            count++;
            next_step = event->step + 1;
        }
    }
    return count;
}

/* The breaches of this kind, for each call that ran the code. */
static double breach_rate(const subject_t *subject, const breaches_t *breaches, finding_kind_t kind,
                          uint32_t code) {
    size_t guilty = 0;
    for (size_t i = 0; i < breaches->count; i++)
        if (breaches->items[i].kind == kind && runs_through(breaches->items[i].write, code))
            guilty++;
    size_t calls = 0;
    for (size_t i = 0; i < WORKLOAD_COUNT; i++)
        calls += count_calls_through(subject->exercises[i].recording, code);
    return (double)guilty / (double)calls;
}

/* A function that writes every header is seldom at fault for the few that are wrong, and never for
 * what its caller leaves undone. */
static origin_t origin_of(const subject_t *subject, const breaches_t *breaches,
                          const breach_t *breach) {
    const uint32_t *stack = breach->write->stack;
    double rates[STACK_DEPTH] = {0};
    double highest = 0;
    for (size_t frame = 0; frame < STACK_DEPTH && stack[frame] != 0; frame++) {
        rates[frame] = breach_rate(subject, breaches, breach->kind, stack[frame]);
        highest = fmax(highest, rates[frame]);
    }
    origin_t origin = {.write = breach->write};
    const double benefit_of_doubt = breach->is_omission ? 1 : HELPER_RATIO;
    while (benefit_of_doubt * rates[origin.first_frame] < highest)
        origin.first_frame++;
    return origin;
}

/* ---- One finding for each rule and line ---- */

static finding_t *finding_for(audit_t *audit, finding_kind_t kind, const place_t *place) {
    for (size_t i = 0; i < audit->finding_count; i++)
        if (audit->findings[i].kind == kind && is_same_line(&audit->findings[i].line.place, place))
            return &audit->findings[i];
    APPEND(audit->findings, audit->finding_count,
           (finding_t){.kind = kind, .line = source_line_at(place)});
    return &audit->findings[audit->finding_count - 1];
}

void add_findings(audit_t *audit, const subject_t *subject) {
    const breaches_t breaches = find_breaches(subject);
    audit->is_textbook_heap = breaches.is_textbook_heap;
    audit->defers_merging = breaches.defers_merging;
    SCOPED origin_t *origins = allocate(breaches.count, sizeof *origins);
    for (size_t i = 0; i < breaches.count; i++)
        origins[i] = origin_of(subject, &breaches, &breaches.items[i]);
    places_t places = locate_origins(subject->specimen->build, origins, breaches.count);
    for (size_t i = 0; i < breaches.count; i++)
        finding_for(audit, breaches.items[i].kind, &places.items[i])->count++;
    places_destroy(&places);
    free(breaches.items);
}
