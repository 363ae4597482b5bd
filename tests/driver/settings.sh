# The settings and the traces are those that the course's driver would have, and so is the verdict.
. tests/driver/grading_support.sh

folder() { new_class && cp "$GOOD" mm.c; }
check() { check_status=$1; shift; exits "$check_status" "$MDRIVER" --rounds 0 "$@"; }
MM_H='#include <stddef.h>
typedef struct { char *a, *b, *c, *d, *e; } team_t;'

# driver TEXT: an mdriver.c with this after its includes.
driver() {
    printf '%s\n' '#include "mm.h"' '#include "config.h"' "$1" \
        'int main(int count, char **words) { return (size_t)words % ALIGNMENT == 0; }' >mdriver.c
}

alignment_is_what_the_driver_sees() {
    folder
    echo "$MM_H" >mm.h
    put "$GOOD" ann.c
    for text in '#define ALIGNMENT 16' 'enum { ALIGNMENT = 16 };' '#define ALIGNMENT (sizeof(team_t) - 24)'; do
        driver "$text"
        check 1
        says 'not aligned to 16'
    done
    grade 1
    row '^"ann",incorrect'
    cp config.h ../other.h
    check 1 --config ../other.h
    echo '#define ALIGNMENT 8' >>../other.h
    check 0 --config ../other.h
    driver ''
    makefile 'mdriver.o: CFLAGS = -DALIGNMENT=16\n.DEFAULT_GOAL = mdriver'
    grade 1
    rm Makefile
    echo '#define ALIGNMENT 16' >>mm.h
    check 1
    says "alignment 16, from another of the driver's files"
    driver '#undef ALIGNMENT
#define ALIGNMENT 8'
    check 0
}

without_a_driver_a_header_can_only_ask_for_more() {
    folder
    printf '%s\n' "$MM_H" '#define ALIGNMENT 16' >mm.h
    check 1
    echo 'this does not compile' >mdriver.c
    check 1
    bump_allocator "$TEAM" "$INT_INIT" mem_sbrk 4 | sed 's/\*(size_t \*)/*(unsigned *)/' >mm.c
    sed -i 's/ALIGNMENT 16/ALIGNMENT 4/' mm.h
    check 1
    says 'not aligned to 8'
    echo '#define ALIGNMENT 4' >>config.h
    check 0
}

an_edited_copy_of_our_config_h_applies() {
    new_class
    cp "$TOP/mm.h" "$TOP/memlib.h" .
    sed 's/\(define UTIL_WEIGHT\) .*/\1 1.0/; s/\(define MIN_SPACE\) .*/\1 0.0/; s/\(define MAX_SPACE\) .*/\1 1.0/
         s/\(define OP_TIME_LIMIT\) .*/\1 1.0/' "$TOP/config.h" >config.h
    bump_allocator '' "$BOOL_INIT" mem_sbrk 16 >"$CLASS/ann.c"
    for flag in -T --config=config.h; do
        grade 0 "$CLASS" -f one.rep $flag
        row '^"ann",ok,50.8,0,0.507929'
        says 'OP_TIME_LIMIT is ignored'
        never_says 'REFERENCE_SHARE'
    done
    cp "$TOP/mm.c" .
    check 0 -f one.rep
    says '100 points for utilization from 0% to 100%'
    cp "$GOOD" mm.c
    check 0 -f one.rep
    says 'config.h is ignored, because it is for edition 2016'
}

a_constant_that_makes_no_sense_is_refused() {
    for constant in 'MAX_SPACE 74' 'MIN_SPACE -1' 'MAX_HEAP 0' 'ALIGNMENT 2' 'ALIGNMENT 8192'; do
        folder
        echo "#define $constant" >>config.h
        check 2
        says "config.h: ${constant% *} is ${constant#* }, but it has to be from"
    done
    check 2 --config absent.h
    says 'cannot read absent.h: No such file'
    check 2 --config absent.h --allocator mm
}

changing_the_unit_of_speed_forgets_the_old_low_end() {
    new_class
    bump_allocator '' "$BOOL_INIT" mem_sbrk 16 >mm.c
    printf '#define %s\n' 'MAX_SPEED 5E3' >config.h
    check 0 -f one.rep --edition 2016
    says 'for speed from 0 to 5 Kops/s'
    check 0 -f one.rep --edition 2016a
    says 'for speed from 5000 to 5 Kops/s'
    printf '#define %s\n' 'MAX_SPEED_RATIO 0.8' >config.h
    check 0 -f one.rep --edition 2016a
    says 'for speed from 0 to 0.8 of the reference'
    echo '#define MIN_SPEED_RATIO 0.2' >>config.h
    check 0 -f one.rep --allocator mm --config config.h
    says 'for speed from 0.2 to 0.8 of the reference'
}

the_emulator_runs_the_courses_giant_traces() {
    new_class
    printf '#define %s\n' 'TRACEDIR "./"' 'DEFAULT_TRACEFILES "one.rep"' 'DEFAULT_GIANT_TRACEFILES "big.rep"' \
        'MAX_DENSE_HEAP (100 << 20)' >config.h
    printf '%s\n' 'a 0 4294967312' 'a 1 16' >big.rep
    bump_allocator 'static void *narrow_sbrk(unsigned size) { return mem_sbrk(size); }' "$BOOL_INIT" narrow_sbrk 16 >mm.c
    check 0
    never_says big.rep
    for flags in '' '-t .'; do
        exits 1 "$TOP/mdriver-emulate" $flags
        says 'ERROR \[trace big.rep, line 1\]'
        never_says "Segfit's own"
    done
    rm big.rep
    exits 1 "$TOP/mdriver-emulate"
    says "lacks some of the course's giant traces"
    says 'ERROR \[trace .*giant/'
}

a_scratch_trace_is_not_the_score() {
    folder
    mkdir traces && mv one.rep traces/scratch.rep
    check 0 -v
    says "Segfit's own traces stand in"
    never_says scratch.rep
    exits 2 "$MDRIVER" -A
    says 'nobody is graded: .*only 0 of its 1 traces'
    sed -i '/TRACE/d' config.h # now the course has no list
    check 0 -v
    says 'yes .*scratch.rep'
    never_says 'stand in'
}

# wrapped INIT-STATEMENTS MALLOC-STATEMENTS
wrapped() {
    folder
    bump_allocator "$TEAM" "int mm_init(void) { $1; return 0; }" mem_sbrk 8 |
        sed "s/^void \\*mm_malloc(size_t size) {/& $2;/" >mm.c
}

a_harmless_write_hides_no_failure() {
    for distance in 64 90000; do
        wrapped "mem_sbrk(8); ((volatile char *)mem_heap_hi())[$distance] = 1" 'if (size == 777) return NULL'
        check 1
        says '^ERROR \[trace one.rep, line 9\]: malloc\(777\).* returned NULL'
        says '^Warning \[trace one.rep, line 0\]: mm_init .*past the break'
        never_says 'passes there'
    done
    check 1 --json
    says '"failure": "null", "line": 9'
}

a_hang_has_its_line_when_the_time_runs_out() {
    echo 'a 0 8' >"$WORK/easy.rep"
    for noise in '' 'puts("x")'; do
        wrapped "$noise" 'for (volatile int i = 0; size == 777; i = 1)'
        for mode in -v --gradescope=../results.json; do
            check 1 -s 0.5 --bits 64 -f "$WORK/easy.rep" -f one.rep -f one.rep $mode
            says 'ERROR \[trace one.rep, line 9\]: malloc\(777\).* timed out'
            says 'with 1 error$'
        done
    done
}

flags_that_differ_between_editions() {
    folder
    for case in '-va:Results' '-v2:Checked' '-V:Checked' '-v 0 -V:Results' '-V -v 1:Results'; do
        check 0 ${case%:*}
        says "^${case#*:}"
        [ "${case#*:}" = Checked ] || never_says ^Checked
    done
    check 0 -va
    never_says Team
    check 2 -n
    check 0 --allocator mm -f one.rep -v -s .5
    says ^Results
    never_says ^Checked
}

the_driver_need_not_be_the_first_source() {
    folder
    echo "$MM_H" >mm.h
    driver '#define ALIGNMENT 16'
    printf 'mdriver: mm.o mdriver.o\n\t$(CC) -o $@ $^\n' >Makefile
    check 1
    says 'not aligned to 16'
}

run alignment_is_what_the_driver_sees without_a_driver_a_header_can_only_ask_for_more \
    an_edited_copy_of_our_config_h_applies a_constant_that_makes_no_sense_is_refused \
    changing_the_unit_of_speed_forgets_the_old_low_end the_emulator_runs_the_courses_giant_traces \
    a_scratch_trace_is_not_the_score a_harmless_write_hides_no_failure \
    a_hang_has_its_line_when_the_time_runs_out flags_that_differ_between_editions \
    the_driver_need_not_be_the_first_source
