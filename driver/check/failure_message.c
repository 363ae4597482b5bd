#include "driver/check/failure_message.h"

#include <signal.h>

#include "driver/check/break_guard.h"
#include "driver/check/symbols.h"
#include "support/escape.h"

#define NEXT_LINE "\n    "

enum { FRAMES_SHOWN = 5, NULL_PAGE = 4096 };

static const uint64_t NEARBY = (uint64_t)1 << 28;
static const uint64_t BEYOND_32_BITS = (uint64_t)1 << 31;

typedef struct {
    FILE *out;
    const job_t *job;
    const trace_t *trace;
    const failure_t *failure;
} message_t;

const char *failure_name(failure_kind_t kind) {
    static const char *const names[] = {
        [FAIL_NONE] = "none",
        [FAIL_INIT] = "init",
        [FAIL_NULL] = "null",
        [FAIL_OUT_OF_HEAP] = "out-of-heap",
        [FAIL_REALLOC_ZERO] = "realloc-zero",
        [FAIL_MISALIGNED] = "misaligned",
        [FAIL_OUTSIDE_HEAP] = "outside-heap",
        [FAIL_OVERLAP] = "overlap",
        [FAIL_GARBLED] = "garbled",
        [FAIL_NOT_PRESERVED] = "not-preserved",
        [FAIL_PAST_BREAK] = "past-break",
        [FAIL_CHECKER] = "checker",
        [FAIL_CALLOC_DIRTY] = "calloc-dirty",
        [FAIL_CALLOC_OVERFLOW] = "calloc-overflow",
        [FAIL_EXIT_LEAKS] = "exit-leaks",
        [FAIL_CRASH] = "crash",
        [FAIL_EXIT] = "exit",
        [FAIL_HANG] = "hang",
        [FAIL_TIMEOUT] = "timeout",
    };
    return names[kind];
}

uint32_t failure_line(const trace_t *trace, const failure_t *failure) {
    return failure->op < trace->op_count ? trace->lines[failure->op] : 0;
}

/* ---- Phrases ---- */

char *describe_op(const trace_t *trace, size_t index, pass_t pass) {
    const op_t *op = &trace->ops[index];
    const uint64_t id = trace->ids[op->slot];
    if (op->slot == NULL_SLOT)
        return format("free(NULL)");
    if (op->kind == OP_FREE)
        return format("free(id %" PRIu64 ")", id);
    if (op->kind == OP_REALLOC)
        return format("realloc(id %" PRIu64 ", %" PRIu64 ")", id, op->size);
    if (op->kind == OP_REALLOC_NULL)
        return format("realloc(NULL, %" PRIu64 ") for id %" PRIu64, op->size, id);
    return format("%s(%" PRIu64 ") for id %" PRIu64, pass == PASS_CALLOC ? "calloc" : "malloc",
                  op->size, id);
}

static void put_call(const message_t *message) {
    const failure_t *failure = message->failure;
    if (failure->kind == FAIL_TIMEOUT && failure->op == NO_OP) {
        fputs("the run", message->out);
    } else if (failure->call == CALL_CONSTRUCTORS) {
        fputs("a constructor, which runs before mm_init,", message->out);
    } else if (failure->call == CALL_EXIT) {
        fputs("mm_exit", message->out);
    } else if (failure->pass == PASS_TIMING) {
        fputs("a timed run", message->out);
    } else if (failure->call == CALL_OVERFLOW_PROBE) {
        fprintf(message->out, "calloc(%zu, %zu)", failure->factors[0], failure->factors[1]);
    } else {
        const char *checker =
            message->job->allocator->edition->family->of_2002 ? "mm_check" : "mm_checkheap";
        SCOPED char *call = failure->op == NO_OP
                                ? format("mm_init")
                                : describe_op(message->trace, failure->op, failure->pass);
        if (failure->call == CALL_CHECKER)
            fprintf(message->out, "%s, after %s,", checker, call);
        else
            fputs(call, message->out);
    }
}

static void put_address(const message_t *message, uintptr_t address) {
    const uintptr_t start = message->failure->heap_start;
    const uintptr_t end = start + message->failure->heap_size;
    fprintf(message->out, "0x%" PRIxPTR, address);
    if (address < NULL_PAGE)
        fprintf(message->out, " (NULL + %" PRIuPTR ")", address);
    else if (start == 0)
        return;
    else if (address >= start && address < end)
        fprintf(message->out, " (heap + %s)", with_commas(address - start).text);
    else if (address == end)
        fputs(" (0 bytes past the break: the first byte that is not the heap's)", message->out);
    else if (address > end && address - end < NEARBY)
        fprintf(message->out, " (%s byte%s past the break)", with_commas(address - end).text,
                plural(address - end));
    else if (address < start && start - address < start / 2 && start - address < NEARBY)
        fprintf(message->out, " (%s byte%s before the heap)", with_commas(start - address).text,
                plural(start - address));
    else
        fputs(" (nowhere near the heap)", message->out);
}

static void put_block(const message_t *message, const live_block_t *block) {
    fprintf(message->out, "id %" PRIu64 ": %s byte%s at ", message->trace->ids[block->slot],
            with_commas(block->size).text, plural(block->size));
    put_address(message, block->address);
    fprintf(message->out, ", from line %" PRIu32, message->trace->lines[block->made_by]);
}

static void put_sample(const message_t *message, const char *label, const uint8_t *bytes,
                       uint64_t count) {
    fputs(label, message->out);
    for (uint64_t i = 0; i < min_u64(count, SAMPLE_BYTES); i++)
        fprintf(message->out, " %02x", bytes[i]);
    if (count > SAMPLE_BYTES)
        fputs(" ...", message->out);
}

static void put_damage(const message_t *message) {
    const damage_t *damage = &message->failure->damage;
    const uint64_t count = damage->last - damage->first + 1;
    fprintf(message->out, NEXT_LINE "bytes %" PRIu64 " to %" PRIu64 " of ", damage->first,
            damage->last);
    put_block(message, &message->failure->block);
    put_sample(message, NEXT_LINE "expected", damage->expected, count);
    put_sample(message, ", found", damage->found, count);
    if (message->failure->noticed_at != NO_OP)
        fprintf(message->out, NEXT_LINE "The damage lay unseen until line %" PRIu32 ".",
                message->trace->lines[message->failure->noticed_at]);
}

/* ---- What happened ---- */

static live_block_t returned_block(const message_t *message) {
    const op_t *op = &message->trace->ops[message->failure->op];
    return (live_block_t){.address = message->failure->address,
                          .size = op->size,
                          .slot = op->slot,
                          .made_by = (uint32_t)message->failure->op};
}

static void tell_overlap(const message_t *message) {
    const live_block_t new = returned_block(message);
    const live_block_t *old = &message->failure->block;
    const uint64_t shared = min_u64(new.address + new.size, old->address + old->size) -
                            max_u64(new.address, old->address);
    fprintf(message->out, " returned a block that overlaps a live one by %s byte%s",
            with_commas(shared).text, plural(shared));
    fputs(NEXT_LINE "new:  ", message->out);
    put_block(message, &new);
    fputs(NEXT_LINE "live: ", message->out);
    put_block(message, old);
}

static void tell_outside(const message_t *message) {
    const live_block_t block = returned_block(message);
    fputs(" returned a block that lies outside the heap" NEXT_LINE "It starts at ", message->out);
    put_address(message, block.address);
    fputs(" and its last byte is at ", message->out);
    put_address(message, block.address + block.size - 1);
}

static void tell_crash(const message_t *message) {
    const failure_t *failure = message->failure;
    if (failure->code == SIGABRT) {
        fputs(" aborted: an assert or a run-time check failed", message->out);
        fputs(message->job->settings->drops_output ? "" : " (its message is above)", message->out);
        return;
    }
    fprintf(message->out, " crashed: %s", strsignal(failure->code));
    if ((failure->code != SIGSEGV && failure->code != SIGBUS) || failure->frame_count == 0)
        return;
    if (failure->address == UINTPTR_MAX) {
        fputs(" on a value that is no address at all, such as payload bytes used as a pointer",
              message->out);
        return;
    }
    fputs(" at ", message->out);
    put_address(message, failure->address);
}

static void tell_refusal(const message_t *message) {
    const failure_t *failure = message->failure;
    if (failure->refused < 0)
        fprintf(message->out, NEXT_LINE "mem_sbrk(%" PRIdPTR ") failed: the heap cannot shrink.",
                failure->refused);
    else
        fprintf(message->out,
                NEXT_LINE "mem_sbrk(%" PRIdPTR
                          ") failed: the heap is %s bytes and its limit is %s." NEXT_LINE
                          "Only %s bytes are live (%.1f%% of the heap).",
                failure->refused, with_commas(failure->heap_size).text,
                as_bytes(failure->heap_limit).text, with_commas(failure->live_bytes).text,
                100.0 * (double)failure->live_bytes / (double)max_u64(failure->heap_size, 1));
    if (failure->refused > 0 && failure->live_bytes < failure->heap_size / 2)
        fputs(" Are freed blocks reused, split and coalesced?", message->out);
}

static void tell_event(const message_t *message) {
    const failure_t *failure = message->failure;
    FILE *out = message->out;
    switch (failure->kind) {
    case FAIL_INIT:
        fputs(failure->pass == PASS_TIMING ? " had mm_init fail" : " reported failure", out);
        break;
    case FAIL_NULL:
        fputs(failure->pass == PASS_TIMING ? " got NULL for a request"
                                           : " returned NULL, though mem_sbrk had refused nothing",
              out);
        break;
    case FAIL_OUT_OF_HEAP:
        fputs(" returned NULL: it ran out of heap", out);
        break;
    case FAIL_REALLOC_ZERO:
        fputs(" must free the block and return NULL", out);
        break;
    case FAIL_MISALIGNED:
        fputs(" returned ", out);
        put_address(message, failure->address);
        fprintf(out, ", which is not aligned to %zu bytes",
                message->job->allocator->edition->alignment);
        break;
    case FAIL_OUTSIDE_HEAP:
        tell_outside(message);
        break;
    case FAIL_OVERLAP:
        tell_overlap(message);
        break;
    case FAIL_GARBLED:
        fputs(failure->traced ? " garbled the payload of a live block"
                              : " came upon a payload that had been garbled",
              out);
        put_damage(message);
        break;
    case FAIL_NOT_PRESERVED:
        fputs(" did not preserve the block's data", out);
        put_damage(message);
        break;
    case FAIL_PAST_BREAK:
        fprintf(out, " wrote to 0x%" PRIxPTR " (%" PRIu64 " byte%s past the break)",
                failure->address, failure->damage.first, plural(failure->damage.first));
        break;
    case FAIL_CHECKER:
        fprintf(out, " found the heap bad%s", failure->op != NO_OP ? "; it was good before" : "");
        break;
    case FAIL_CALLOC_DIRTY:
        fprintf(out, " did not zero its block: byte %" PRIu64 " is 0x%02x", failure->damage.first,
                failure->damage.found[0]);
        break;
    case FAIL_CALLOC_OVERFLOW:
        fputs(" must return NULL, because the product overflows", out);
        break;
    case FAIL_EXIT_LEAKS:
        fprintf(out, " left %" PRIu64 " block%s allocated", failure->live_count,
                plural(failure->live_count));
        break;
    case FAIL_CRASH:
        tell_crash(message);
        break;
    case FAIL_EXIT:
        fprintf(out, " called exit(%d)", failure->code);
        break;
    case FAIL_HANG:
        fprintf(out, " did not return in %g s: an endless loop? (--time-limit allows longer)",
                failure->time_limit);
        break;
    case FAIL_TIMEOUT:
        fputs(" timed out: the seconds that -s gave the whole run are over", out);
        break;
    case FAIL_NONE:
        break;
    }
}

/* ---- Where, and why ---- */

static void tell_frames(const message_t *message) {
    SCOPED_LIST strings_t frames = allocator_frames(message->failure);
    for (size_t i = 0; i < min_u64(frames.count, FRAMES_SHOWN); i++)
        fprintf(message->out, NEXT_LINE "%s %s", i == 0 ? "in" : "called from", frames.items[i]);
    if (frames.count > MAX_FRAMES / 2 &&
        strcmp(frames.items[frames.count - 1], frames.items[frames.count - 3]) == 0)
        fputs(NEXT_LINE "The calls repeat: endless recursion?", message->out);
}

/* Whether the fault was at the low half of the address of one of the allocator's globals, or of a
 * block in a heap that lies above 4 GiB. */
static bool faulted_on_half_a_pointer(const failure_t *failure) {
    const uintptr_t low = (uint32_t)failure->address;
    const bool extended = failure->address == low || failure->address == (uintptr_t)(int32_t)low;
    if (failure->kind != FAIL_CRASH || failure->code != SIGSEGV || !extended || low < NULL_PAGE)
        return false;
    const module_t *module = &failure->module;
    return (module->start > UINT32_MAX &&
            (uint32_t)(low - module->start) < module->end - module->start) ||
           (failure->heap_start > UINT32_MAX &&
            (uint32_t)(low - failure->heap_start) < failure->heap_size);
}

static bool faulted_on_canary(const failure_t *failure) {
    return failure->kind == FAIL_CRASH &&
           (failure->address >> 8 & 0xffffff) == GUARD_CANARY * 0x010101;
}

static void tell_likely_cause(const message_t *message) {
    const failure_t *failure = message->failure;
    if (failure->kind == FAIL_TIMEOUT || failure->pass == PASS_CALLOC || failure->as_course)
        return;
    if (faulted_on_canary(failure))
        fprintf(message->out,
                NEXT_LINE
                "Likely cause: a read past the break, where the driver keeps bytes of 0x%x.",
                GUARD_CANARY);
    else if (failure->pass != PASS_FIRST)
        fprintf(message->out,
                NEXT_LINE
                "This appears only after a second mm_init, so state was not reset:" NEXT_LINE "%s",
                failure->needs_zeroed_heap
                    ? "the allocator counts on mem_sbrk's memory being zero, and it is not."
                    : "look for a global or static variable that mm_init does not set.");
    else if (failure->largest_request >= BEYOND_32_BITS || failure->heap_size >= BEYOND_32_BITS)
        fprintf(
            message->out,
            NEXT_LINE
            "Likely cause: a size or offset kept in 32 bits (int, unsigned, uint32_t)." NEXT_LINE
            "Requests have reached %s and the heap %s; 32 bits end at 4 GiB, or 2 if signed.",
            as_bytes(failure->largest_request).text, as_bytes(failure->heap_size).text);
    else if (failure->refused == 0 && faulted_on_half_a_pointer(failure))
        fputs(NEXT_LINE
              "Likely cause: 8-byte pointers kept in 4-byte words. That address is the low half of "
              "a real one." NEXT_LINE
              "Store them as 4-byte offsets from mem_heap_lo(), or make room for 8 bytes.",
              message->out);
}

/* Says where this driver asks more than the course's, which the student may have passed. */
static void tell_if_stricter(const message_t *message) {
    const failure_t *failure = message->failure;
    if (failure->pass == PASS_CALLOC)
        fputs(NEXT_LINE
              "This check is stricter than the course's driver, which never calls calloc.",
              message->out);
    else if (failure->stricter)
        fputs(NEXT_LINE "This check is stricter than the course's driver, which does not guard the "
                        "memory" NEXT_LINE "past the break (the heap's end) so closely. The trace "
                        "passes there, so it is scored here.",
              message->out);
}

char *failure_account(const job_t *job, const failure_t *failure) {
    char *text = NULL;
    const message_t message = {
        .out = open_text(&text), .job = job, .trace = job->trace, .failure = failure};
    if (failure->call == CALL_OVERFLOW_PROBE || failure->call == CALL_CONSTRUCTORS)
        fputs(": ", message.out);
    else
        fprintf(message.out, " [trace %s, line %" PRIu32 "]: ", job->trace->path,
                failure_line(job->trace, failure));
    put_call(&message);
    tell_event(&message);
    if (failure->refused != 0 && failure->call != CALL_OVERFLOW_PROBE)
        tell_refusal(&message);
    tell_frames(&message);
    tell_likely_cause(&message);
    tell_if_stricter(&message);
    fclose(message.out);
    return text;
}

char *describe_failure(const job_t *job, const failure_t *failure) {
    SCOPED char *account = failure_account(job, failure);
    return format("ERROR%s", account);
}
