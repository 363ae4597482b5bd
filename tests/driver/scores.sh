# From a course's settings to the grade, through the command line. scoring.c has the arithmetic.
. tests/driver/support.sh

# course CONFIG-LINE...: enters a handout that has one trace.
course() {
    fresh
    cd "$WORK/user"
    cp "$TRACE" one.rep
    printf '#define %s\n' 'TRACEDIR "./"' 'DEFAULT_TRACEFILES "one.rep"' "$@" >config.h
}

# The first value of a field in the JSON.
field() { grep -o "\"$1\": [^,}]*" "$WORK/out" | sed 's/.*: //; q'; }
is_near() { awk "BEGIN { exit !(($1) - ($2) < 1e-6 && ($2) - ($1) < 1e-6) }" || fail "$1 is not $2"; }

# No machine reaches these speeds, so the points follow from the speed that was measured.
speed_targets_are_in_operations_a_second() {
    course 'UTIL_WEIGHT .60' 'AVG_LIBC_THRUPUT 1E12'
    bump_allocator "$TEAM" "$INT_INIT" mem_sbrk 8 >mm.c
    exits 0 "$MDRIVER" --json --rounds 1
    is_near "$(field index_throughput)" "40 * $(field kops) / 1e9"
    course 'UTIL_WEIGHT .60' 'MIN_SPEED 1E3' 'MAX_SPEED 1E12'
    bump_allocator '#define USES DRIVER' "$INT_INIT" mem_sbrk 8 >mm.c
    exits 0 "$MDRIVER" --json --rounds 1
    says '"edition": "2012"'
    is_near "$(field index_throughput)" "40 * ($(field kops) - 1) / (1e9 - 1)"
}

the_deduction_is_an_eighth_of_a_point_a_byte_up_to_20() {
    course 'UTIL_WEIGHT 1.0' 'MIN_SPACE 0.0' 'MAX_SPACE 0.5' 'MAX_SPEED 1'
    bump_allocator 'char table[BYTES];' "$BOOL_INIT" mem_sbrk 16 >mm.c
    for case in '128 0 100' '132 0.5 99.5' '288 20 80' '4000 20 80'; do
        set -- $case
        exits 0 env CFLAGS="-DBYTES=$1" "$MDRIVER" --json --rounds 1
        says "\"deduction\": $2, \"score\": $3,"
    done
}

# Utilization is 52.6% and speed earns nothing, so each weight gives the index that follows it.
in_2012_the_marks_are_50_and_40() {
    for case in '.97 51 51 100' '.93 49 0 100' '.78 41 0 100' '.74 39 0 0'; do
        set -- $case
        course "UTIL_WEIGHT $1" 'MIN_SPACE 0.0' 'MAX_SPACE 1.0' 'MIN_SPEED 1E14' 'MAX_SPEED 1E15'
        bump_allocator '#define USES DRIVER' "$INT_INIT" mem_sbrk 8 >mm.c
        exits 0 "$MDRIVER" -A -p --rounds 1
        says "= $2/100\$"
        says "Autograded Score\": $3\\}"
        says "^Checkpoint score = $4\$"
    done
}

relative_course() {
    model=$(sed -n 's/^model name[^:]*://p' /proc/cpuinfo | head -n 1 | tr -d ' ')
    [ -n "$model" ] || skip "this CPU has no model name"
    course 'MAX_DENSE_HEAP (1 << 20)' 'UTIL_WEIGHT 0.6' 'MIN_SPACE 0.9' 'MAX_SPACE 1.0' \
        'UTIL_WEIGHT_CHECKPOINT 0.2' 'MIN_SPACE_CHECKPOINT 0.1' 'MAX_SPACE_CHECKPOINT 0.2'
    printf '%s\n' "$model:regular:1000000000000" "$model:checkpoint:1" >throughputs.txt
    bump_allocator '' "$BOOL_INIT" mem_sbrk 16 >mm.c
}

the_checkpoint_has_its_own_reference() {
    relative_course
    exits 0 "$MDRIVER" --json --rounds 1
    says '"reference_kops": 1e\+12,'
    says '"score": 0,'
    exits 0 "$MDRIVER" --json --rounds 1 -C
    says '"reference_kops": 1,'
    says '"score": 100,'
}

a_class_can_be_graded_for_the_checkpoint() {
    relative_course
    mkdir "$WORK/one" && cp mm.c "$WORK/one/ann.c"
    exits 0 "$MDRIVER" --class "$WORK/one" --json --rounds 1
    says '"score": 0,'
    exits 0 "$MDRIVER" --class "$WORK/one" --json --rounds 1 -C
    says '"checkpoint": true, "reference_kops": 1,'
    says '"score": 100,'
}

# ann's check is over at once, and her row comes when she has been timed.
nobody_is_timed_while_another_is_checked() {
    course 'AVG_LIBC_THRUPUT 600E3'
    mkdir "$WORK/two"
    bump_allocator "$TEAM" "$INT_INIT" mem_sbrk 8 >"$WORK/two/ann.c"
    bump_allocator "$TEAM" 'int mm_init(void) { return sleep(60); }' mem_sbrk 8 >"$WORK/two/bob.c"
    exits 1 "$MDRIVER" --class "$WORK/two" -T --rounds 1 --time-limit 0.8
    [ "$(cut -f 1 "$WORK/out" | grep -x -e ok -e hung | tr '\n' ' ')" = 'hung ok ' ] || fail 'ann did not wait'
}

run speed_targets_are_in_operations_a_second the_deduction_is_an_eighth_of_a_point_a_byte_up_to_20 \
    in_2012_the_marks_are_50_and_40 the_checkpoint_has_its_own_reference \
    a_class_can_be_graded_for_the_checkpoint nobody_is_timed_while_another_is_checked
