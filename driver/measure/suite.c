#include "driver/measure/suite.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "config.h"
#include "driver/trace/reader.h"
#include "memlib.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/messages.h"
#include "support/numbers.h"
#include "support/process.h"

static int is_trace_name(const struct dirent *entry) {
    const char *dot = strrchr(entry->d_name, '.');
    return entry->d_name[0] != '.' && dot != NULL && strcasecmp(dot, ".rep") == 0;
}

/* False, with errno, if the folder cannot be read. */
static bool list_every_trace(strings_t *paths, const char *folder) {
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, is_trace_name, alphasort);
    for (int i = 0; i < count; i++) {
        char *path = join_path(folder, entries[i]->d_name);
        if (!is_folder(path))
            strings_add(paths, path);
        free(path);
        free(entries[i]);
    }
    free(entries);
    return count >= 0;
}

static void list_folder(strings_t *paths, const char *folder, const edition_t *edition) {
    strings_t defaults = {0};
    strings_add_words(&defaults, edition->traces);
    bool complete = true;
    for (size_t i = 0; i < defaults.count; i++) {
        char *file = format("%s.rep", defaults.items[i]);
        free(defaults.items[i]);
        defaults.items[i] = join_path(folder, file);
        complete &= is_file(defaults.items[i]);
        free(file);
    }
    const size_t before = paths->count;
    if (complete)
        strings_add_all(paths, &defaults);
    strings_free(&defaults);
    if (!complete && !list_every_trace(paths, folder))
        die("cannot read the folder %s: %s", folder, strerror(errno));
    if (paths->count == before)
        die("the folder %s has no .rep files", folder);
}

static char *default_trace_folder(void) {
    strings_t here = {0};
    list_every_trace(&here, "traces");
    char *folder = here.count > 0 ? format("traces") : find_resource("traces");
    strings_free(&here);
    if (folder == NULL)
        die("found no traces here or beside the program: name some with -t or -f");
    return folder;
}

static suite_t suite_load(const strings_t *paths) {
    suite_t suite = {allocate(paths->count, sizeof(trace_t *)), paths->count};
    bool good = true;
    for (size_t i = 0; i < suite.count; i++) {
        progress("Reading %s", base_name(paths->items[i]));
        suite.traces[i] = trace_load(paths->items[i]);
        good &= suite.traces[i] != NULL;
    }
    progress_clear();
    if (!good)
        exit(EXIT_BAD_INPUT);
    return suite;
}

/* Small requests stay as they are, so that a mix of sizes is still a mix. */
static uint64_t shift_down(uint64_t size, uint64_t bits) {
    return max_u64(size >> bits, min_u64(size, 1 << 16));
}

static void suite_fit_address_space(suite_t *suite) {
    const uint64_t room = mem_address_space() / HEAP_PER_PEAK;
    for (trace_t **trace = suite->traces; trace < suite->traces + suite->count; trace++) {
        unsigned bits = 0;
        while ((*trace)->peak >> bits > room)
            bits++;
        if (bits == 0)
            continue;
        trace_t *scaled = trace_scaled(*trace, shift_down, bits);
        scaled->remark = format("large sizes scaled down by 2^%u", bits);
        trace_destroy(*trace);
        *trace = scaled;
    }
}

suite_t suite_open(const strings_t *files, const strings_t *folders, const edition_t *edition,
                   bool emulate) {
    strings_t paths = {0};
    strings_add_all(&paths, files);
    for (size_t i = 0; i < folders->count; i++)
        list_folder(&paths, folders->items[i], edition);
    if (paths.count == 0) {
        char *folder = default_trace_folder();
        char *giants = join_path(folder, "giant");
        if (emulate)
            list_every_trace(&paths, giants);
        list_folder(&paths, folder, edition);
        free(giants);
        free(folder);
    }
    suite_t suite = suite_load(&paths);
    strings_free(&paths);
    if (emulate)
        suite_fit_address_space(&suite);
    return suite;
}

void suite_require_line(const suite_t *suite, uint32_t line) {
    for (size_t i = 0; i < suite->count; i++)
        for (size_t op = 0; op < suite->traces[i]->op_count; op++)
            if (suite->traces[i]->lines[op] == line)
                return;
    die("no trace has an operation on line %u", (unsigned)line);
}

static uint64_t in_quarters(uint64_t size, uint64_t quarters) {
    return size / 4 * quarters + size % 4 * quarters / 4;
}

void suite_vary_sizes(suite_t *suite) {
    suite_t varied = {allocate(3 * suite->count, sizeof(trace_t *)), 0};
    for (size_t i = 0; i < suite->count; i++) {
        for (uint64_t quarters = 3; quarters <= 5; quarters++) {
            trace_t *scaled = trace_scaled(suite->traces[i], in_quarters, quarters);
            scaled->remark = quarters != 4 ? format("sizes x %.2f", (double)quarters / 4) : NULL;
            varied.traces[varied.count++] = scaled;
        }
        trace_destroy(suite->traces[i]);
    }
    free(suite->traces);
    *suite = varied;
}
