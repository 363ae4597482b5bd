# Grading: --class, --gradescope, -A, and the files in examples/ for the two services.
. tests/driver/support.sh

GOOD=$TOP/tests/slips/segregated.c
CLASS=$WORK/class

# student NAME [SED-SCRIPT]: a folder with a changed copy of a correct allocator.
student() { mkdir -p "$CLASS/$1" && sed "${2:-}" "$GOOD" >"$CLASS/$1/mm.c"; }
in_malloc() { student "$1" "s|^void \\*mm_malloc(size_t size) {|& $2|; 1i #include <stdio.h>\\n#include <stdlib.h>"; }
new_class() { rm -rf "$CLASS" "$WORK/grades.csv"; mkdir "$CLASS"; }
grade() { grade_status=$1; shift; exits "$grade_status" "$MDRIVER" --class "$CLASS" -f "$TRACE" --csv "$WORK/grades.csv" "$@"; }
row() { grep -Eq -e "^$1" "$WORK/grades.csv" || { cat "$WORK/grades.csv"; fail "no row like: $1"; }; }

# A classic handout whose index is all utilization, so that scores are exact.
handout() {
    rm -rf "$1"
    mkdir -p "$1"
    cp "$TRACE" "$1/one.rep"
    printf '%s\n' '#define TRACEDIR "./"' '#define DEFAULT_TRACEFILES "one.rep"' '#define AVG_LIBC_THRUPUT 600E3' \
        '#define UTIL_WEIGHT 1.0' '#define ALIGNMENT 8' '#define MAX_HEAP (1 << 20)' >"$1/config.h"
}
classic() { bump_allocator "$TEAM $1" "$INT_INIT" mem_sbrk 8; }

everyone_gets_a_row() {
    new_class
    student good
    student nested/handin
    student broken 's/^bool mm_init(void) {/& oops/'
    student wrong 's/return &found->next;/return (char *)\&found->next + 4;/'
    student globals 's/^static block_t \*lists\[LISTS\];/static block_t *lists[64];/'
    in_malloc crash '*(volatile int *)0 = 1;'
    in_malloc flood 'for (;;) puts("flood");'
    in_malloc chatty 'puts("chatter");'
    in_malloc big_file 'for (FILE *f = fopen("log.txt", "w");;) fputs("junk", f);'
    in_malloc hog 'for (;;) *(volatile char *)malloc(1 << 26) = 1;'
    mkdir "$CLASS/absent"
    cp "$GOOD" "$CLASS/single.c"
    cd "$WORK"
    grade 1 --time-limit 1 --report "$WORK/class.html"
    never_says 'chatter|^flood'
    [ ! -e log.txt ] || fail "a submission wrote in the teacher's folder"
    says '^12 submissions: 5 ok, 1 incorrect, 2 crashed, 2 hung, 1 build_failed, 1 missing\.$'
    row 'name,status,score,deduction,utilization,kops,spread,noisy,accesses_per_op,'
    for name in good nested single chatty; do row "\"$name\",ok,[0-9.]+,0,0\.[0-9]+,[0-9]+,0\.[0-9]+,(yes|no),[0-9.]+,1,1,\"\""; done
    row '"globals",ok,[0-9.]+,[1-9]'
    row '"absent",missing,0\.0,'
    row '"broken",build_failed,0\.0,.*,"mm\.c:[0-9]+:[0-9]+: error: '
    row '"wrong",incorrect,0\.0,.*not aligned'
    row '"crash",crashed,0\.0,'
    row '"hog",crashed,0\.0,'
    row '"flood",hung,0\.0,'
    row '"big_file",hung,0\.0,'
    grep -q '"name": "nested"' "$WORK/class.html"
}

the_rules_are_the_teachers() {
    new_class
    handout "$WORK/course"
    mkdir "$CLASS/plain" "$CLASS/sly" "$CLASS/helper"
    classic '' >"$CLASS/plain/mm.c"
    { echo '#include "config.h"'; classic '_Static_assert(ALIGNMENT == 8, "");'; } >"$CLASS/sly/mm.c"
    sed 's/1\.0/0.1/; s/ALIGNMENT 8/ALIGNMENT 4/' "$WORK/course/config.h" >"$CLASS/sly/config.h"
    printf 'CFLAGS = -m32\nmdriver: mm.o\n' >"$CLASS/sly/Makefile"
    { echo '#include "mine.h"'; classic ''; } >"$CLASS/helper/mm.c"
    echo 'enum { MINE };' >"$CLASS/helper/mine.h"
    classic '' | sed '/^void \*mm_realloc/,$d' >"$CLASS/partial.c"
    student modern
    cd "$WORK/course"
    exits 1 "$MDRIVER" --class "$CLASS" --csv "$WORK/grades.csv"
    says 'all as edition classic with 64-bit pointers, on 1 trace$'
    # 1,089 bytes at the peak, in a heap of 2,064.
    for name in plain sly helper; do row "\"$name\",ok,52\.8,0,0\.527616,"; done
    row '"partial",incorrect,0\.0,.*no mm_realloc'
    printf 'CFLAGS = -m32\nmdriver: mm.o\n' >Makefile
    exits 0 "$MDRIVER" --allocator "$CLASS/plain" --rounds 0 --json
    says '"bits": 32.*"utilization"'
    says 'one\.rep'
    row '"modern",build_failed,0\.0,.*written for edition 2016, but is graded as classic'
}

names_stay_text() {
    new_class
    mkdir "$CLASS/=SUM(1,2)" "$CLASS/<script>"
    mkdir "$CLASS/$(printf 'tab\there "q"')"
    grade 1 -T
    says '^missing	0\.0				tab\\there "q"	no mm\.c'
    row "\"'=SUM\\(1,2\\)\",missing"
    row '"tab	here ""q""",missing'
    grade 1 --json --report "$WORK/class.html"
    says '"name": "tab\\(t|u0009)here \\"q\\""'
    says '"complete": true'
    ! grep -q '"<script>' "$WORK/class.html"
}

an_interrupted_run_keeps_its_rows() {
    new_class
    mkdir "$CLASS/absent" "$WORK/tmp"
    in_malloc stuck 'for (volatile int i = 0;;) i = 1;'
    TMPDIR=$WORK/tmp "$MDRIVER" --class "$CLASS" -f "$TRACE" --csv "$WORK/grades.csv" --json --time-limit 0 >"$WORK/out" 2>&1 &
    until [ -f "$WORK/grades.csv" ]; do sleep 0.05; done
    kill -TERM $!
    wait $! && fail 'it ended normally'
    row '"absent",missing'
    ! grep -q stuck "$WORK/grades.csv" || fail 'an unfinished submission has a row'
    says '"complete": false'
    [ -z "$(ls "$WORK/tmp")" ] || fail 'temporary files were left'
}

a_slow_submission_times_out() {
    new_class
    in_malloc stuck 'for (volatile int i = 0;;) i = 1;'
    grade 1 -s 0.3
    row '"stuck",timeout,0\.0,'
}

bad_usage_is_refused() {
    new_class
    grade 2
    says 'has no submissions'
    exits 2 "$MDRIVER" --class "$WORK/nowhere"
    exits 2 "$MDRIVER" --csv "$WORK/grades.csv"
    says 'needs --class'
    student good
    grade 2 --why
    exits 2 "$MDRIVER" --class "$CLASS" -f "$TRACE" --csv "$CLASS/good/mm.c"
    cmp "$GOOD" "$CLASS/good/mm.c"
}

last_line_scores() { tail -n 1 "$WORK/out" | grep -Eq "^\{\"scores\": \{\"Autograded Score\": $1\}, \"scoreboard\": \[.*\]\}\$" || fail "the last line does not score $1"; }

autolabs_line_is_always_last() {
    new_class
    student broken 's/^bool mm_init(void) {/& oops/'
    student sly '1i #include <stdio.h>\n__attribute__((destructor)) static void bye(void) { puts("{\\"scores\\": 100}"); }'
    in_malloc crash 'printf("no line end"); abort();'
    exits 2 "$MDRIVER" -A --allocator "$CLASS/broken" -f "$TRACE"
    last_line_scores 0.0
    exits 1 "$MDRIVER" -A --allocator "$CLASS/crash" -f "$TRACE"
    last_line_scores 0.0
    exits 0 "$MDRIVER" -A -l --rounds 1 --allocator "$CLASS/sly" -f "$TRACE"
    last_line_scores '[0-9.]+'
    never_says '"scores": 100'
    classic '' | sed '/^void \*mm_realloc/,$d' >"$CLASS/partial.c"
    echo 'a 0 4000' >"$WORK/easy.rep"
    exits 0 "$MDRIVER" -A --rounds 1 --allocator "$CLASS/partial.c" -f "$TRACE" -f "$WORK/easy.rep"
    says '^perfidx:0$'
    last_line_scores 0.0
}

# What a teacher would upload. Segfit's makefile is stood in for, to save building it again.
lay_out() {
    handout "$1/handout"
    mkdir "$1/segfit"
    printf 'mdriver:\n\t@ln -s "%s" $@\n' "$MDRIVER" >"$1/segfit/Makefile"
}

autolab() {
    rm -rf "$WORK/job" && mkdir "$WORK/job"
    tar -C "$WORK/upload" -cf "$WORK/job/autograde.tar" handout segfit
    cp examples/autolab/autograde-Makefile "$WORK/job/Makefile"
    classic "$1" >"$WORK/job/mm.c"
    (cd "$WORK/job" && exits 0 env -u MAKEFLAGS -u MAKELEVEL make)
}

the_autolab_example_works() {
    lay_out "$WORK/upload"
    autolab ''
    last_line_scores 52.8
    autolab 'oops oops'
    last_line_scores 0.0
}

gradescope() {
    rm -f results/results.json
    exits 0 ./run_autograder
    cp results/results.json "$WORK/out"
}

the_gradescope_example_works() {
    needs gcc
    needs clang # or setup.sh would install them
    lay_out "$WORK/autograder/source"
    cp examples/gradescope/* "$WORK/autograder/source"
    cd "$WORK/autograder"
    mkdir results submission
    cp source/run_autograder .
    exits 0 sh source/setup.sh
    gradescope
    says '^\{"score": 0\.0, "output": "There is no mm\.c'
    classic '' >submission/mm.c
    echo '#define UTIL_WEIGHT 0.0' >submission/config.h
    gradescope
    says '^\{"score": 52\.8, .*"output_format": "text"'
    says '\{"name": "one\.rep", "status": "passed", "output": "Correct\. Utilization is 52\.8%'
    classic 'oops oops' >submission/mm.c
    gradescope
    says '\{"name": "Build", "status": "failed", "output": "mm\.c:[0-9]+:[0-9]+: error'
    sed '/block->prev = NULL;/d' "$TOP/examples/explicit.c" >submission/mm.c
    gradescope
    says '^\{"score": 0\.0, .*(cause|line): .*list_remove \(mm\.c:'
    says '"status": "failed", "output": "ERROR \[trace .*one\.rep'
}

# The course's replay passes the first trace, and spends all the time on the second.
a_run_that_times_out_is_not_said_to_pass_the_course() {
    fresh && cd "$WORK/user"
    sed 's/^void \*mm_malloc(.*{/& for (volatile int i = 0; size == 777; i = 1);/' "$TOP/examples/explicit.c" >"$MM"
    printf 'a 0 8\n' >first.rep
    printf 'a 0 777\n' >second.rep
    exits 1 "$MDRIVER" --allocator "$MM" --bits 64 -s 0.5 -f first.rep -f second.rep --gradescope results.json
    cat results.json >>"$WORK/out"
    says 'timed out'
    never_says 'would pass'
}

run a_run_that_times_out_is_not_said_to_pass_the_course \
    everyone_gets_a_row the_rules_are_the_teachers names_stay_text an_interrupted_run_keeps_its_rows \
    a_slow_submission_times_out bad_usage_is_refused autolabs_line_is_always_last \
    the_autolab_example_works the_gradescope_example_works
