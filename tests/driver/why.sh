# --why, --profile and reptool fuzz, on slips planted in the allocators of tests/slips and examples.
. tests/driver/support.sh

# plant ALLOCATOR SED-SCRIPT: makes $MM, and enters its folder.
plant() {
    fresh
    original=$(ls "$TOP/tests/slips/$1.c" 2>/dev/null || echo "$TOP/examples/$1.c")
    sed "$2" "$original" >"$MM"
    ! cmp -s "$MM" "$original" || fail 'the slip was not planted'
    cd "$WORK/user"
}

# The output with each paragraph on one line, since it is wrapped to a width.
why() {
    exits 1 "$MDRIVER" --why "$@"
    [ "$(wc -l <"$WORK/out")" -le 120 ] || fail 'more than 120 lines'
    tr '\n' ' ' <"$WORK/out" | tr -s ' ' >"$WORK/joined"
    mv "$WORK/joined" "$WORK/out"
}

line_of() { grep -n -F -e "$1" "$MM" | head -n 1 | cut -d: -f1; }
trace() { printf '%s\n' "$@" >"$WORK/t.rep"; }
blames() { says "Where to look: 1\. mm\.c:[0-9]+, in $1:"; }
ops_in() { grep -c '^[afr] ' "$1"; }

a_wrong_footer_is_traced_to_its_line() {
    plant implicit 's/WORD(FOOTER(rest)) = have - need;/WORD(FOOTER(rest)) = have;/'
    why --bits 64
    says "The broken word is proved, but not the line: the header at .* but that block's footer"
    says "Last written by place \(mm\.c:$(line_of 'FOOTER(rest)')\)"
    says 'Read by coalesce'
    says "=> heap\+[0-9]+ 0x[0-9a-f]+ -> 0x[0-9a-f]+ place \(mm\.c:$(line_of 'FOOTER(rest)')\)"
    [ "$(ops_in why.rep)" -le 10 ]
    exits 1 "$MDRIVER" --bits 64 -c why.rep
    says 'mdriver --why .*-f why\.rep'
    cp why.rep first.rep
    why --bits 64 -f why.rep
    cmp why.rep first.rep && [ -f why-2.rep ]
}

a_block_left_in_its_list_is_found_with_32_bits() {
    plant explicit '/list_remove(neighbour);/d'
    "$MDRIVER" --bits 32 -c "$TRACE" 2>&1 | grep -q 'cannot make code' && skip 'no 32-bit code here'
    trace 'a 0 8' 'r 0 40' 'a 1 8' 'a 2 100' 'f 0'
    why --bits 32 -f "$WORK/t.rep"
    says '(cause|line): the pointer free_list holds heap\+[0-9]+, but no block starts there any more'
    says 'Went wrong during trace line [0-9]+, realloc'
    blames mm_realloc
}

a_word_that_nobody_wrote_is_named() {
    plant explicit '/block->prev = NULL;/d'
    why --bits 64 -f "$TRACE"
    says '(cause|line): the allocator used the word at heap\+[0-9]+, which it had never written'
    says 'by nobody, since mem_sbrk.*Beside it heap\+[0-9]+ was written by list_insert'
}

the_programs_data_is_named() {
    plant implicit 's/size + 8 + 7/size + 4 + 7/'
    trace 'a 0 20' 'a 1 20' 'f 1' 'a 2 100' 'f 0' 'a 3 60'
    why --bits 64 -f "$WORK/t.rep"
    says 'too small for the [0-9]+ bytes that were asked for.*by the program, as the payload of id [0-9]'
}

a_global_that_outlives_mm_init_is_named() {
    plant explicit '/^    free_list = NULL;/d'
    why --bits 64 -f "$TRACE"
    says 'word is proved.*: the global free_list still holds .* because mm_init does not reset it'
    says 'The test with 0 in that word'
}

a_hang_shows_its_cycle() {
    plant explicit 's/block->next = free_list;/block->next = block;/; s/^    list_remove(block);//'
    trace 'a 0 4080' 'f 0' 'a 1 5000'
    why --bits 64 --time-limit 0.2 -f "$WORK/t.rep"
    says 'The cycle mm_malloc \(mm\.c:[0-9]+\) .*reads these words for ever: .*heap\+48 holds heap\+40'
}

a_failed_checker_is_explained() {
    plant explicit 's/free_list = block->next;/free_list = block->prev;/'
    trace 'a 0 8' 'a 1 8' 'f 0' 'a 2 8'
    why --bits 64 -D -f "$WORK/t.rep"
    says "is lost: no list leads to it.*Last written by list_remove \(mm\.c:$(line_of 'free_list = block->prev')\)"
}

a_leak_is_explained() {
    plant implicit '/^    coalesce(ptr);/d'
    awk 'BEGIN { for (i = 1; i < 200; i++) printf "a 0 %d\nf 0\n", 1000 * i }' >"$WORK/t.rep"
    why --bits 64 --heap-limit 1M -f "$WORK/t.rep"
    says 'likely cause: a freed block is not merged with the free block after it'
}

a_garbled_copy_is_traced_past_memcpy() {
    plant explicit '/memcpy(moved, ptr/d; s/^    return moved;/    return memcpy(moved, ptr, 16);/'
    trace 'a 0 16' 'a 1 16' 'r 0 100'
    why --bits 64 -f "$WORK/t.rep"
    says 'wrote to heap\+16.*Written by list_insert .*from mm_realloc'
}

growing_over_a_live_block_is_found() {
    plant explicit 's/held + size_of(neighbour) >= size/true/; s/size_of(ptr) + size_of(neighbour), USED/block_size_for(size), USED/'
    trace 'a 0 8' 'a 1 8' 'a 2 8' 'f 1' 'r 0 100'
    why --bits 64 -f "$WORK/t.rep"
    says '(cause|line): .*Last written by set_tags .*from mm_realloc'
}

a_short_copy_is_not_blamed_on_old_links() {
    plant explicit 's/memcpy(moved, ptr, held)/memcpy(moved, ptr, held - 8)/'
    trace 'a 0 16' 'a 1 16' 'r 0 100'
    why --bits 64 -f "$WORK/t.rep"
    says "its copy ended after 8.*made by mm_realloc \(mm\.c:$(line_of memcpy)\)"
}

# As in the current starter code, whose malloc calls mm_init if the first block is not set.
a_pointer_to_the_first_block_is_not_blamed() {
    plant explicit 's/^    free_list = NULL;/& extend(CHUNK);/; s/^    block_t \*block = free_list;/    if (!first_block) mm_init();\n&/; /list_remove(left);/d'
    trace 'a 0 8' 'a 1 8' 'a 2 8' 'f 0' 'f 1' 'a 3 8' 'a 4 8' 'a 5 8'
    why --bits 64 -f "$WORK/t.rep"
    never_says 'pointer first_block'
}

accessors_are_looked_past() {
    plant segregated '/^        tell_next(rest);/d'
    trace 'a 0 24' 'a 1 8' 'f 0' 'a 2 8' 'f 1' 'a 3 100' 'a 4 8' 'a 5 8'
    why -f "$WORK/t.rep"
    says 'mini-block.*Read by [a-z_]+ \(mm\.c:[0-9]+\) through size_of'
}

# Next fit's rover may rightly point at a block that is in use.
a_harmless_pointer_is_not_blamed() {
    plant implicit 's/if (!USED_AT(HEADER(b)) \&\& /if (!(WORD(b) \& 1) \&\& /'
    why --bits 64 -f "$TOP/traces/short-mix.rep"
    never_says '(cause|line): the pointer rover'
}

a_warning_outweighs_a_suspected_global() {
    plant explicit 's/\*fresh = mem_sbrk((int)bytes);/*fresh;/; s/if (fresh == \(.*\))$/if ((fresh = mem_sbrk((int)bytes) == \1))/'
    CFLAGS=-Wno-error=int-conversion why --bits 64 -f "$TRACE"
    says "Where to look: 1\. mm\.c:$(line_of 'fresh = mem_sbrk'), in extend.*cause: line [0-9]+, in extend, which the compiler warns"
    never_says 'The word free_list'
}

a_link_that_lies_on_a_tag_is_blamed_on_its_writer() {
    plant explicit 's/\*prev, \*next;/*prev, *unused, *next;/; s/TAGS + sizeof(block_t)/TAGS + 2 * sizeof(void *)/'
    trace 'a 0 8' 'a 1 8' 'f 0' 'f 1'
    why --bits 64 -f "$WORK/t.rep"
    says "Last written by list_insert \(mm\.c:$(line_of 'block->next = free_list')\)"
}

# The write past the break comes first, and the same call then returns a misaligned block.
the_error_is_the_one_that_is_explained() {
    plant explicit 's/^    place(block, need);/    header(after(block))[2] = 7;\n&/; s/^    return block;$/    return (void *)((char *)block + 4 * !is_free(block));/'
    why --bits 64 -f "$TRACE"
    says 'ERROR .*not aligned'
    never_says 'past the (break|end)'
}

a_write_past_the_break_that_is_read_back_is_the_cause() {
    plant implicit 's/mem_sbrk((int)bytes)/mem_sbrk(bytes == 77784 ? 77768 : (int)bytes)/'
    trace 'a 0 8' 'a 1 77776' 'a 2 8'
    why --bits 64 -f "$WORK/t.rep"
    says 'wrote to heap\+[0-9]+, which is .*past the (break|end)'
}

# ---- From the word to the line ----

a_merge_that_swallows_a_listed_block_is_blamed() {
    plant explicit '/list_remove(left);/d; /list_remove(right);/d'
    why --bits 64 -f "$TOP/traces/short-mix.rep"
    blames coalesce
    never_says 'The cause:'
}

# Without `size += size_of(right)` nothing is swallowed, and this short trace cannot show the cost.
leaving_a_statement_out_proves_nothing() {
    plant explicit '/list_remove(right);/d'
    why --bits 64 -f "$TOP/traces/short-mix.rep"
    blames coalesce
    never_says 'The cause:'
}

the_caller_of_a_setter_is_blamed() {
    plant explicit 's/set_tags(block, need + spare, USED)/set_tags(block, need, USED)/'
    trace 'a 0 24' 'a 1 8' 'f 0' 'a 2 16' 'f 1' 'a 3 100' 'f 2' 'a 4 24'
    why --bits 64 -f "$WORK/t.rep"
    blames place
    says 'It began when set_tags .*called from place'
}

unlinking_a_block_that_is_in_no_list_is_the_callers_fault() {
    plant explicit 's/list_remove(left);/list_remove(block);/'
    why --bits 64 -f "$TOP/traces/short-mix.rep"
    blames coalesce
    says 'set out to unlink the block at heap\+[0-9]+, though it was in no list'
}

a_block_that_stays_listed_is_the_list_functions_fault() {
    plant explicit 's/^        free_list = block->next;/        ;/'
    why --bits 64 -f "$TOP/traces/short-mix.rep"
    blames list_remove
    says 'did not get it out of its list'
}

# With 0 for 32 in class_of nearly all blocks share a list, which hides this bug.
resizing_a_listed_block_is_blamed_and_not_the_classes() {
    plant offsets '/^    detach(block);/d; s/^    trim(block, length(block), need);/&\n    detach(block);/'
    why --bits 64 -f "$TOP/traces/mix.rep"
    blames mm_malloc
    says 'while it was still in the list for its old size'
}

# With >= for == in mm_malloc, every request grows the heap and nothing fails.
an_edit_that_switches_reuse_off_is_no_cure() {
    plant implicit 's/if (!USED_AT(HEADER(\(.\))) && /if (/'
    why --bits 64 -f "$TOP/traces/short-mix.rep"
    blames find_fit
    never_says 'Your failing trace passes'
}

the_helper_that_computed_a_bad_address_is_blamed() {
    plant explicit 's/^static void set_tags/static tag_t *footer(block_t *b) { return (tag_t *)((char *)header(after(b)) - 2); }\n&/
        s/header(after(block))\[-1\] =/*footer(block) =/'
    why --bits 64 -f "$TOP/traces/short-mix.rep"
    blames footer
}

a_block_that_is_too_small_is_blamed_on_its_sizing() {
    plant explicit 's/held = size_of(ptr) - TAGS/held = size_of(ptr)/'
    trace 'a 0 16' 'a 1 16' 'r 0 22' 'f 1'
    why --bits 64 -f "$WORK/t.rep"
    blames mm_realloc
}

growing_too_little_is_not_blamed_on_place() {
    plant explicit 's/extend(need > CHUNK ? need : CHUNK)/extend(CHUNK)/'
    trace 'a 0 5000' 'a 1 8'
    why --bits 64 -f "$WORK/t.rep"
    blames mm_malloc
    says 'was made to allocate [0-9]+ bytes'
}

a_harmless_warning_is_not_blamed() {
    plant explicit '/list_remove(left);/d; s/char \*start = mem_sbrk/char *start = (tag_t *)mem_sbrk/'
    CFLAGS=-Wno-error=incompatible-pointer-types why --bits 64 -f "$TOP/traces/short-mix.rep"
    blames coalesce
    never_says 'compiler warns'
}

a_word_that_mm_init_leaves_unset_is_blamed_on_it() {
    plant segregated '/start\[1\] = /d'
    why -f "$TOP/traces/short-mix.rep"
    blames mm_init
}

the_students_checker_says_when_the_damage_was_done() {
    plant explicit '/list_remove(right);/d'
    why --bits 64 -f "$TOP/traces/mix.rep"
    says 'Your checker first objects after trace line [0-9]+'
}

# The rest's size wraps around, so that its header leads back to the first block.
a_size_that_wraps_around_does_not_hang_the_analysis() {
    fresh && cd "$WORK/user"
    cat >"$MM" <<END
#include "mm.h"
#include "memlib.h"
$TEAM
static size_t *rest;
int mm_init(void) {
    rest = (size_t *)mem_sbrk(4096) + 1;
    *rest = 0;
    return 0;
}
void *mm_malloc(size_t size) {
    size_t *block = rest, have = *block, need = (size + 23) / 16 * 16;
    *block = need | 1;
    rest += need / sizeof *rest;
    *rest = have - need;
    return block + 1;
}
void mm_free(void *ptr) {}
END
    trace 'a 0 8' 'a 1 4090'
    why --bits 64 -f "$WORK/t.rep"
    blames mm_malloc
}

a_wrong_comparison_is_named_by_the_edit_that_cures_it() {
    plant explicit 's/spare >= SMALLEST/spare <= SMALLEST/'
    exits 1 "$MDRIVER" --why --json --bits 64 -f "$TOP/traces/mix.rep"
    tr -d ' \n' <"$WORK/out" | grep -Eq "\"blame\":\[\{\"file\":\"[^\"]*mm\.c\",\"line\":$(line_of 'spare <='),\"function\":\"place\"" ||
        fail 'the comparison is not the first line to look at'
}

blames_the_planted_comparison() {
    why --bits 64 -f "$TOP/traces/mix.rep"
    says "1\. mm\.c:$(line_of 'spare <='), in place:.* in place of "
}

# Each next_one may have been meant as prev_one, which is not in scope there. gcc says so only once.
names_out_of_scope_do_not_stop_the_edits() {
    uses='next_one++; next_one++; next_one++; next_one++;'
    plant explicit "s/spare >= SMALLEST/spare <= SMALLEST/
        s/^    free_list = NULL;/& { int prev_one = 0; prev_one++; } { int next_one = 0; $uses $uses }/"
    blames_the_planted_comparison
}

a_harmless_write_past_the_break_does_not_hide_the_bug() {
    plant explicit 's/spare >= SMALLEST/spare <= SMALLEST/; s/^    free_list = NULL;/& start[2 * TAGS + 64] = 1;/'
    blames_the_planted_comparison
}

a_correct_allocator_has_nothing_to_explain() {
    fresh && cd "$WORK/user"
    exits 0 "$MDRIVER" --why --allocator "$TOP/examples/explicit.c" -f "$TRACE"
    says 'nothing to explain'
    [ ! -e why.rep ]
    exits 0 "$REPTOOL" fuzz --allocator "$TOP/tests/slips/segregated.c" --budget 0.3 -o small.rep
    says '^No failure in [0-9,]+ random traces'
    never_says 'run out of heap'
    [ ! -e small.rep ]
}

the_fuzzer_finds_a_short_trace_by_its_seed() {
    plant explicit '/list_remove(left);/d'
    for copy in 1 2; do exits 1 "$REPTOOL" fuzz --bits 64 --seed 7 --budget 60 -o $copy.rep; done
    cmp 1.rep 2.rep
    [ "$(ops_in 1.rep)" -le 10 ]
    exits 1 "$MDRIVER" --bits 64 -c 1.rep
}

a_plain_allocator_is_not_failed_by_a_stand_in_trace() {
    plant implicit 's/CHUNK = 4096/CHUNK = 2048/'
    exits 0 "$MDRIVER" --rounds 0
    says "skipping .*realloc-buffer\.rep.*not one of the course's traces"
}

# Each call reads and writes `total`, and malloc also writes a header and scans the blocks so far.
accesses_are_counted_exactly() {
    fresh && cd "$WORK/user"
    cat >"$MM" <<END
#include "mm.h"
#include "memlib.h"
$TEAM
static volatile int total;
int mm_init(void) { return 0; }
void *mm_malloc(size_t size) {
    char *start = mem_heap_lo(), *block = mem_sbrk(16);
    if (size > 8)
        return 0;
    for (char *other = start; other < block; other += 16)
        (void)*(volatile int *)other;
    *(volatile int *)block = 1;
    return block + 8;
}
void mm_free(void *ptr) { total++; }
END
    trace 'a 0 8' 'a 1 8' 'a 2 8' 'f 0'
    exits 0 "$MDRIVER" --profile --json --rounds 0 -f "$WORK/t.rep"
    [ "$(grep -c '"accesses_per_op": 2[,}]' "$WORK/out")" = 2 ] || fail 'not 8 accesses in 4 operations'
    awk 'BEGIN { for (i = 0; i < 3000; i++) printf "a %d 8\n", i }' >"$WORK/long.rep"
    exits 0 "$MDRIVER" --profile --rounds 0 -f "$WORK/long.rep" -f "$WORK/t.rep"
    says '99\.9%  mm\.c:11, in mm_malloc'
    says 'costliest trace.*long\.rep'
    says 'cost of an operation grows'
    says 'mm_malloc \(mm\.c\): 9$'
}

run a_wrong_footer_is_traced_to_its_line a_block_left_in_its_list_is_found_with_32_bits \
    a_word_that_nobody_wrote_is_named the_programs_data_is_named a_global_that_outlives_mm_init_is_named \
    a_hang_shows_its_cycle a_failed_checker_is_explained a_leak_is_explained \
    a_garbled_copy_is_traced_past_memcpy accessors_are_looked_past a_harmless_pointer_is_not_blamed \
    growing_over_a_live_block_is_found a_short_copy_is_not_blamed_on_old_links \
    a_pointer_to_the_first_block_is_not_blamed a_warning_outweighs_a_suspected_global \
    a_link_that_lies_on_a_tag_is_blamed_on_its_writer the_error_is_the_one_that_is_explained \
    a_wrong_comparison_is_named_by_the_edit_that_cures_it names_out_of_scope_do_not_stop_the_edits \
    a_harmless_write_past_the_break_does_not_hide_the_bug \
    a_write_past_the_break_that_is_read_back_is_the_cause a_merge_that_swallows_a_listed_block_is_blamed \
    the_caller_of_a_setter_is_blamed unlinking_a_block_that_is_in_no_list_is_the_callers_fault \
    a_block_that_stays_listed_is_the_list_functions_fault resizing_a_listed_block_is_blamed_and_not_the_classes \
    an_edit_that_switches_reuse_off_is_no_cure the_helper_that_computed_a_bad_address_is_blamed \
    leaving_a_statement_out_proves_nothing a_harmless_warning_is_not_blamed \
    a_block_that_is_too_small_is_blamed_on_its_sizing growing_too_little_is_not_blamed_on_place \
    a_word_that_mm_init_leaves_unset_is_blamed_on_it \
    the_students_checker_says_when_the_damage_was_done a_size_that_wraps_around_does_not_hang_the_analysis \
    a_correct_allocator_has_nothing_to_explain the_fuzzer_finds_a_short_trace_by_its_seed \
    a_plain_allocator_is_not_failed_by_a_stand_in_trace accesses_are_counted_exactly
