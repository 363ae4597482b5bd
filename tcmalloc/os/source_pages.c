/* The half of a page source that mmap and sbrk share: pages that are already mapped. */
#include <string.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>

#include "tcmalloc/base/kernel.h"
#include "tcmalloc/os/source.h"

enum {
    PIECES = 16,                  /* in which a refused release is tried again */
    MIN_SPARED_BYTES = 512 * KIB, /* fewer are cleared sooner than the OS can take them */
    BLANK_STREAK = 8,             /* so many pages of zeros in a row were hardly in use */
};

const bool tc_source_can_release = true;

/* Reads first, because writing to a page that was never touched would make it resident.
 * False if the page was blank already. */
static bool wipe_page(char *page) {
    const bool was_written = page[0] != 0 || memcmp(page, page + 1, PAGE_BYTES - 1) != 0;
    if (was_written)
        memset(page, 0, PAGE_BYTES);
    return was_written;
}

static void zero_in_place(char *start, size_t bytes) {
    for (char *page = start; page < start + bytes; page += PAGE_BYTES)
        wipe_page(page);
}

/* Once every piece of a release has been refused, the whole heap is likely to be locked. The kernel
 * is then asked ever less often, until it agrees again. */
static bool try_release(char *start, size_t bytes) {
    static _Atomic size_t refusals; /* in a row, counting the times that it was not asked */
    const size_t before = refusals++;
    if ((before > PIECES && !is_power_of_two(before)) ||
        !kernel_advise(start, bytes, MADV_DONTNEED))
        return false;
    refusals = 0;
    return true;
}

/* The kernel stops at a page that the program has locked, but the pieces around that can go. */
static void release_os_pages(char *start, size_t bytes, size_t os_page) {
    if (bytes == 0 || try_release(start, bytes))
        return;
    for (size_t done = 0, piece = round_up(bytes / PIECES, os_page); done < bytes; done += piece) {
        piece = min_size(piece, bytes - done);
        if (!try_release(start + done, piece))
            zero_in_place(start + done, piece);
    }
}

void tc_source_release(char *start, size_t bytes) {
    /* An OS page may hold several of ours. One that the range covers in part has to stay. */
    const size_t os_page = (size_t)getpagesize();
    const size_t head = min_size(round_up((uintptr_t)start, os_page) - (uintptr_t)start, bytes);
    const size_t body = round_down(bytes - head, os_page);
    zero_in_place(start, head);
    release_os_pages(start + head, body, os_page);
    zero_in_place(start + head + body, bytes - head - body);
}

/* Writing zeros is cheaper than faulting a page in again, but only if the page is wanted. So this
 * writes for as long as the last owner did, and releases the rest. */
void tc_source_clear(char *start, size_t bytes) {
    if (bytes < MIN_SPARED_BYTES) {
        memset(start, 0, bytes);
        return;
    }
    size_t done = 0;
    for (size_t blanks = 0; done < bytes && blanks < BLANK_STREAK; done += PAGE_BYTES)
        blanks = wipe_page(start + done) ? 0 : blanks + 1;
    tc_source_release(start + done, bytes - done);
}

static size_t limit_on(unsigned resource) {
    uint64_t soft_and_hard[2] = {UINT64_MAX, UINT64_MAX};
    kernel_call(SYS_prlimit64, (arguments_t){0, resource, 0, (uintptr_t)soft_and_hard});
    return soft_and_hard[0] < SIZE_MAX ? (size_t)soft_and_hard[0] : SIZE_MAX;
}

size_t tc_source_capacity(void) {
    struct sysinfo machine = {.totalram = SIZE_MAX, .mem_unit = 1};
    kernel_call(SYS_sysinfo, (arguments_t){(uintptr_t)&machine});
    return min_size(machine.totalram * machine.mem_unit,
                    min_size(limit_on(RLIMIT_AS), limit_on(RLIMIT_DATA)));
}
