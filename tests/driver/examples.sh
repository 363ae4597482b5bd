# examples/segregated.c is correct, uses its heap well, keeps the lab's rules, and checks its heap.
. tests/driver/support.sh
EXAMPLE=examples/segregated.c

# utilization_is_at_least PERCENT OPTION...
utilization_is_at_least() {
    floor=$1
    shift
    exits 0 ./mdriver --rounds 0 --allocator $EXAMPLE "$@"
    measured=$(sed -n 's/^Average utilization = \([0-9]*\)\..*/\1/p' "$WORK/out")
    [ "$measured" -ge "$floor" ] || fail "the utilization is below $floor%"
}

it_passes_our_traces() { utilization_is_at_least 76 -t traces; }
a_growing_buffer_leaves_no_trail() { utilization_is_at_least 40 -f traces/realloc-buffer.rep; }
it_passes_the_giant_traces() { exits 0 ./mdriver-emulate --allocator $EXAMPLE -t traces/giant; }
it_keeps_the_rules() { exits 0 ./mdriver --rules --allocator $EXAMPLE; }

# Sizes from 1 byte up, so that mini-blocks are split off, listed and merged.
small_blocks() {
    "$REPTOOL" generate --ops 2000 --sizes uniform:1:40 --lifetimes uniform:1:100 -o "$WORK/small.rep"
}

its_checker_is_silent_on_a_good_heap() {
    small_blocks
    exits 0 ./mdriver -D --rounds 0 --allocator $EXAMPLE -f "$WORK/small.rep" -f "$TRACE" \
        -f traces/short-coalesce.rep -f traces/short-mix.rep -f traces/short-realloc.rep
    never_says mm_checkheap
}

# reports EDIT PROBLEM: with that slip in the allocator, the checker names that problem.
reports() {
    sed "$1" $EXAMPLE >"$WORK/slip.c"
    exits 1 ./mdriver -D --rounds 0 --allocator "$WORK/slip.c" -f "$WORK/small.rep"
    says "mm_checkheap \(line [0-9]+\): .*$2"
}

its_checker_names_a_slip() {
    small_blocks
    reports '/\*footer_of(block) = size;/d' 'the footer does not match'
    reports 's/if (is_free(after))/if (false)/' 'two free blocks touch'
    reports 's/set_prev_link(\*head, block);/;/' 'the prev link does not lead back'
    reports '/^    list_insert(block);/d' 'the lists do not hold exactly the free blocks'
}

builds_with() {
    needs "$1"
    exits 0 "$1" -std=c11 -O3 -DDRIVER -Werror -Wall -Wextra -Wpedantic -Wconversion -Wstrict-prototypes \
        -Wmissing-prototypes -Wwrite-strings -I. -c $EXAMPLE -o "$WORK/example.o"
}
clang_has_no_warning() { builds_with clang; }
gcc_has_no_warning() { builds_with gcc; }

run it_passes_our_traces a_growing_buffer_leaves_no_trail it_passes_the_giant_traces it_keeps_the_rules \
    its_checker_is_silent_on_a_good_heap its_checker_names_a_slip clang_has_no_warning gcc_has_no_warning
