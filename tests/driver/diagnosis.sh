# Each allocator of the zoo gets the right diagnosis, and a correct one gets none.
. tests/driver/support.sh

fails() { zoo 1 "$1" ./mdriver -f "$TRACE"; }

points_at_its_line() {
    command -v addr2line >/dev/null || return 0
    says "in $1 \(zoo.c:$(grep -n "at $bug " $ZOO | cut -d: -f1)\)"
}

a_correct_allocator_is_not_accused() {
    zoo 0 NONE ./mdriver -D -f "$TRACE" -f traces/short-realloc.rep
    never_says ERROR
    exits 0 ./mdriver --allocator examples/implicit.c --rounds 0 -f traces/node-table.rep -f "$TRACE"
}
failed_init() { fails INIT_FAILS; says 'mm_init reported failure'; }
misalignment() { fails MISALIGNS; says 'line 9\]: malloc\(777\).*not aligned to 16'; }
block_past_the_heap() { fails OVERRUNS_HEAP; says 'line 9\].*outside the heap'; says '8 bytes past the break'; }
overlap_names_both_blocks() {
    fails HANDS_OUT_TWICE
    says 'line 8\].*overlaps a live one by 64 bytes'
    says 'new: +id 2: 64 bytes.*line 8'
    says 'live: id 1: 64 bytes.*line 7'
}
overlap_by_enclosing() { fails ENCLOSES; says 'line 9\].*overlaps'; }
overlap_of_one_word() {
    printf 'a 0 56\na 1 48\n' >"$WORK/word.rep"
    zoo 1 OVERLAPS_BY_8 ./mdriver -c "$WORK/word.rep"
    says 'line 2\].*overlaps a live one by 8 bytes'
}
the_tail_of_a_huge_block_is_checked() {
    printf 'a 0 2147483648\na 1 8\nf 0\n' >"$WORK/huge.rep"
    zoo 1 SPOILS_TAIL ./mdriver-emulate -c "$WORK/huge.rep"
    says 'line 2\].*garbled'
    says 'bytes 2147483647 to 2147483647 of id 0'
}
the_middle_of_a_moved_block_is_checked_at_once() {
    printf 'a 0 4096\nr 0 8192\nf 0\n' >"$WORK/moved.rep"
    zoo 1 DROPS_MIDDLE ./mdriver -c "$WORK/moved.rep"
    says 'line 2\]: realloc\(id 0, 8192\) did not preserve'
    says 'bytes 2048 to 2048'
    never_says unseen
}
garbling_names_the_writer() {
    fails LINKS_IN_NEIGHBOUR
    says 'line 11\]: free\(id 3\) garbled'
    says 'bytes 8 to 15 of id 4.*from line 10'
    says 'unseen until line 15'
    points_at_its_line mm_free
}
level_0_leaves_payloads_alone() { zoo 0 LINKS_IN_NEIGHBOUR ./mdriver -d 0 -f "$TRACE"; }
realloc_losing_data() { fails COPIES_HALF; says 'line 12\]: realloc\(id 1, 100\) did not preserve'; says 'bytes 32 to 63'; }
realloc_to_zero() { fails REALLOC_KEEPS_ZERO; says 'line 14\].*must free the block and return NULL'; }
write_past_the_break() {
    fails WRITES_PAST_BREAK
    says 'line 9\].*wrote to .*\(8 bytes past the break\)'
    points_at_its_line misbehave
    says 'stricter than the course'
    says 'yes .*zoo.rep'
    says 'Perf index'
}
write_past_the_break_before_a_crash() { fails WRITES_PAST_BREAK_AND_DIES; says '8 bytes past the break'; }
giving_up_while_timed() { fails TIRES; says 'a timed run got NULL'; says 'state was not reset'; }
a_slow_reader_is_no_endless_loop() {
    CFLAGS=-DBUG=CHATTERS ./mdriver --allocator $ZOO --time-limit 0.5 -c traces/strings.rep |
        { sleep 2; tail -n 1; } >"$WORK/out"
    says '=> correct'
}
read_past_the_break() { fails READS_FAR_PAST_BREAK; says 'crashed.*131,072 bytes past the break'; points_at_its_line misbehave; }
null_pointer() { fails FOLLOWS_NULL; says 'line 9\]: malloc\(777\).*crashed.*NULL \+ 8'; points_at_its_line misbehave; }
failed_assert() { fails ASSERTS; says 'line 9\].*aborted'; points_at_its_line misbehave; }
call_to_exit() { fails EXITS; says 'line 9\].*called exit\(0\)'; points_at_its_line misbehave; }
endless_loop() { zoo 1 LOOPS ./mdriver -f "$TRACE" --time-limit 0.5; says 'line 9\].*did not return in 0.5 s'; }
endless_recursion() { fails RECURSES; says 'line 9\].*crashed'; }
whole_run_timeout() { zoo 1 LOOPS ./mdriver -f "$TRACE" -f "$TRACE" -s 0.3; says 'timed out'; says 'with 1 error'; }
null_for_no_reason() { fails GIVES_UP; says 'line 9\].*returned NULL, though'; }
running_out_of_heap() {
    long_trace 20000 >"$WORK/long.rep"
    zoo 1 NEVER_REUSES ./mdriver -f "$WORK/long.rep" --heap-limit 500K
    says 'ran out of heap'
    says 'Only [0-9,]+ bytes are live'
}
global_not_reset() { fails KEEPS_LIST; says 'second mm_init, so state was not reset'; says 'global or static'; }
heap_taken_for_zero() { fails TRUSTS_ZEROES; says 'state was not reset'; says 'being zero'; }
dirty_calloc() { fails DIRTY_CALLOC; says 'calloc\(64\).*did not zero'; says 'Average utilization'; }
overflowing_calloc() {
    zoo 1 CALLOC_OVERFLOWS ./mdriver -c "$TRACE"
    says 'must return NULL, because the product overflows'
    says 'stricter than the course'
    says 'zoo.rep => correct'
    ! command -v addr2line >/dev/null || says 'in mm_calloc \(zoo.c:[0-9]+\)'
}
checker_with_D() { zoo 1 MISCOUNTS ./mdriver -D -f "$TRACE"; says 'line 11\]: mm_checkheap, after free\(id 3\)'; }
sizes_of_32_bits() {
    zoo 1 NARROW_SIZE ./mdriver-emulate -f traces/giant/giant-short.rep
    says 'kept in 32 bits'
}

the_run_goes_on_after_a_crash() {
    zoo 1 FOLLOWS_NULL ./mdriver -f "$TRACE" -f traces/short-coalesce.rep
    says 'yes .*short-coalesce'
    says 'Terminated with 1 error'
    says 'reptool shrink --allocator tests/driver/zoo.c -o small.rep'
}

in_process_leaves_signals_alone() {
    zoo 139 FOLLOWS_NULL ./mdriver -f "$TRACE" --in-process
    zoo 133 FOLLOWS_NULL ./mdriver -f "$TRACE" --break-at 8
    zoo 2 NONE ./mdriver -f "$TRACE" --break-at 99
}

# shrinks BUG MOST-OPERATIONS MESSAGE
shrinks() {
    zoo 0 "$1" "$REPTOOL" shrink -o "$WORK/small.rep" "$WORK/long.rep"
    [ "$(sed -n 3p "$WORK/small.rep")" -le "$2" ]
    zoo 1 "$1" ./mdriver -f "$WORK/small.rep"
    says "$3"
    never_says warning:
}

shrinking_keeps_the_failure() {
    long_trace 100000 >"$WORK/long.rep"
    shrinks LINKS_IN_NEIGHBOUR 3 garbled
    shrinks HANDS_OUT_TWICE 4 overlaps
    shrinks FOLLOWS_NULL 1 crashed
    shrinks DIRTY_CALLOC 1 'did not zero'
    zoo 2 NONE "$REPTOOL" shrink -o "$WORK/small.rep" "$TRACE"
    says 'does not fail'
    zoo 2 FOLLOWS_NULL "$REPTOOL" shrink -o "$TRACE" "$TRACE"
    says 'overwrite an input'
}

run a_correct_allocator_is_not_accused failed_init misalignment block_past_the_heap \
    overlap_names_both_blocks overlap_by_enclosing garbling_names_the_writer \
    level_0_leaves_payloads_alone realloc_losing_data realloc_to_zero write_past_the_break \
    read_past_the_break null_pointer failed_assert call_to_exit endless_loop endless_recursion \
    whole_run_timeout null_for_no_reason running_out_of_heap global_not_reset heap_taken_for_zero \
    dirty_calloc overflowing_calloc checker_with_D sizes_of_32_bits the_run_goes_on_after_a_crash \
    in_process_leaves_signals_alone shrinking_keeps_the_failure giving_up_while_timed \
    overlap_of_one_word the_tail_of_a_huge_block_is_checked \
    the_middle_of_a_moved_block_is_checked_at_once \
    write_past_the_break_before_a_crash a_slow_reader_is_no_endless_loop
