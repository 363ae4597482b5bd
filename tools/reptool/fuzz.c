#include "tools/reptool/fuzz.h"

#include "driver/check/validate.h"
#include "driver/why/shrinking/fuzz.h"
#include "driver/why/shrinking/reuse.h"
#include "tools/reptool/search_options.h"

static const char FUZZ_USAGE[] =
    "Usage: reptool fuzz [OPTION]...\n"
    "Looks for a short trace on which the allocator fails, among many random ones.\n"
    "  --budget SECONDS   give up after this long (default 4)\n" SEARCH_USAGE
    "Exit status: 0 nothing failed, 1 a failing trace was written, 2 bad usage.\n";

static const search_command_t FUZZ = {.usage = FUZZ_USAGE, .default_budget = 4};

static trace_t *fuzz_within_budget(search_options_t options, fuzz_tally_t *tally) {
    options.search.deadline = seconds_now() + options.budget;
    return fuzz(&options.search, options.seed, output_name(&options), tally);
}

/* As in mdriver, a classic allocator with no Makefile is let off if 32-bit pointers cure it. */
static bool passes_narrow(search_options_t options, const trace_t *failing, fuzz_tally_t *tally) {
    search_t *search = &options.search;
    if (search->allocator->recipe.makefile.path != NULL)
        return false;
    const job_t job = search_job(search, failing);
    search->allocator = passes_with_32_bits(&job);
    if (search->allocator == NULL)
        return false;
    fuzz_tally_t narrow_tally;
    trace_t *found = fuzz_within_budget(options, &narrow_tally);
    if (found != NULL) {
        trace_destroy(found);
        notice("%s also fails with --bits 32, but on another trace", search->allocator->name);
        return false;
    }
    notice("%s fails with 64-bit pointers and passes with 32, so it runs with 32 (--bits 64 "
           "overrides that)",
           search->allocator->name);
    *tally = narrow_tally;
    return true;
}

static void report_lost_space(const search_t *search) {
    const lost_space_t lost = find_lost_space(search, "-");
    if (lost.trace == NULL)
        return;
    const op_t *last = &lost.trace->ops[lost.trace->op_count - 1];
    printf("A long trace may still run out of heap, because %s (seen with a request for %s).\n",
           lost.finding, as_bytes(last->size).text);
    trace_destroy(lost.trace);
}

static void report_no_failure(const search_t *search, const fuzz_tally_t *tally) {
    printf("No failure in %s random traces, each after a new mm_init.\n"
           "They had %s operations, of which %s were reallocs. The longest had %s, and the largest "
           "request was %s.\n",
           with_commas(tally->traces).text, with_commas(tally->ops).text,
           with_commas(tally->reallocs).text, with_commas(tally->longest).text,
           as_bytes(tally->largest_size).text);
    report_lost_space(search);
    if (tally->unrepeatable > 0)
        printf("%s of them failed after other traces but not alone, so look for state that mm_init "
               "does not reset.\n",
               with_commas(tally->unrepeatable).text);
}

int fuzz_main(int argc, char **argv) {
    const search_options_t options = parse_search_options(argc, argv, &FUZZ);
    fuzz_tally_t tally;
    trace_t *found = fuzz_within_budget(options, &tally);
    const bool fails = found != NULL && !passes_narrow(options, found, &tally);
    if (fails) {
        notice("found a failing trace of %zu operation%s, after trying %s", found->op_count,
               plural(found->op_count), with_commas(tally.traces).text);
        deliver(&options, found);
    } else {
        report_no_failure(&options.search, &tally);
    }
    trace_destroy(found);
    return fails ? EXIT_ALLOCATOR_WRONG : EXIT_ALL_VALID;
}
