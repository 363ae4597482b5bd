# What is built is what the course would build, and the driver says so if the course would refuse it.
. tests/driver/grading_support.sh

folder() { new_class && { printf '%s\n' "${1:-}"; cat "$GOOD"; } >mm.c; }
check() { check_status=$1; shift; exits "$check_status" "$MDRIVER" --rounds 0 "$@"; }

a_warning_that_the_course_makes_an_error() {
    folder 'static int unused(void) { int spare; return 0; }'
    for compiler in gcc clang; do
        command -v $compiler >/dev/null || continue
        makefile "CC = $compiler\nCFLAGS = -O2 -Wall -Werror -Wno-unused-function -Wl,-z,now"
        check 0 --rounds 1
        says '^Perf index = 53'
        says '^Your course would not build this file'
        says "^    mm.c:1:[0-9]+: error: unused variable 'spare'"
        check 0 --rounds 1 --json
        says '"score": 52.76.*"course_score": 0, .*"course_builds": false'
    done
    put mm.c ann.c && put "$GOOD" bob.c
    grade 0 "$CLASS" --json
    row '^"ann",ok,52.8,.*"the course would not build it: mm.c:1:[0-9]+: error: unused.*,0.0$'
    row '^"bob",ok,52.8,.*,52.8$'
    says '"name": "ann".*"course_builds": false'
    says '"name": "bob".*"course_builds": true'
}

course_builds() { check 0 --json "$2" "$3"; says "\"course_builds\": $1"; }

whether_the_course_builds_it_may_be_unknown() {
    folder 'static int unused;'
    course_builds null -f one.rep
    makefile 'CFLAGS = -Wall'
    course_builds true -f one.rep
    course_builds null --bits 32
    makefile 'CFLAGS = -Wall -Werror -w'
    course_builds true -f one.rep
    makefile 'CFLAGS = -Werror=no-such-warning -Werror'
    course_builds null -f one.rep
    folder 'inline int zero(void) { return 0; } int calls(void) { return zero(); }'
    makefile ''
    course_builds null -f one.rep
}

the_optimizers_warnings_and_other_files_count_too() {
    needs gcc
    folder 'int other(int); int f(int n) { int x; if (n) x = other(n); other(0); return other(x); }'
    echo 'int other(int n) { return n; }' >other.c
    makefile 'CC = gcc\nCFLAGS = -O2 -Werror=maybe-uninitialized' 'mm.o other.o'
    course_builds false -f one.rep
    folder 'int other(int); int f(void) { return other(0); }'
    echo 'int other(int n) { return 0; }' >other.c
    makefile 'CC = gcc\nCFLAGS = -Werror=unused-parameter' 'mm.o other.o'
    course_builds false -f one.rep
    says '"course_build_error": "other.c:1:'
}

a_deduction_is_shown_beside_the_score() {
    new_class
    printf '#define %s\n' 'TRACEDIR "./"' 'DEFAULT_TRACEFILES "one.rep"' 'UTIL_WEIGHT 1.0' 'MAX_SPACE 0.1' \
        'MIN_SPACE 0.0' 'MAX_SPEED 1' >config.h
    bump_allocator 'char table[160];' "$BOOL_INIT" mem_sbrk 16 >mm.c
    check 0 --rounds 1
    says '^Globals of over 128 bytes cost 4 points \(--rules lists them\), so the score is 96.0/100\.$'
    check 0
    says 'lists them\)\.$'
    echo '#define MAX_GLOBAL_BYTES 160' >>config.h
    check 0
    never_says Globals
    exits 0 "$MDRIVER" --rules
    says '160 bytes, of 160 allowed: ok'
}

libcs_headers_are_those_of_i386() {
    folder "$(printf '#include <%s.h>\n' stdlib alloca ctype err errno fcntl inttypes limits pthread setjmp signal \
        stdarg stdbool stdint strings sys/resource sys/time sys/types time unistd)
int64_t wide; int32_t narrow; u_int64_t calls; uint more; u_char less;
_Static_assert(sizeof(int64_t) == 8 && sizeof(time_t) == 4 && sizeof(ssize_t) == 4, \"\");"
    sed -i 's/^int mm_init(void) {/& errno = 0; if (!isdigit(toupper(49)) || *strdup(getenv("MARK")) != 120) abort();/' mm.c
    makefile 'CFLAGS = -O2 -m32'
    for compiler in gcc clang; do
        ! command -v $compiler >/dev/null || exits 0 env CC=$compiler MARK=x "$MDRIVER" --rounds 0
    done
}

headers_may_lie_in_include() {
    folder 'word_t spare;'
    mkdir src include
    { echo '#include "mm.h"'; cat mm.c; } >src/lists.c && rm mm.c
    echo '#pragma once
#include <stddef.h>
typedef struct { char *a, *b, *c, *d, *e; } team_t; typedef unsigned word_t;' >include/mm.h
    check 0
    says 'running src/lists.c'
    says 'its 1 trace'
    mv config.h include
    cd ..
    check 0 --allocator user/src/lists.c
    says 'Average utilization = 52.8'
}

the_driver_is_never_the_allocator() {
    folder '_Static_assert(FROM_MAKE, "");'
    mv mm.c pool.c
    printf '%s\n' "$INT_INIT" 'int main(void) { return 0; }' >mdriver.c
    printf 'CFLAGS = -DFROM_MAKE\nmdriver: mdriver.c libpool.a\n\tcc -o $@ $< -L. -lpool\nlibpool.a: pool.o\n\tar rs $@ $^\n' >Makefile
    check 0
    says 'running pool.c, because the Makefile links'
    sed -i 's/^int mm_init/int pool_init/' pool.c
    check 2
    says 'mdriver.c belongs to a malloc lab, but no allocator'
}

another_language_is_refused() {
    folder
    mv mm.c mm.cpp
    cp "$GOOD" mm-naive.c
    for _ in with_a_starter with_a_makefile with_a_stale_mm_c; do
        check 2
        says 'seems to be mm.cpp, but this driver builds only C'
        [ ! -e Makefile ] || cp "$GOOD" mm.c
        printf 'mdriver: mdriver.o lab.o\n\tc++ -o $@ $^\nlab.o: mm.cpp\n\tc++ -c -o $@ $<\n' >Makefile
    done
    rm Makefile mm.c mm.cpp
    check 0
    says 'running mm-naive.c'
    mv mm-naive.c MM.C.txt
    check 2
}

asking_make_changes_nothing_nearby() {
    folder '_Static_assert(BY_HAND == 3, "");'
    mkdir -p ../common ../more
    echo 'include ../more/rest.mk' >../common/flags.mk
    echo 'CFLAGS = -DBY_HAND=3' >../more/rest.mk
    : >"$WORK/far.mk"
    touch -d '1 hour ago' config.h
    makefile "all: mdriver\ninclude ../common/flags.mk $WORK/far.mk\nX := \$(shell touch ../common/made)
../common/flags.mk $WORK/far.mk: config.h\n\techo CFLAGS=-O0 >\$@"
    check 0
    [ "$(ls ../common)" = flags.mk ]
    [ "$(cat ../common/flags.mk "$WORK/far.mk")" = 'include ../more/rest.mk' ]
}

a_folder_that_is_built_already_still_has_flags() {
    folder '_Static_assert(FROM_MAKE, "");'
    makefile 'CFLAGS = -DFROM_MAKE'
    touch -d '1 hour ago' mm.c mdriver.c
    touch mm.o mdriver.o mdriver
    check 0
    printf 'mdriver: mdriver.c mm.c\n\tcc -DFROM_MAKE -o$@ $^\n' >Makefile
    check 0
}

make_may_work_in_other_folders() {
    folder '#include "deep.h"
_Static_assert(sizeof(void *) == 8 && FIRST, "");'
    mkdir -p lab/headers && mv mm.c lab && touch lab/headers/deep.h lab/mdriver.c
    printf 'CFLAGS = -m32 -m64 -I headers \\\n -DFIRST\ntest: mdriver.o mm.o\n\t$(CC) -o $@ $^ # a comment\n' >lab/Makefile
    printf 'all:\n\t$(MAKE) -C lab\n' >Makefile
    check 0
    says 'running lab/mm.c'
    printf 'all:\n\t(cd lab && cc -Iheaders -DFIRST -c mm.c; cc -o mdriver mm.o)\n' >Makefile
    check 0
    says 'running lab/mm.c'
}

the_error_column_has_the_error() {
    new_class
    put_text 'int f(int error) { return error / 0; }
int g(void) { return nope; }' ann.c
    with '#include "list.h"' bob/mm.c
    printf '\377\376i\0n\0t\0' >"$CLASS/bob/list.h"
    LANGUAGE=de grade 1
    row '^"ann",build_failed,.*"mm.c:2:[0-9]+: error: [^"]*nope'
    row '^"bob",build_failed,.*"error: list.h is saved as UTF-16'
}

only_a_few_warnings_are_shown() {
    folder "$(seq 7 | sed 's/^/#warning number /')"
    check 0
    says 'number 5'
    never_says 'number 6'
    says 'gave 2 more warnings'
}

a_checker_is_found_in_each_usual_form() {
    for checker in 'int mm_check(void)' 'static int mm_check(int verbose)' \
        'int mm_check(void); int mm_check()' 'void mm_checkheap(int verbose)'; do
        folder "$checker { __builtin_trap(); }"
        check 1 -D
    done
    for checker in 'int mm_check(int a, int b) { return a & b; }' 'int mm_check(void *p) { return !!p; }' ''; do
        folder "$checker"
        check 0 -D
        says 'has no heap checker to call'
    done
    folder 'int mm_check(void) { return 1; }'
    check 0 -D
    never_says 'has no heap checker'
}

a_lone_submission_brings_its_helpers() {
    new_class
    mkdir -p "$CLASS/odd"
    with '#include "parts/list.h"
int use(void) { return listed(); }' odd/mine.c
    put_text 'int listed(void);' odd/parts/list.h
    put_text 'int listed(void) { return 1; }' odd/parts/list.c
    exits 0 "$MDRIVER" --rounds 1 --allocator "$CLASS/odd/mine.c" --gradescope "$WORK/results.json"
    grep -q '"score": 5[23]' "$WORK/results.json"
    put_text 'enum { OTHER };' odd/rival.h
    put "$GOOD" odd/rival.c
    with '#include "rival.h"' odd/mine.c
    exits 0 "$MDRIVER" --rounds 1 --allocator "$CLASS/odd/mine.c" --gradescope "$WORK/results.json"
    ! grep 'rival\.c' "$WORK/results.json" "$WORK/out"
}

a_folder_without_an_allocator_says_so() {
    new_class
    check 2 --allocator "$CLASS"
    says 'has no mm.c: give the path'
    check 2 --allocator mm --bits 32
    says 'is built in, with 64-bit pointers'
    check 2 --allocator "$GOOD" --edition 2022
    says 'does not build as edition 2022; without --edition it is taken for classic'
}

a_built_in_is_scored_by_the_edition_that_is_asked_for() {
    new_class
    check 0 --allocator mm --edition 2012 -f one.rep --json
    says '"edition": "2012"'
}

run a_warning_that_the_course_makes_an_error whether_the_course_builds_it_may_be_unknown \
    the_optimizers_warnings_and_other_files_count_too a_deduction_is_shown_beside_the_score \
    libcs_headers_are_those_of_i386 headers_may_lie_in_include the_driver_is_never_the_allocator \
    another_language_is_refused asking_make_changes_nothing_nearby \
    a_folder_that_is_built_already_still_has_flags make_may_work_in_other_folders \
    the_error_column_has_the_error only_a_few_warnings_are_shown a_checker_is_found_in_each_usual_form \
    a_lone_submission_brings_its_helpers a_folder_without_an_allocator_says_so \
    a_built_in_is_scored_by_the_edition_that_is_asked_for
