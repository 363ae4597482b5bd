#include "driver/audit/words.h"

#include "driver/lab/checker_call.h"

static const char *const DAMAGE_NAMES[DAMAGE_KINDS] = {
    [DAMAGE_LOST_WRITE] = "lost write",
    [DAMAGE_STALE_VALUE] = "stale value",
    [DAMAGE_FLIPPED_FLAG] = "flipped flag",
    [DAMAGE_WRONG_LINK] = "wrong link",
};

static const char *const INVARIANTS[ROLE_COUNT] = {
    [ROLE_SIZE] = "Check that each header's size is possible and agrees with any footer, and that "
                  "the sizes lead exactly to the end of the heap.",
    [ROLE_ALLOCATED_BIT] = "Check that each header's allocated bit agrees with every other record "
                           "of it: a footer, the next header, or the free lists.",
    [ROLE_PREVIOUS_BIT] = "Check that the flag for the block before agrees with that block, in "
                          "every header and in the epilogue.",
    [ROLE_OTHER_FLAG] = "Check that every flag of a header, and of the epilogue, agrees with the "
                        "block that it describes.",
    [ROLE_FOOTER] = "Check that each footer agrees with its header, in size and in allocated bit.",
    [ROLE_EPILOGUE] = "Check that the walk ends at the heap's last word, and that this is an "
                      "allocated header of size 0.",
    [ROLE_LINK] = "Check that each link leads to a free block, and that the links reach every free "
                  "block exactly once.",
    [ROLE_TWO_WAY_LINK] = "Check that each link leads to a free block whose opposite link leads "
                          "back, also at a list's ends, and that every free block is listed.",
    [ROLE_LIST_HEAD] =
        "Check that each list's head is empty or leads to a free block that belongs there, and "
        "that the lists hold every free block exactly once.",
};

static const char SAFE_SIZES[] =
    "Check that each size is possible and stays inside the heap before following it.";
static const char SAFE_LINKS[] =
    "Check that each link leads to a free block inside the heap before following it, and that no "
    "list is longer than the number of free blocks.";

/* Each completes "left". */
static const char *const BREACHES[FINDING_KINDS] = {
    [FINDING_PREVIOUS_BIT] = "a header whose flag for the block before it is wrong, and the "
                             "allocator then went by that flag",
    [FINDING_FOOTER] = "a footer that disagrees with its header, and the allocator then went by "
                       "that footer",
    [FINDING_UNMERGED] = "two free blocks side by side, though free merges them as a rule",
    [FINDING_UNLISTED] = "a free block in no list, and the heap then grew though that block had "
                         "room",
};

static const char WHO_IS_WRONG[] =
    "Either it is wrong, or the allocator breaks one of its rules. -D calls it on your traces.";

/* ---- Lines ---- */

static char *name_line(const source_line_t *line) {
    const char *file = base_name(line->place.path);
    if (line->place.line == 0)
        return format("%s (addr2line would name the line)", file);
    return format("%s:%" PRIu32 ", in %s", file, line->place.line, line->place.function);
}

/* "41 lost writes", or "30 lost writes and 11 flipped flags". */
static char *count_damages(const blind_spot_t *spot) {
    SCOPED_LIST strings_t parts = {0};
    for (size_t kind = 0; kind < DAMAGE_KINDS; kind++)
        if (spot->by_kind[kind] > 0)
            strings_take(&parts, format("%zu %s%s", spot->by_kind[kind], DAMAGE_NAMES[kind],
                                        plural(spot->by_kind[kind])));
    SCOPED char *list = strings_join(&parts, ", ");
    if (parts.count == 1)
        return copy_text(list);
    return format("%zu damages (%s)", spot->score.harmful, list);
}

/* A checker that mostly breaks down may have the usual test already, but does not get to it. */
static const char *invariant_for(const blind_spot_t *spot) {
    if (spot->score.crashed <= spot->score.missed)
        return INVARIANTS[spot->role];
    switch (spot->role) {
    case ROLE_SIZE:
    case ROLE_FOOTER:
    case ROLE_EPILOGUE:
        return SAFE_SIZES;
    case ROLE_LINK:
    case ROLE_TWO_WAY_LINK:
    case ROLE_LIST_HEAD:
        return SAFE_LINKS;
    default:
        return INVARIANTS[spot->role];
    }
}

static void describe_blind_spot(blind_spot_t *spot) {
    SCOPED char *damages = count_damages(spot);
    SCOPED char *line = name_line(&spot->line);
    spot->text = format("It noticed %zu of %s from %s", spot->score.caught, damages, line);
    if (spot->score.crashed > 0)
        add_text(&spot->text, ", and crashed or hung on %zu", spot->score.crashed);
    spot->invariant = invariant_for(spot);
}

static void describe_finding(finding_t *finding) {
    SCOPED char *line = name_line(&finding->line);
    finding->text = format("%s, left %s (seen %zu time%s)", line, BREACHES[finding->kind],
                           finding->count, plural(finding->count));
}

/* ---- The checker ---- */

static char *describe_absence(const allocator_t *allocator) {
    SCOPED char *call = checker_call(allocator->recipe.source);
    if (call != NULL)
        return format(
            "There is no heap checker in this build, though the source has one. If an #ifdef "
            "leaves it out, define its macro, as in CFLAGS=-DNAME mdriver --audit.");
    return format("There is no heap checker. Write `%s`.", allocator->edition->family->checker);
}

static char *summarize_checker(const audit_t *audit, const allocator_t *allocator) {
    const score_sheet_t *score = &audit->score;
    if (!audit->has_checker)
        return describe_absence(allocator);
    if (score->harmful == 0)
        return format("No damage did any harm, so there was nothing for the heap checker to find.");
    if (score->missed == score->harmful)
        return format("The heap checker never objects: it passed all %zu harmful damages.",
                      score->harmful);
    /* Rounded down, so that 100% means all. */
    char *text = format("The heap checker reported %zu of %zu harmful damages (%zu%%).",
                        score->caught, score->harmful, 100 * score->caught / score->harmful);
    if (score->missed + score->crashed > 0)
        add_text(&text, " It missed %zu, and crashed or hung on %zu.", score->missed,
                 score->crashed);
    if (score->masked > 0)
        add_text(&text,
                 " %zu could not be judged, as it does not accept those heaps even undamaged.",
                 score->masked);
    return text;
}

static void add_quoting(strings_t *remarks, char *remark, const char *quote) {
    if (quote != NULL && *quote != '\0')
        add_text(&remark, " It first said: \"%s\"", quote);
    strings_take(remarks, remark);
}

static void remark_on_manners(strings_t *remarks, const manners_t *manners) {
    if (manners->false_alarms > 0)
        add_quoting(remarks,
                    format("False alarms: it objects to %zu of %zu undamaged heaps. %s",
                           manners->false_alarms, manners->heaps, WHO_IS_WRONG),
                    manners->alarm);
    if (manners->breakdowns > 0)
        strings_take(remarks, format("It crashes or hangs on %zu of %zu undamaged heaps.",
                                     manners->breakdowns, manners->heaps));
    if (manners->changed > 0)
        strings_take(remarks, format("It changes the heap, or a pointer into it, on %zu of %zu "
                                     "undamaged heaps. A checker should only read.",
                                     manners->changed, manners->heaps));
    const char *lesson =
        is_chatty(manners) ? "A checker should be silent when all is well." : WHO_IS_WRONG;
    if (manners->printed > 0)
        add_quoting(remarks,
                    format("It prints on %zu of %zu undamaged heaps. %s", manners->printed,
                           manners->heaps, lesson),
                    manners->chatter);
}

static void remark_on_checker(audit_t *audit) {
    strings_t *remarks = &audit->remarks;
    if (audit->avoids_realloc)
        strings_add(remarks, "The allocator fails short random traces that call realloc, so the "
                             "audit left realloc out. reptool fuzz looks for such a trace.");
    if (audit->needs_debug)
        strings_take(remarks, format("That is with DEBUG defined, as in mdriver-dbg. Without it, "
                                     "it reports %zu.",
                                     audit->caught_without_debug));
    if (audit->fails_with_debug)
        strings_add(remarks, "With DEBUG defined, the checker or an assertion stops at undamaged "
                             "heaps. mdriver-dbg shows where.");
    remark_on_manners(remarks, &audit->manners);
    if (audit->score.only_printed > 0)
        strings_take(remarks, format("It reported %zu only by printing. -D stops only if a checker "
                                     "returns failure, aborts or exits.",
                                     audit->score.only_printed));
    if (audit->score.crashed > 0)
        strings_add(remarks, "To survive damage, it has to test each size and link before it "
                             "follows it, and limit each loop.");
}

/* ---- The heap ---- */

static char *summarize_heap(const audit_t *audit) {
    if (!audit->is_textbook_heap)
        return format("No findings: the heap's layout was not recognized as the textbook's, so its "
                      "rules were not applied.");
    char *text = format("No findings in the undamaged heaps.");
    if (audit->finding_count > 0)
        replace_text(&text, format("%zu finding%s in the undamaged heaps.", audit->finding_count,
                                   plural(audit->finding_count)));
    if (audit->defers_merging)
        add_text(&text, " free does not always merge free neighbours, which is taken to be the "
                        "design.");
    return text;
}

void describe_audit(audit_t *audit, const allocator_t *allocator) {
    if (audit->obstacle != NULL) {
        audit->summary = format("There is no audit: %s.", audit->obstacle);
        return;
    }
    audit->summary = summarize_checker(audit, allocator);
    remark_on_checker(audit);
    audit->heap_summary = summarize_heap(audit);
    for (size_t i = 0; i < audit->blind_spot_count; i++)
        describe_blind_spot(&audit->blind_spots[i]);
    for (size_t i = 0; i < audit->finding_count; i++)
        describe_finding(&audit->findings[i]);
}
