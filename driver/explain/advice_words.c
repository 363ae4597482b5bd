#include "driver/explain/advice_words.h"

/* Fewer points than this would be printed as 0.0. */
static const double VISIBLE_POINTS = 0.05;

/* A suggestion, with the trace that its evidence comes from. */
typedef struct {
    const advice_t *advice;
    const suggestion_t *suggestion;
    const evidence_t *all;
    const trace_t *trace;
    const study_t *study;
    const char *trace_name;
    label_t saved; /* bytes, on that trace */
} case_t;

/* Takes over both. */
static char *joined(char *first, char *second) {
    add_text(&first, "%s%s", *first != '\0' && *second != '\0' ? " " : "", second);
    free(second);
    return first;
}

static label_t rounded(double number) {
    return with_commas((uint64_t)llround(number));
}

/* ---- Where blocks go ---- */

static suggestion_words_t say_growth(const case_t *c) {
    const forecast_t *forecast = &c->study->forecast;
    return (suggestion_words_t){
        .name = "growth",
        .title = format("Grow the heap in smaller steps"),
        .evidence = format(
            "On %s, %.0f%% of the heap never held a block. Its last %s came in one step.",
            c->trace_name, 100 * forecast->savings[CHANGE_GROWTH] / (double)forecast->heap_size,
            as_bytes(forecast->last_growth).text),
        .remedy = format("Ask mem_sbrk for little more than is missing, in mm_init too. A free "
                         "block at the heap's end already supplies part of a request. Each call "
                         "takes time, so watch the speed as you make the step smaller."),
    };
}

static suggestion_words_t say_splitting(const case_t *c) {
    const size_t op = c->study->forecast.most_unsplit;
    return (suggestion_words_t){
        .name = "splitting",
        .title = format("Split a free block that is larger than the request"),
        .evidence =
            format("On %s, the request for %s bytes on line %" PRIu32 " ties up %s bytes "
                   "that no other request can use. Such spare ends add up to %s.",
                   c->trace_name, with_commas(c->trace->ops[op].size).text, c->trace->lines[op],
                   with_commas(c->study->footprints.actual[op]).text, c->saved.text),
        .remedy = format("Whenever the rest of a free block is large enough to be a block, make it "
                         "a free block of its own."),
    };
}

static suggestion_words_t say_realloc(const case_t *c) {
    const footprints_t *footprints = &c->study->footprints;
    return (suggestion_words_t){
        .name = "realloc",
        .title = format("Let realloc resize a block where it is"),
        .evidence = format("On %s, %s of the %s reallocs moved a block although no other block was "
                           "in its way. Moving costs %s of heap there.",
                           c->trace_name, with_commas(footprints->needless_moves).text,
                           with_commas(footprints->reallocs).text, c->saved.text),
        .remedy = format("Keep the block in place if it shrinks, if the next block is free and "
                         "large enough, or if it is the last block and the heap can grow."),
    };
}

static suggestion_words_t say_placement(const case_t *c) {
    const forecast_t *forecast = &c->study->forecast;
    char *heaps = format(
        "On %s the heap grows to %s. Best fit, which takes the smallest free block "
        "that is large enough, needs %s for blocks of the same sizes.",
        c->trace_name, as_bytes(forecast->heap_size).text, as_bytes(forecast->best_fit_heap).text);
    if (c->all->studies->habits.recycling == RECYCLING_NONE)
        return (suggestion_words_t){
            .name = "reuse",
            .title = format("Use freed blocks again"),
            .evidence = joined(format("In a test, %d blocks of %s bytes were freed, and malloc "
                                      "still needed more heap for another of that size.",
                                      ROW_BLOCKS, with_commas(ROW_REQUEST).text),
                               heaps),
            .remedy =
                format("Make free record the block as free and merge it with free neighbours. Make "
                       "malloc look for the best fit before it grows the heap."),
        };
    if (c->all->studies->habits.recycling == RECYCLING_UNMERGED)
        return (suggestion_words_t){
            .name = "merging",
            .title = format("Merge free blocks that lie side by side"),
            .evidence = joined(format("In a test, %d blocks of %s bytes in a row were freed, and "
                                      "malloc still needed more heap for %s bytes.",
                                      ROW_BLOCKS, with_commas(ROW_REQUEST).text,
                                      with_commas(MERGED_REQUEST).text),
                               heaps),
            .remedy = format(
                "When a block is freed, merge (coalesce) it with both the block before it and the "
                "block after it, if they are free. The whole gain needs best fit as well."),
        };
    const missed_fit_t missed = forecast->missed_fit;
    if (missed.run != 0)
        return (suggestion_words_t){
            .name = "missed_fit",
            .title = format("Use the free space before growing the heap"),
            .evidence =
                joined(heaps, format("On line %" PRIu32 " the heap grew for a request of %s "
                                     "bytes, although %s bytes in a row held no block.",
                                     c->trace->lines[missed.op],
                                     with_commas(c->trace->ops[missed.op].size).text,
                                     with_commas(missed.run).text)),
            .remedy = format("Check that malloc searches the lists of larger sizes too, and that "
                             "every free block is in a list. If blocks are set aside for one size, "
                             "as in a cache or a slab, merge them back before the heap grows."),
        };
    return (suggestion_words_t){
        .name = "fit",
        .title = format("Choose free blocks that fit more closely"),
        .evidence = heaps,
        .remedy = format("Compare several free blocks before you take one; lists by size keep that "
                         "quick. Grow the heap only if no free block fits, and then only by what a "
                         "free block at its end lacks. Free space that is kept for one size, as in "
                         "a slab, has the same effect as a poor fit."),
    };
}

static suggestion_words_t say_apart(const case_t *c) {
    const forecast_t *forecast = &c->study->forecast;
    return (suggestion_words_t){
        .name = "apart",
        .title = format("Keep small blocks apart from large ones"),
        .evidence = format("On %s, even the closest fit leaves large holes, because live blocks "
                           "stand between the free ones. Placing the requests of up to %s bytes in "
                           "an area of their own saves %s.",
                           c->trace_name, with_commas(forecast->small_limit).text, c->saved.text),
        .remedy = format("Cut small blocks from chunks of the heap that hold only small blocks, or "
                         "cut them from one end of a free block and large ones from the other."),
    };
}

/* ---- How large blocks are ---- */

static suggestion_words_t say_rounding(const case_t *c) {
    const size_t op = c->study->forecast.most_rounded;
    return (suggestion_words_t){
        .name = "rounding",
        .title = format("Round sizes up less"),
        .evidence = format("On %s, a request for %s bytes gets a block of %s. Such rounding costs "
                           "%s of heap there.",
                           c->trace_name, with_commas(c->trace->ops[op].size).text,
                           with_commas(c->study->footprints.usual[op]).text, c->saved.text),
        .remedy = format("Add the header, and round up only to a multiple of %zu. A size class can "
                         "choose the free list without setting the block's size.",
                         c->all->run->allocator->edition->alignment),
    };
}

static suggestion_words_t say_tags(const case_t *c) {
    const uint64_t header = header_size(c->all->run->allocator->edition->alignment);
    return (suggestion_words_t){
        .name = "tags",
        .title = format("Keep only one %" PRIu64 "-byte header on an allocated block", header),
        .evidence = format("Blocks are at least %" PRIu64 " bytes larger than their requests. On "
                           "%s, the extra %" PRIu64 " cost %s of heap.",
                           c->all->studies->habits.tags, c->trace_name,
                           c->all->studies->habits.tags - header, c->saved.text),
        .remedy = format("Only a free block needs a footer and links. A spare bit in each header "
                         "can say whether the block before it is free."),
    };
}

static suggestion_words_t say_smallest(const case_t *c) {
    return (suggestion_words_t){
        .name = "smallest",
        .title = format("Allow blocks as small as %d bytes", MINI_BLOCK),
        .evidence = format(
            "Even a request for one byte takes %s bytes. On %s, that costs %s of heap.",
            with_commas(c->all->studies->habits.smallest).text, c->trace_name, c->saved.text),
        .remedy =
            format("A free block that small has little room. Give such blocks a list of their own "
                   "with one link and no footer, or store links as 4-byte offsets."),
    };
}

static suggestion_words_t say_headers(const case_t *c) {
    return (suggestion_words_t){
        .name = "headers",
        .title = format("Take the headers off small blocks"),
        .evidence = format("On %s, giving each request of up to %d bytes a block with a header "
                           "costs %s of heap.",
                           c->trace_name, HEADERLESS_REQUEST, c->saved.text),
        .remedy =
            format("Keep small blocks in slabs: runs of blocks of one size that share one header. "
                   "This is a large change, since free must find a block's slab from its address."),
    };
}

/* ---- Speed ---- */

static char *say_costliest(const case_t *c) {
    const profile_t *profile = c->all->profile;
    if (profile == NULL || profile->lines.count == 0)
        return format("%s", "");
    const hot_spot_t *line = &profile->lines.items[0];
    const hot_spot_t *function = &profile->functions.items[0];
    const double percent = 100 / (double)profile->total.accesses;
    char *count = format("A call there makes %s accesses (reads and writes of the heap or of "
                         "globals).",
                         rounded(accesses_per_op(profile->by_trace[c->suggestion->trace])).text);
    if (c->advice->slowness == SLOW_COPYING)
        return joined(count, format("Over all traces, %.0f%% of the accesses copy or fill memory.",
                                    100 * copying_share(profile)));
    return joined(count, format("Over all traces, %.0f%% of the accesses are in %s, and the "
                                "costliest line is %s, with %.0f%%.",
                                percent * (double)function->accesses, function->name, line->name,
                                percent * (double)line->accesses));
}

static suggestion_words_t say_speed(const case_t *c) {
    const profile_t *profile = c->all->profile;
    char *evidence = joined(format("The allocator runs at %s Kops/s (thousands of calls a second), "
                                   "and full marks need %s. The trace that slows it most is %s.",
                                   rounded(c->all->card->summary.kops).text,
                                   rounded(c->advice->full_speed).text, c->trace_name),
                            say_costliest(c));
    switch (c->advice->slowness) {
    case SLOW_SEARCH:
        return (suggestion_words_t){
            .name = "search",
            .title = format("Visit fewer blocks in %s", profile->functions.items[0].name),
            .evidence = joined(evidence, format("A call costs %s times as much in the largest "
                                                "heaps as in the smallest.",
                                                rounded(profile_growth(profile)).text)),
            .remedy = format("No call should walk the whole heap or a long list. Keep the free "
                             "blocks in doubly linked lists, one for each range of sizes, and stop "
                             "a search after a few candidates."),
        };
    case SLOW_FUNCTION:
        return (suggestion_words_t){
            .name = "function",
            .title = format("Do less work in %s", profile->functions.items[0].name),
            .evidence = evidence,
            .remedy = format("Look for a loop there that could stop sooner or run less often. "
                             "--profile lists the other costly lines."),
        };
    case SLOW_COPYING:
        return (suggestion_words_t){
            .name = "copying",
            .title = format("Copy and fill less memory"),
            .evidence = evidence,
            .remedy = format("Let realloc resize a block in place where it can. Neither malloc nor "
                             "free has to clear a block."),
        };
    default:
        return (suggestion_words_t){
            .name = "speed",
            .title = format("Make it faster, though the cause is unclear"),
            .evidence = evidence,
            .remedy = format("No single piece of code accounts for the time. Look for printing, "
                             "checks that were left on, a build without optimization, or very many "
                             "calls to mem_sbrk. A busy machine also lowers the speed."),
        };
    }
}

/* ---- The whole ---- */

/* Separate areas and slabs can be built in many ways, and the forecast is for a good one. */
static char *say_gain(const suggestion_t *suggestion) {
    const bool is_bound =
        suggestion->change == CHANGE_APART || suggestion->change == CHANGE_HEADERS;
    if (suggestion->change == CHANGE_SPEED)
        return format("up to %.1f points", suggestion->points);
    if (suggestion->points < VISIBLE_POINTS)
        return format("no points yet, but utilization rises to about %.0f%%",
                      100 * suggestion->utilization);
    return format("%s %.1f points, as utilization rises to %.1f%%", is_bound ? "up to" : "about",
                  suggestion->points, 100 * suggestion->utilization);
}

static suggestion_words_t say_suggestion(const evidence_t *all, const advice_t *advice,
                                         const suggestion_t *suggestion) {
    static suggestion_words_t (*const sayers[CHANGE_COUNT])(const case_t *) = {
        [CHANGE_GROWTH] = say_growth,   [CHANGE_SPLITTING] = say_splitting,
        [CHANGE_REALLOC] = say_realloc, [CHANGE_PLACEMENT] = say_placement,
        [CHANGE_APART] = say_apart,     [CHANGE_ROUNDING] = say_rounding,
        [CHANGE_TAGS] = say_tags,       [CHANGE_SMALLEST] = say_smallest,
        [CHANGE_HEADERS] = say_headers, [CHANGE_SPEED] = say_speed};
    const trace_t *trace = all->run->suite.traces[suggestion->trace];
    const case_t this_case = {
        .advice = advice,
        .suggestion = suggestion,
        .all = all,
        .trace = trace,
        .study = all->studies->by_trace[suggestion->trace],
        .trace_name = base_name(trace->path),
        .saved = as_bytes((uint64_t)suggestion->saved_bytes),
    };
    suggestion_words_t words = sayers[suggestion->change](&this_case);
    words.gain = say_gain(suggestion);
    if (suggestion->trace_count > 1)
        add_text(&words.evidence, " The change helps on %zu traces.", suggestion->trace_count);
    return words;
}

static char *say_points_left(const advice_t *advice) {
    const double space = advice->utilization_points_left;
    const double speed = advice->speed_points_left;
    if (!advice->timed && space < VISIBLE_POINTS)
        return format("No points are left to gain for utilization. Speed was not measured.");
    if (!advice->timed)
        return format("There are %.1f points left to gain for utilization. Speed was not measured.",
                      space);
    if (space + speed < VISIBLE_POINTS)
        return format("No points are left to gain: it has full marks for utilization and speed.");
    return format("There are %.1f points left to gain: %.1f for utilization and %.1f for speed.",
                  space + speed, space, speed);
}

static char *say_standing(const scorecard_t *card, const advice_t *advice) {
    const scoring_t *scoring = card->scoring;
    if (card->summary.errors > 0)
        return format("An allocator that fails a trace earns no points, so fix that first. --why "
                      "looks for the cause.");
    if (!advice->scored)
        return format("No trace was run, so there is nothing to go on.");
    char *text = say_points_left(advice);
    add_text(&text,
             " Utilization (the most bytes in use at once, over the heap's size) is %.1f%%. Its "
             "points run from %.0f%% to %.0f%%.",
             100 * card->summary.utilization, 100 * scoring->utilization.low,
             100 * scoring->utilization.high);
    if (advice->ideal_utilization != 0)
        add_text(&text,
                 " The yardstick \"ideal\", which always takes the closest fit and has no headers, "
                 "gets %.1f%%.",
                 100 * advice->ideal_utilization);
    return text;
}

static char *say_closing(const advice_t *advice) {
    if (advice->count > 1)
        return format("The gains are estimates, and each assumes that the changes before it have "
                      "been made.");
    if (advice->count == 1)
        return format("The gain is an estimate.");
    if (advice->utilization_points_left + advice->speed_points_left >= VISIBLE_POINTS)
        return format("None of the changes that the driver knows would gain enough to recommend.");
    return format("%s", "");
}

advice_words_t put_into_words(const evidence_t *all, const advice_t *advice) {
    advice_words_t words = {
        .standing = say_standing(all->card, advice),
        .count = advice->count,
        .closing = say_closing(advice),
    };
    for (size_t i = 0; i < advice->count; i++)
        words.suggestions[i] = say_suggestion(all, advice, &advice->suggestions[i]);
    return words;
}

void advice_words_destroy(advice_words_t *words) {
    for (size_t i = 0; i < words->count; i++) {
        free(words->suggestions[i].title);
        free(words->suggestions[i].gain);
        free(words->suggestions[i].evidence);
        free(words->suggestions[i].remedy);
    }
    free(words->standing);
    free(words->closing);
}
