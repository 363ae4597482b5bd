#include "driver/why/recording/live_blocks.h"

/* Damaged data is no fault of the block that the last call returned. Any other failure is. */
static bool result_was_rejected(const recording_t *recording, const step_t *step) {
    const failure_kind_t kind = recording->failure.kind;
    return step == last_step(recording) && kind != FAIL_NONE && kind != FAIL_GARBLED &&
           kind != FAIL_NOT_PRESERVED;
}

/* Brings the blocks up to date with one step, and returns the one that it ended, if any. */
static live_block_t apply_step(const recording_t *recording, const step_t *step,
                               live_block_t *blocks) {
    const live_block_t none = {0};
    if (step->call != CALL_OPERATION || !step->returned)
        return none;
    const op_t *op = &recording->trace->ops[step->op];
    const live_block_t ended = blocks[op->slot];
    if (op->size == 0 || result_was_rejected(recording, step))
        blocks[op->slot] = none;
    else
        blocks[op->slot] = (live_block_t){
            .address = step->result,
            .size = op->size,
            .slot = op->slot,
            .made_by = (uint32_t)step->op,
        };
    return ended;
}

live_block_t *live_after(const recording_t *recording, size_t step) {
    live_block_t *blocks = allocate(recording->trace->slot_count, sizeof *blocks);
    for (size_t i = 0; i <= step; i++)
        if (recording->steps[i].pass == recording->steps[step].pass)
            apply_step(recording, &recording->steps[i], blocks);
    return blocks;
}

live_block_t block_resized_in(const recording_t *recording, size_t step) {
    SCOPED live_block_t *blocks = live_after(recording, step - 1);
    const op_t *op = &recording->trace->ops[recording->steps[step].op];
    return blocks[op->slot];
}

live_block_t block_freed_at(const recording_t *recording, uintptr_t address, size_t step) {
    SCOPED live_block_t *blocks = allocate(recording->trace->slot_count, sizeof *blocks);
    live_block_t latest = {0};
    for (size_t i = 0; i <= step; i++) {
        if (recording->steps[i].pass != recording->steps[step].pass)
            continue;
        const live_block_t ended = apply_step(recording, &recording->steps[i], blocks);
        if (lies_within(address, ended.address, ended.size))
            latest = ended;
    }
    return latest;
}
