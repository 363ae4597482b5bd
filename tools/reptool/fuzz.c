/* reptool fuzz. */

#include "driver/check/validate.h"
#include "driver/why/reuse.h"
#include "tools/reptool/reptool.h"

static const char FUZZ_USAGE[] =
    "Usage: reptool fuzz [OPTION]...\n"
    "Looks for a short trace on which the allocator fails, among many random ones.\n"
    "  --budget SECONDS   give up after this long (default 4)\n" HUNT_USAGE
    "Exit status: 0 nothing failed, 1 a failing trace was written, 2 bad usage.\n";

static trace_t *search(hunt_options_t *options, fuzz_tally_t *tally) {
    options->hunt.deadline = seconds_now() + options->budget;
    return fuzz(&options->hunt, options->seed, options->output != NULL ? options->output : "-",
                tally);
}

/* As in mdriver, a classic allocator with no Makefile is let off if 32-bit pointers cure it. */
static bool passes_narrow(hunt_options_t options, const trace_t *failing, fuzz_tally_t *tally) {
    hunt_t *hunt = &options.hunt;
    if (hunt->allocator->recipe.makefile.path != NULL)
        return false;
    hunt->allocator = passes_with_32_bits(&(job_t){hunt->allocator, failing, &hunt->settings});
    fuzz_tally_t narrow_tally;
    if (hunt->allocator == NULL)
        return false;
    trace_t *found = search(&options, &narrow_tally);
    trace_destroy(found);
    if (found != NULL) {
        notice("%s also fails with --bits 32, but on another trace", hunt->allocator->name);
        return false;
    }
    notice("%s fails with 64-bit pointers and passes with 32, so it runs with 32 (--bits 64 "
           "overrides that)",
           hunt->allocator->name);
    *tally = narrow_tally;
    return true;
}

int fuzz_main(int argc, char **argv) {
    hunt_options_t options = parse_hunt_options(argc, argv, FUZZ_USAGE, false, 4);
    fuzz_tally_t tally;
    trace_t *found = search(&options, &tally);
    if (found != NULL && !passes_narrow(options, found, &tally)) {
        notice("found a failing trace of %zu operation%s, after trying %s", found->op_count,
               plural(found->op_count), with_commas(tally.traces).text);
        deliver(&options, found);
        return EXIT_ALLOCATOR_WRONG;
    }
    printf("No failure in %s random traces, each after a new mm_init.\n"
           "They had %s operations, of which %s were reallocs. The longest had %s, and the largest "
           "request was %s.\n",
           with_commas(tally.traces).text, with_commas(tally.ops).text,
           with_commas(tally.reallocs).text, with_commas(tally.longest).text,
           as_bytes(tally.largest_size).text);
    const leak_t leak =
        find_leak(&(job_t){options.hunt.allocator, NULL, &options.hunt.settings}, "-");
    if (leak.trace != NULL)
        printf("A long trace may still run out of heap, because %s (seen with a request for %s).\n",
               leak.finding, as_bytes(leak.trace->ops[leak.trace->op_count - 1].size).text);
    trace_destroy(leak.trace);
    if (tally.unrepeatable > 0)
        printf("%s of them failed after other traces but not alone, so look for state that mm_init "
               "does not reset.\n",
               with_commas(tally.unrepeatable).text);
    return EXIT_ALL_VALID;
}
