/* Linked into a watched build. The allocator is compiled with -fsanitize=thread, so it calls these
 * functions at each access and call; or with -fsanitize-coverage=trace-pc, at each branch. No
 * sanitizer's library is involved. */
#include "watch.h"

#include "widths.h"

#define SITE ((uintptr_t)__builtin_return_address(0))

/* The driver fills this in. Until then, as in a constructor, nothing is reported. */
__attribute__((visibility("default"))) watcher_t segfit_watcher;

void segfit_access(pointer_t address, size_t length, bool write, uintptr_t site) {
    if (segfit_watcher.access != NULL)
        segfit_watcher.access((uintptr_t)address, length, write, site);
}

#define HOOK(name, length, write)                                                                  \
    void __tsan_##name(pointer_t address) {                                                        \
        segfit_access(address, length, write, SITE);                                               \
    }
#define HOOKS(length)                                                                              \
    HOOK(read##length, length, false)                                                              \
    HOOK(write##length, length, true)                                                              \
    HOOK(unaligned_read##length, length, false)                                                    \
    HOOK(unaligned_write##length, length, true)

HOOKS(1)
HOOKS(2)
HOOKS(4)
HOOKS(8)
HOOKS(16)

void __tsan_read_range(pointer_t address, length_t length) {
    segfit_access(address, length, false, SITE);
}

void __tsan_write_range(pointer_t address, length_t length) {
    segfit_access(address, length, true, SITE);
}

void __tsan_init(void) {}

void __tsan_func_entry(pointer_t call_site) {
    if (segfit_watcher.enter != NULL)
        segfit_watcher.enter((uintptr_t)call_site);
}

void __tsan_func_exit(void) {
    if (segfit_watcher.leave != NULL)
        segfit_watcher.leave();
}

void __sanitizer_cov_trace_pc(void) {
    if (segfit_watcher.step != NULL)
        segfit_watcher.step(SITE);
}

int segfit_site(int site) {
    return segfit_watcher.choose != NULL ? segfit_watcher.choose(site) : 0;
}
