#include "driver/measure/suite.h"

#include "config.h"
#include "driver/measure/trace_search.h"
#include "driver/trace/reader.h"
#include "memlib.h"

/* Each bad file is reported as it is read. False if there was one. */
static bool load_traces(suite_t *suite, const strings_t *paths) {
    suite->traces = keep(allocate(paths->count, sizeof(trace_t *)));
    suite->count = paths->count;
    bool all_good = true;
    for (size_t i = 0; i < paths->count; i++) {
        progress("Reading %s", base_name(paths->items[i]));
        suite->traces[i] = trace_load(paths->items[i]);
        all_good &= suite->traces[i] != NULL;
    }
    progress_clear();
    return all_good;
}

/* Small requests stay as they are, so that a mix of sizes is still a mix. */
static uint64_t shift_down(uint64_t size, uint64_t bits) {
    enum { SMALL = 1 << 16 };
    return max_u64(size >> bits, min_u64(size, SMALL));
}

static void suite_fit_address_space(suite_t *suite) {
    const uint64_t room = mem_address_space() / HEAP_PER_PEAK;
    for (trace_t **trace = suite->traces; trace < suite->traces + suite->count; trace++) {
        unsigned bits = 0;
        while ((*trace)->peak >> bits > room)
            bits++;
        if (bits == 0)
            continue;
        trace_t *scaled = trace_scaled(*trace, (*trace)->op_count, shift_down, bits);
        scaled->remark = format("large sizes scaled down by 2^%u", bits);
        trace_destroy(*trace);
        *trace = scaled;
    }
}

static void stop_at_count(trace_t **trace) {
    const size_t count = (*trace)->stated_ops;
    if (count == 0 || count >= (*trace)->op_count)
        return;
    notice("%s: this edition's driver stops at the header's %zu operations, and so do we",
           (*trace)->path, count);
    trace_t *shorter = trace_scaled(*trace, count, NULL, 0);
    trace_destroy(*trace);
    *trace = shorter;
}

suite_t suite_open(const strings_t *files, const strings_t *folders, const edition_t *edition,
                   bool emulate) {
    const trace_files_t found = find_traces(files, folders, edition, emulate);
    SCOPED_LIST strings_t paths = found.paths;
    if (found.problem != NULL)
        die("%s", found.problem);
    suite_t suite = {.missing = found.missing, .doubt = found.missing};
    if (!load_traces(&suite, &paths))
        exit(EXIT_BAD_INPUT);
    if (found.are_stand_ins)
        suite.doubt = "Segfit's own traces stand in for the course's (-t names a folder of traces)";
    for (size_t i = 0; i < suite.count; i++) {
        suite.traces[i]->stands_in = found.are_stand_ins;
        if (edition->family->procedure.stops_at_count)
            stop_at_count(&suite.traces[i]);
    }
    if (emulate)
        suite_fit_address_space(&suite);
    return suite;
}

bool suite_has_line(const suite_t *suite, uint32_t line) {
    for (size_t i = 0; i < suite->count; i++)
        for (size_t op = 0; op < suite->traces[i]->op_count; op++)
            if (suite->traces[i]->lines[op] == line)
                return true;
    return false;
}

static uint64_t in_quarters(uint64_t size, uint64_t quarters) {
    return size / 4 * quarters + size % 4 * quarters / 4;
}

void suite_vary_sizes(suite_t *suite) {
    static const uint64_t QUARTERS[] = {3, 4, 5};
    trace_t **varied = keep(allocate(COUNT_OF(QUARTERS) * suite->count, sizeof(trace_t *)));
    size_t count = 0;
    for (trace_t **trace = suite->traces; trace < suite->traces + suite->count; trace++) {
        for (size_t i = 0; i < COUNT_OF(QUARTERS); i++) {
            trace_t *scaled = trace_scaled(*trace, (*trace)->op_count, in_quarters, QUARTERS[i]);
            if (QUARTERS[i] != 4)
                scaled->remark = format("sizes x %.2f", (double)QUARTERS[i] / 4);
            varied[count++] = scaled;
        }
        trace_destroy(*trace);
    }
    suite->traces = varied;
    suite->count = count;
}
