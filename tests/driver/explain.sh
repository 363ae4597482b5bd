# --explain, as a user sees it. forecast.c and advice.c test the figures more closely.
. tests/driver/support.sh

wasteful() {
    flaw=$1
    shift
    exits 0 env CFLAGS="-O0 -DFLAW=$flaw" ./mdriver --explain --rounds 0 --allocator tests/driver/wasteful.c \
        -f "$WORK/t.rep" "$@"
}

a_hundred_requests() { seq 0 99 | sed "s/.*/a & $1/" >"$WORK/t.rep"; }

# The first value of a field in the JSON.
field() { grep -o "\"$1\": [^,}]*" "$WORK/out" | sed 's/.*: //; q'; }

rounding_is_overhead_and_the_first_advice() {
    a_hundred_requests 1100
    wasteful POWERS_OF_TWO --json
    says '"payload": 110000, "padding": 400, "overhead": 94416, "holes": 0, "unused": 0, "later": 0\}, "probed": true'
    says '"changes": \[\{"change": "rounding", "points": 60,'
}

the_text_opens_with_the_advice_and_marks_a_guess() {
    a_hundred_requests 1100
    wasteful POWERS_OF_TWO+CRASHES_WHEN_FULL
    grep -v '^mdriver:' "$WORK/out" | sed -n 2p | grep '^What to change'
    says '^1\. Round sizes up less: about 60\.0 points'
    says 'a request for 1,100 bytes gets a block of 2,048'
    says ' 94400 \? +16 .*t\.rep$'
    says '^A \? marks'
}

the_yardstick_is_what_ideal_gets() {
    "$REPTOOL" generate --ops 3000 --sizes power:8:4000 --reallocs 0.2 -o "$WORK/t.rep"
    exits 0 ./mdriver --explain --json --rounds 0 --allocator ideal -f "$WORK/t.rep"
    [ "$(field ideal_utilization)" = "$(field utilization)" ]
    says '"overhead": 0,'
}

# With 8-byte alignment, ideal wastes nothing on these.
the_edition_sets_the_yardstick_and_32_bits_are_probed() {
    a_hundred_requests 24
    exits 0 ./mdriver --explain --json --rounds 0 --bits 32 --allocator tests/driver/narrow.c -f "$WORK/t.rep"
    says '"holes": 0, .*"probed": true, "ideal_utilization": 1[,}]'
}

full_marks_and_failures_get_no_advice() {
    a_hundred_requests 1000
    exits 0 ./mdriver --explain --rounds 0 --allocator ideal -f "$WORK/t.rep"
    says '^No points are left to gain for utilization'
    never_says '^1\. '
    zoo 1 HANDS_OUT_TWICE ./mdriver --explain -f "$TRACE"
    says 'fix that first'
    never_says '^1\. '
}

a_search_that_stops_early_is_not_told_to_split() {
    sed 's/block != NULL && size_of(block) < need/block != NULL \&\& (block->next == NULL || size_of(block) < need)/' \
        examples/explicit.c >"$WORK/early.c"
    exits 0 ./mdriver --explain --json --rounds 0 --bits 64 --allocator "$WORK/early.c" -f traces/strings.rep
    says '"change": "(reuse|missed_fit)"'
    never_says '"change": "splitting"'
}

a_trace_without_blocks_is_explained() {
    printf '%s\n' 'a 0 0' 'f 0' >"$WORK/t.rep"
    exits 0 ./mdriver --json --rounds 0 --allocator ideal --allocator tc -f "$WORK/t.rep" --report "$WORK/page.html"
    never_says ': -?(nan|inf)'
    says '"changes": \[\]'
}

run rounding_is_overhead_and_the_first_advice the_text_opens_with_the_advice_and_marks_a_guess \
    the_yardstick_is_what_ideal_gets the_edition_sets_the_yardstick_and_32_bits_are_probed \
    full_marks_and_failures_get_no_advice a_trace_without_blocks_is_explained \
    a_search_that_stops_early_is_not_told_to_split
