#include "driver/check/symbols.h"

#include <dlfcn.h>
#include <inttypes.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "support/files.h"
#include "support/memory.h"
#include "support/process.h"

static const struct link_map *module_at(uintptr_t address) {
    Dl_info info;
    struct link_map *module = NULL;
    return dladdr1((void *)address, &info, (void **)&module, RTLD_DL_LINKMAP) ? module : NULL;
}

bool is_in_allocator(const allocator_t *allocator, uintptr_t address) {
    return allocator->source != NULL &&
           module_at(address) == module_at((uintptr_t)allocator->calls.init);
}

/* Pairs of lines: a function, then its file:line. Empty if there is no such tool. */
static char *look_up(const char *file, const strings_t *offsets) {
    static const char *const tools[] = {"addr2line", "llvm-addr2line"};
    for (size_t i = 0; i < COUNT_OF(tools); i++) {
        strings_t command = {0};
        strings_add(&command, tools[i]);
        strings_add_words(&command, "-f -i -e");
        strings_add(&command, file);
        strings_add_all(&command, offsets);
        const process_t process = process_run(&command, NULL, NULL);
        strings_free(&command);
        if (process.status == 0)
            return process.output;
        free(process.output);
    }
    return format("%s", "");
}

/* The code around an allocator: ours, and the inline wrappers of system headers. */
static bool is_scaffolding(const char *place) {
    static const char *const files[] = {
        "glue.c:",   "memlib.c:", "mdriver.c:",  "builtin.c:", "replay.c:",   "sandbox.c:",
        "timing.c:", "fence.c:",  "validate.c:", "measure.c:", "tripwire.c:", "??"};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (strncmp(base_name(place), files[i], strlen(files[i])) == 0)
            return true;
    return strncmp(place, "/usr/include/", strlen("/usr/include/")) == 0;
}

/* The compiler may split a function in two, one part calling the other; that is one frame. */
static void add_frame(strings_t *frames, const char *function, const char *place) {
    const size_t length = strcspn(function, ".");
    char *frame = format("%.*s (%s)", (int)length, function, place);
    const char *last = frames->count > 0 ? frames->items[frames->count - 1] : "";
    if (strncmp(frame, last, length + 1) == 0 && strcmp(frame, last) != 0)
        free(frame);
    else
        strings_take(frames, frame);
}

strings_t allocator_frames(const allocator_t *allocator, const failure_t *failure) {
    const struct link_map *home = module_at((uintptr_t)allocator->calls.init);
    strings_t offsets = {0};
    strings_t frames = {0};
    for (size_t i = 0; home != NULL && i < failure->frame_count; i++)
        if (module_at(failure->frames[i]) == home)
            strings_take(&offsets, format("%#" PRIxPTR, failure->frames[i] - home->l_addr));
    if (offsets.count == 0)
        return frames;

    char *self = format("/proc/%d/exe", (int)getpid());
    char *answer = look_up(allocator->source != NULL ? allocator->library : self, &offsets);
    if (*answer == '\0')
        strings_take(&frames,
                     format("code at offset %s (addr2line would name it)", offsets.items[0]));
    const char *function = NULL;
    char *rest = answer;
    for (char *line; (line = strsep(&rest, "\n")) != NULL; function = line) {
        char *colon = strrchr(line, ':');
        if (function == NULL || colon == NULL || strchr(function, ':') != NULL ||
            is_scaffolding(line))
            continue;
        colon[strcspn(colon, " ")] = '\0'; /* "(discriminator 2)" */
        add_frame(&frames, function, base_name(line));
    }
    free(answer);
    free(self);
    strings_free(&offsets);
    return frames;
}
