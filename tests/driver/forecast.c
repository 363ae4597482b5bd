/* Gives a good allocator one flaw at a time. The waste must be put down to the right part, and the
 * advice must come true when the flaw is taken away. */
#include <math.h>

#include "driver/explain/advice_words.h"
#include "support/random.h"
#include "tests/check.h"

static int flaws;

#define FLAW flaws
#define mm_init wasteful_init
#define mm_malloc wasteful_malloc
#define mm_free wasteful_free
#define mm_realloc wasteful_realloc
#include "driver/load/builtin.h"
#include "driver/measure/checking.h"
#include "driver/measure/score.h"
#include "tests/driver/wasteful.c" /* NOLINT(bugprone-suspicious-include) */

static trace_t *trace;
static run_t run;
static studies_t studies;
static const study_t *study;
static advice_t advice;
static advice_words_t words;

static uint32_t add(uint64_t size) {
    const uint32_t slot = trace_add_slot(trace, trace->slot_count);
    trace_add_op(trace, (op_t){.kind = OP_MALLOC, .slot = slot, .size = size}, 0);
    return slot;
}

static void drop(uint32_t slot) {
    trace_add_op(trace, (op_t){.kind = OP_FREE, .slot = slot}, 0);
}

static void add_many(size_t count, uint64_t size) {
    for (size_t i = 0; i < count; i++)
        add(size);
}

/* Blocks of random sizes take each other's places. */
static void churn(uint64_t smallest, uint64_t largest) {
    uint32_t live[400] = {NULL_SLOT};
    random_t random = {1};
    for (int i = 0; i < 3000; i++) {
        uint32_t *place = &live[random_next(&random) % 400];
        drop(*place);
        *place = add(smallest + random_next(&random) % (largest - smallest));
    }
}

/* Returns the utilization. The classic scoring is used, since it never runs out of points. */
static double explain(int these_flaws) {
    static edition_t edition;
    static const allocator_t allocator = {
        .name = "wasteful",
        .edition = &edition,
        .calls = {.init = wasteful_init,
                  .allocate = wasteful_malloc,
                  .release = wasteful_free,
                  .reallocate = wasteful_realloc},
    };
    edition = *edition_default();
    edition.scoring = edition_named("classic")->scoring;
    flaws = these_flaws;
    const plan_t plan = {.settings = settings_default(), .in_detail = true};
    if (study != NULL) { /* from the call before */
        advice_words_destroy(&words);
        studies_destroy(&studies);
        run_destroy(&run);
    }
    run = run_create(&allocator, (suite_t){.traces = &trace, .count = 1});
    check_runs(&run, 1, &plan, NULL);
    CHECK(run.results[0].status == VALID);
    studies = study_run(&run, &plan.settings);
    const scorecard_t card = score_run(&run, (reference_t){0}, false, 0);
    const evidence_t evidence = {.run = &run, .card = &card, .studies = &studies};
    study = studies.by_trace[0];
    advice = advise(&evidence);
    words = put_into_words(&evidence, &advice);
    return run.results[0].utilization;
}

static bool splits_as(int these_flaws, waste_t expected) {
    explain(these_flaws);
    return memcmp(study->waste.bytes, expected.bytes, sizeof expected.bytes) == 0;
}

static bool is_told(const char *name, const char *evidence) {
    return words.count > 0 && strcmp(words.suggestions[0].name, name) == 0 &&
           strstr(words.suggestions[0].evidence, evidence) != NULL;
}

static bool comes_true(int flaw, const char *name, const char *evidence) {
    const double cured = explain(NONE);
    explain(flaw);
    return is_told(name, evidence) && fabs(advice.suggestions[0].utilization - cured) < 0.03;
}

/* ---- The waste: payload, padding, overhead, holes, unused, later ---- */

static void rounding_is_overhead(void) {
    add_many(100, 1100);
    CHECK(splits_as(POWERS_OF_TWO, (waste_t){.bytes = {110000, 400, 16 + 100 * 944}}));
    CHECK(study->footprints.probed);
}

static void the_rest_of_a_block_is_a_hole_only_if_it_is_split_off(void) {
    const uint32_t first_block = add(1000);
    add(24);
    drop(first_block);
    add(24);
    add(2008);
    CHECK(splits_as(NONE, (waste_t){.bytes = {2056, 24, 16, 976}}));
    CHECK(splits_as(NO_SPLITTING, (waste_t){.bytes = {2056, 24, 16 + 976}}));
}

/* Only the probe's smallest request fits, and no block of the trace ever starts there. */
static void the_smallest_hole_is_found(void) {
    const uint32_t first_block = add(1000);
    add(24);
    drop(first_block);
    add(968);
    add(2008);
    CHECK(splits_as(NONE, (waste_t){.bytes = {3000, 24, 16, 32}}));
}

static void a_block_that_is_never_reused_is_no_part_of_its_neighbour(void) {
    add(24);
    const uint32_t lost = add(1000);
    add(24);
    drop(lost);
    add(2008);
    CHECK(splits_as(NO_REUSE, (waste_t){.bytes = {2056, 24, 16, 1008}}));
}

static void the_free_top_is_unused_and_growth_after_the_peak_is_later(void) {
    const uint32_t low = add(300008);
    add(24);
    const uint32_t high = add(600008);
    drop(low);
    drop(high);
    add_many(2, 400008);
    CHECK(splits_as(BIG_STEPS, (waste_t){.bytes = {900040, 24, 16, 0, 148512, 1 << 20}}));
}

static void a_probe_that_crashes_or_hangs_leaves_the_usual_sizes(void) {
    add_many(100, 1100);
    for (int flaw = CRASHES_WHEN_FULL; flaw <= HANGS_WHEN_FULL; flaw *= 2) {
        CHECK(splits_as(POWERS_OF_TWO | flaw, (waste_t){.bytes = {110000, 400, 100 * 944, 16}}));
        CHECK(!study->footprints.probed && is_told("rounding", ""));
    }
}

static void a_heap_that_differs_from_the_checked_one_is_not_probed(void) {
    add_many(100, 24);
    explain(DRIFTS);
    CHECK(!study->footprints.probed && study->waste.bytes[PART_OVERHEAD] == 0);
}

/* ---- The advice ---- */

static void advice_on_sizes_comes_true(void) {
    churn(8, 200);
    CHECK(comes_true(BIG_STEPS, "growth", "1.0 MiB came in one step"));
    CHECK(comes_true(POWERS_OF_TWO, "rounding", "gets a block of 256"));
    CHECK(comes_true(FAT_TAGS, "tags", "at least 32 bytes larger"));
}

static void advice_on_placement_comes_true(void) {
    churn(100, 9000);
    CHECK(comes_true(NO_REUSE, "reuse", "another of that size"));
    CHECK(comes_true(NO_MERGING, "merging", "in a row"));
    CHECK(comes_true(WORST_FIT, "fit", "Best fit"));
}

static void a_search_that_misses_free_space_is_named(void) {
    const uint32_t large = add(100000);
    add(24);
    drop(large);
    add_many(100, 1000);
    CHECK(comes_true(ONE_LIST_SEARCHED, "missed_fit", "although 100,016 bytes in a row"));
}

static void a_large_minimum_is_named(void) {
    add_many(100, 24);
    CHECK(comes_true(BIG_MINIMUM, "smallest", "one byte takes 128 bytes"));
}

static void headers_are_named_when_nothing_easier_is_left(void) {
    add_many(100, 48);
    explain(NONE);
    CHECK(is_told("headers", "") && advice.count == 1);
}

static void spare_ends_are_named(void) {
    for (int i = 0; i < 50; i++) {
        const uint32_t large = add(1000);
        add(24);
        drop(large);
        add(200);
    }
    CHECK(comes_true(NO_SPLITTING, "splitting", "200 bytes on line 8 ties up 1,008 bytes"));
}

static void needless_moves_are_named(void) {
    const uint32_t buffer = add(1000);
    for (uint64_t size = 2000; size <= 50000; size += 1000)
        trace_add_op(trace, (op_t){.kind = OP_REALLOC, .slot = buffer, .size = size}, 0);
    CHECK(comes_true(ALWAYS_MOVES, "realloc", "49 of the 49 reallocs"));
}

/* Small blocks stand between the holes that the large ones leave, and no fit can help. */
static void pin_holes(uint64_t first_size, uint64_t second_size) {
    uint32_t large[100];
    for (size_t i = 0; i < 100; i++) {
        add(24);
        large[i] = add(first_size);
    }
    for (size_t i = 0; i < 100; i++)
        drop(large[i]);
    add_many(100, second_size);
}

static void pinned_holes_are_named(void) {
    pin_holes(1000, 1200);
    explain(NONE);
    CHECK(is_told("apart", ""));
}

static void rounding_that_pays_for_itself_is_left_alone(void) {
    pin_holes(1400, 1500);
    CHECK(explain(POWERS_OF_TWO) > explain(NONE));
    explain(POWERS_OF_TWO);
    for (size_t i = 0; i < advice.count; i++)
        CHECK(advice.suggestions[i].change != CHANGE_ROUNDING);
}

int main(void) {
    trace = trace_create("t.rep");
    RUN(rounding_is_overhead);
    RUN(the_rest_of_a_block_is_a_hole_only_if_it_is_split_off);
    RUN(the_smallest_hole_is_found);
    RUN(a_block_that_is_never_reused_is_no_part_of_its_neighbour);
    RUN(the_free_top_is_unused_and_growth_after_the_peak_is_later);
    RUN(a_probe_that_crashes_or_hangs_leaves_the_usual_sizes);
    RUN(a_heap_that_differs_from_the_checked_one_is_not_probed);
    RUN(advice_on_sizes_comes_true);
    RUN(advice_on_placement_comes_true);
    RUN(a_search_that_misses_free_space_is_named);
    RUN(a_large_minimum_is_named);
    RUN(headers_are_named_when_nothing_easier_is_left);
    RUN(spare_ends_are_named);
    RUN(needless_moves_are_named);
    RUN(pinned_holes_are_named);
    RUN(rounding_that_pays_for_itself_is_left_alone);
    return check_status();
}
