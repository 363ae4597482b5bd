#include "driver/check/course_replay.h"

#include <sys/mman.h>

#include "driver/check/break_guard.h"
#include "driver/check/course_fill.h"
#include "driver/check/ledger.h"
#include "memlib.h"

/* ---- The heap, as the course sets it up ---- */

static bool protects_pages(const ledger_t *ledger) {
    return ledger->on_memlib && ledger->edition->cold;
}

static ledger_t begin_pass(const replay_t *replay, const entry_points_t *calls, failure_t *failure,
                           pass_t pass) {
    const edition_t *edition = replay->job.allocator->edition;
    if (edition->family->procedure.keeps_heap) /* that is a block of libc's, with memory below it */
        mprotect((char *)mem_heap_lo() - mem_pagesize(), mem_pagesize(), PROT_READ | PROT_WRITE);
    if (edition->cold)
        mem_wipe();
    ledger_t ledger = ledger_open(replay, calls, failure, pass);
    ledger.misses_enclosing = !edition->family->procedure.sees_enclosing;
    failure->as_course = true;
    if (protects_pages(&ledger))
        guard_raise(GUARD_PAGES);
    return ledger;
}

static void end_pass(ledger_t *ledger) {
    if (protects_pages(ledger))
        guard_lower();
    ledger_close(ledger);
}

/* ---- Checking. `filler` is NULL if payloads are left alone. ---- */

static bool check_fill(ledger_t *ledger, const filler_t *filler, const live_block_t *block,
                       failure_kind_t kind) {
    const bool after_realloc = kind == FAIL_NOT_PRESERVED;
    return filler == NULL || block->size == 0 ||
           course_fill_intact(filler, block, after_realloc, &ledger->failure->damage) ||
           fail_on_damage(ledger, block, kind);
}

static bool check_op(ledger_t *ledger, const filler_t *filler, const op_t *op) {
    const live_block_t *block = &ledger->blocks[op->slot];
    live_block_t kept = *block;
    if (!check_fill(ledger, filler, block, FAIL_GARBLED) ||
        !take_result(ledger, op, call_op(ledger, op)))
        return false;
    kept.address = block->address;
    kept.size = min_u64(kept.size, op->size);
    if (!check_fill(ledger, filler, &kept, FAIL_NOT_PRESERVED))
        return false;
    if (filler != NULL && op->size != 0)
        course_fill(filler, block);
    return true;
}

static bool check_ops(ledger_t *ledger, const filler_t *filler) {
    if (!call_init(ledger))
        return false;
    for (size_t i = 0; i < ledger->trace->op_count; i++) {
        if (!check_op(ledger, filler, begin_op(ledger, i)))
            return false;
        end_op(ledger);
    }
    return call_exit(ledger);
}

static bool check_pass(const replay_t *replay, const entry_points_t *calls, failure_t *failure,
                       const filler_t *filler, pass_t pass) {
    ledger_t ledger = begin_pass(replay, calls, failure, pass);
    const bool passed = check_ops(&ledger, replay->job.settings->skip_payloads ? NULL : filler);
    end_pass(&ledger);
    return passed;
}

bool course_check(const replay_t *replay, const entry_points_t *calls, failure_t *failure) {
    const edition_t *edition = replay->job.allocator->edition;
    const filler_t filler = filler_for(&edition->family->procedure, replay->job.trace);
    bool passed = check_pass(replay, calls, failure, &filler, PASS_FIRST);
    if (passed && edition->checks_twice)
        passed = check_pass(replay, calls, failure, &filler, PASS_SECOND);
    free(filler.bases);
    return passed;
}

/* ---- Measuring ---- */

static bool measure_ops(ledger_t *ledger) {
    if (!call_init(ledger))
        return false;
    for (size_t i = 0; i < ledger->trace->op_count; i++) {
        const op_t *op = begin_op(ledger, i);
        if (!take_result_on_trust(ledger, op, call_op(ledger, op)))
            return false;
        end_op(ledger);
    }
    return true;
}

bool course_measure(const replay_t *replay, const entry_points_t *calls, failure_t *failure) {
    ledger_t ledger = begin_pass(replay, calls, failure, PASS_BARE);
    const bool passed = measure_ops(&ledger);
    end_pass(&ledger);
    return passed;
}
