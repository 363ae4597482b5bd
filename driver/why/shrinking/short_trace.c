/* The user's own trace is the surest to show the same bug. A random one that fails in the same way
 * comes next, and then one that fails in any way. */
#include "driver/why/shrinking/short_trace.h"

#include "driver/why/shrinking/fuzz.h"
#include "driver/why/shrinking/reduce.h"

enum { SHORT_OPS = 5, FUZZ_SEED = 1 };

/* Each way gets this long, or less if the trace is readable already. */
static const double SEARCH_SECONDS = 2;
static const double POLISH_SECONDS = 0.5;

static void fuzz_for_shorter(short_trace_t *best, search_t search, likeness_t likeness,
                             const char *path) {
    const bool is_readable = best->trace->op_count <= READABLE_OPS;
    search.likeness = likeness;
    search.deadline = seconds_now() + (is_readable ? POLISH_SECONDS : SEARCH_SECONDS);
    fuzz_tally_t tally;
    trace_t *found = fuzz(&search, FUZZ_SEED, path, &tally);
    if (found == NULL || found->op_count >= best->trace->op_count) {
        trace_destroy(found);
        return;
    }
    trace_destroy(best->trace);
    *best = (short_trace_t){.trace = found, .is_random = true, .likeness = likeness};
}

short_trace_t find_short_trace(search_t search, const trace_t *original, const char *path) {
    search.deadline = seconds_now() + SEARCH_SECONDS;
    short_trace_t best = {.trace = reduce(&search, original, path), .likeness = search.likeness};
    if (best.trace == NULL)
        best.trace = trace_as_saved(original, path);
    if (search.mode != REPLAY_TWICE) /* the fuzzer makes only ordinary replays */
        return best;
    if (best.trace->op_count > SHORT_OPS)
        fuzz_for_shorter(&best, search, SAME_KIND, path);
    if (best.trace->op_count > READABLE_OPS)
        fuzz_for_shorter(&best, search, ANY_FAILURE, path);
    return best;
}
