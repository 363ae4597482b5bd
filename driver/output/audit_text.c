#include "driver/output/audit_text.h"

#include "driver/output/wrap.h"
#include "support/escape.h"

enum { SPOTS_SHOWN = 8, ITEM_INDENT = 4, CODE_INDENT = 8 };

static void print_item(size_t index, const char *text, const source_line_t *line) {
    SCOPED char *sentence = format("%s%s", text, line->code != NULL ? ":" : ".");
    printf("%2zu. ", index + 1);
    print_wrapped(sentence, ITEM_INDENT);
    if (line->code == NULL)
        return;
    printf("%*s", CODE_INDENT, "");
    print_wrapped(line->code, CODE_INDENT);
}

/* Several lines often lack the same check, and it is spelled out only for the first. */
static void print_invariant(const audit_t *audit, size_t index) {
    const blind_spot_t *spot = &audit->blind_spots[index];
    if (spot->invariant == NULL)
        return;
    size_t first = 0;
    while (audit->blind_spots[first].invariant != spot->invariant)
        first++;
    printf("%*s", ITEM_INDENT, "");
    if (first == index)
        print_wrapped(spot->invariant, ITEM_INDENT);
    else
        printf("It needs the same check as %zu.\n", first + 1);
}

static void print_blind_spots(const audit_t *audit) {
    const size_t count = audit->blind_spot_count;
    if (count > 0)
        printf("\nBlind spots, the largest first:\n");
    for (size_t i = 0; i < min_u64(count, SPOTS_SHOWN); i++) {
        print_item(i, audit->blind_spots[i].text, &audit->blind_spots[i].line);
        print_invariant(audit, i);
    }
    if (count > SPOTS_SHOWN)
        printf("--json and --report list %zu more.\n", count - SPOTS_SHOWN);
}

static void print_audit(const entry_t *entry) {
    const audit_t *audit = entry->audit;
    printf("\nAudit of ");
    put_plain(stdout, entry->run->allocator->name);
    printf("\n");
    if (audit->has_checker)
        printf("%zu damages were tried, each to one word. A damage is harmful if the "
               "allocator then fails.\n",
               audit->damages);
    print_wrapped(audit->summary, 0);
    for (size_t i = 0; i < audit->remarks.count; i++)
        print_wrapped(audit->remarks.items[i], 0);
    print_blind_spots(audit);
    if (audit->heap_summary == NULL)
        return;
    printf("\n");
    print_wrapped(audit->heap_summary, 0);
    for (size_t i = 0; i < audit->finding_count; i++)
        print_item(i, audit->findings[i].text, &audit->findings[i].line);
}

void print_audits(const outcome_t *outcome) {
    for (size_t i = 0; i < outcome->count; i++)
        if (outcome->entries[i].audit != NULL)
            print_audit(&outcome->entries[i]);
}
