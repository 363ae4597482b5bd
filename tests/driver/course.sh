# The file, the flags, the traces and the verdict are those of the course's own make and driver.
. tests/driver/support.sh

# folder [PREAMBLE]: enters a classic handout. Its one trace gives a bump allocator 2040 / 3976.
folder() {
    fresh
    cd "$WORK/user"
    bump_allocator "$TEAM
${1:-}" "$INT_INIT" mem_sbrk 8 >mm.c
    mkdir traces
    cp "$TOP/traces/short-coalesce.rep" traces/one.rep
    printf '#define %s\n' 'TRACEDIR "./traces/"' 'DEFAULT_TRACEFILES "one.rep"' 'AVG_LIBC_THRUPUT 1' >config.h
}

# makefile TEXT [OBJECT]
makefile() { printf "$1"'\nmdriver: mdriver.o %s\n\t$(CC) $(CFLAGS) -o $@ $^\n' "${2:-mm.o}" >Makefile; }
check() { check_status=$1; shift; exits "$check_status" "$MDRIVER" -v --rounds 0 "$@"; }
join_lines() { tr '\n' ' ' <"$WORK/out" >"$WORK/joined" && mv "$WORK/joined" "$WORK/out"; }

make_works_out_the_flags() {
    folder '_Static_assert(sizeof WANT == 4, "");'
    echo "CFLAGS = -DWANT='\"a b\"'" >../flags.mk
    for text in 'include ../flags.mk' '\357\273\277CFLAGS = -DWANT=\\"abc\\"' \
        'E =\nifdef E\nelse ifeq "$(shell echo x)" "x"\nCFLAGS = $(addprefix -D,$(filter-out B,WANT=1 B))\nendif' \
        'all: CFLAGS += -D WANT=1\nall: mdriver\ndebug: CFLAGS = -DWANT=1.0\ndebug: mdriver' \
        'CFLAGS = $(if x,-DWANT=1)\nother:\n\techo it'"'"'s not the driver'; do
        makefile "$text"
        check 0
        never_says 'cannot say'
    done
}

make_writes_nothing_and_may_fail() {
    folder
    makefile 'X := $(shell touch made; echo >mm.c; rm config.h)\n-include dep.d\ndep.d:\n\ttouch $@'
    before=$(ls -A; cat mm.c)
    check 0
    [ "$(ls -A; cat mm.c)" = "$before" ]
    makefile '$(error no course)'
    check 0
    says 'make cannot say how Makefile builds the driver: .*no course.*usual ones, -O2$'
}

the_file_that_make_links_is_tested() {
    folder
    mkdir src
    sed 's/^int mm_init(void) {/& *(volatile int *)8 = 0;/' mm.c >src/work.c
    makefile 'MM = src/work' '$(MM).o'
    for _ in with_mm_c without; do
        check 1
        says 'running src/work.c, because the Makefile links'
        says 'traces/one.rep, line 0\]: mm_init crashed'
        rm -f mm.c
    done
}

ours_never_stands_in_for_somebodys() {
    folder
    mv mm.c mine.c
    check 0
    says 'running mine.c, because it is the only allocator'
    cp mine.c yours.c
    check 2
    says 'not clear whether to test mine.c or yours.c'
    exits 0 "$MDRIVER" -h
    touch mdriver.c
    cd ..
    check 2
    says 'the lab seems to be in the folder user'
    fresh && cd "$WORK/user" && mkdir src
    echo 'void *sf_malloc(size_t size) { return 0; }' >src/sfmm.c
    check 2
    says 'src/sfmm.c is written for Stony Brook'
}

# wrapped MALLOC-STATEMENTS FREE-STATEMENTS
wrapped() {
    folder '#define mm_malloc inner_malloc
#define mm_free inner_free
static int seen;
void *inner_malloc(size_t);'
    printf '%s\n' '#undef mm_malloc' '#undef mm_free' "void *mm_malloc(size_t size) { $1 return inner_malloc(size); }" \
        "void mm_free(void *p) { $2 }" >>mm.c
}

the_courses_fill_can_crash_it() {
    wrapped '' 'if (*(unsigned *)p == 0x01010101) *(volatile int *)8 = 0;'
    check 1
    says 'free\(id 1\) crashed'
    says "passes our own replay, but not the course's"
}

utilization_is_from_a_run_without_payloads() {
    wrapped '' 'if (*(char *)p == 77) mem_sbrk(1000);'
    sed -i 's/return inner_malloc(size);/char *p = inner_malloc(size); *p = 77; return p;/' mm.c
    printf '%s\n' 'a 0 992' 'f 0' >traces/one.rep
    check 0 --json
    says '"heap_bytes": 2000, "utilization": 0.496,'
    says '"course_difference": ".* gets 49.6% .* and 99.2% in our own replay'
}

a_global_carries_over_between_traces() {
    wrapped 'seen |= size == 992; if (seen && size == 1992) mem_sbrk(2000);' ''
    echo 'a 0 992' >traces/one.rep
    echo 'a 0 1992' >traces/two.rep
    check 0 -f traces/one.rep -f traces/two.rep
    says 'yes +49.8% .*two.rep'
    join_lines
    says 'depends on the order of the traces.*the global seen carries over'
    check 0 -f traces/two.rep -f traces/one.rep
    says 'yes +99.6% .*two.rep'
    never_says order
}

what_the_course_would_miss_has_both_verdicts() {
    wrapped '' '((char *)p)[-9] = 0;'
    printf '%s\n' 'a 0 992' 'a 1 992' 'f 1' 'f 0' >traces/one.rep
    sed -i 's/((char \*)p)\[-9\] = 0;/if (p > mem_heap_lo() + 8) &/' mm.c
    check 1 --rounds 1
    join_lines
    says "would pass this, with 99.2% utilization and a score of 99.5; but it overwrites live data, at line 3"
    check 1 --rounds 1 --json
    says '"score": 0, .*"course_valid": true, "course_utilization": 0.992, "course_score": 99.52,'
}

the_2012_driver_stops_at_the_headers_count() {
    folder
    printf '%s\n' 1 2 2 0 'a 0 992' 'f 0' 'a 1 4992' >traces/one.rep
    bump_allocator '#define USES DRIVER' "$INT_INIT" mem_sbrk 8 >mm.c
    rm config.h
    exits 0 "$MDRIVER" --json --rounds 0 -f traces/one.rep
    says '"ops": 2, "peak_bytes": 992, "heap_bytes": 1000,'
}

what_the_course_does_not_test_is_a_warning() {
    zoo 1 CALLOC_OVERFLOWS ./mdriver -f "$TRACE" --rounds 1
    never_says ERROR
    join_lines
    says 'Perf index.*costs no points: Warning: calloc'
}

traces_are_found_nearby() {
    folder
    mv traces tracefiles
    check 0
    says 'yes .* tracefiles/one.rep'
    never_says estimate
    mv tracefiles ../traces
    check 0
    says 'yes .* \.\./traces/one.rep'
    rm -r ../traces
    check 0
    says 'skipping .*realloc-buffer'
    never_says ERROR
    join_lines
    says "Average utilization.*only an estimate .*Segfit's own traces stand in"
}

a_students_own_names_are_no_clues() {
    folder '#include "list.h"
struct boundary_tag;'
    touch list.h
    rm config.h
    check 0 -f traces/one.rep
    says 'edition classic'
    bump_allocator 'static void *mm_sbrk(size_t n) { return mem_sbrk(n); }' "$BOOL_INIT" mm_sbrk 16 >mm.c
    exits 0 "$MDRIVER" -c traces/one.rep
    says 'edition 2016'
}

ucla_floors_the_heap_and_weighs_its_traces() {
    folder
    echo 'perfindex = scaled_util * scaled_util * avg_mm_throughput / 100; mm_malloc' >mdriver.c
    echo 'a 0 992' >traces/one.rep
    printf '%s\n' 9 2 4 3 'a 0 65528' 'f 0' 'a 1 65528' 'f 1' >traces/two.rep
    exits 0 "$MDRIVER" --json --rounds 0 -f traces/one.rep -f traces/two.rep
    says '"edition": "ucla".*"utilization": 0.625,'
    check 0 --rounds 1
    says '^Score = \(1.000 \[scaled util\]\)\^2 \* '
}

an_unknown_formula_makes_an_estimate() {
    folder
    for square in '' '* avg_mm_util'; do
        echo "mm_malloc; max_total_size = 0; return max_total_size / (double)mem_heapsize();
p1 = UTIL_WEIGHT * avg_mm_util $square; perfindex = (p1 + p2)*100.0;" >mdriver.c
        check 0
        if [ -z "$square" ]; then never_says estimate; else says "only an estimate.*mdriver.c"; fi
        mkdir -p "$WORK/one/ann" && cp mm.c "$WORK/one/ann"
        exits 0 "$MDRIVER" --class "$WORK/one" --rounds 1
        if [ -z "$square" ]; then never_says estimate; else says 'the scores are estimates: .*mdriver.c'; fi
    done
}

unreadable_files_are_named() {
    needs iconv
    for file in mm.c config.h Makefile; do
        folder
        makefile ''
        iconv -t UTF-16 $file >wide && mv wide $file
        "$MDRIVER" -c traces/one.rep >"$WORK/out" 2>&1 || true
        [ "$(grep -c "$file is saved as UTF-16" "$WORK/out")" = 1 ] && [ "$(wc -l <"$WORK/out")" -lt 10 ] || fail "$file"
    done
    folder
    echo '#define MAX_HEAP (20 << )' >>config.h
    check 0 -f traces/one.rep
    says 'config.h does not compile: .*config.h:4:[0-9]+: error'
}

the_classic_lab_forbids_global_arrays_and_structs() {
    folder 'char *scalar;'
    exits 0 "$MDRIVER" --rules
    folder 'char *lists[9], small[2];
struct { int n; } box;'
    exits 1 "$MDRIVER" --rules
    says 'Global arrays and structs: 3'
    says 'mm.c:6: box'
}

run make_works_out_the_flags make_writes_nothing_and_may_fail the_file_that_make_links_is_tested \
    ours_never_stands_in_for_somebodys the_courses_fill_can_crash_it utilization_is_from_a_run_without_payloads \
    a_global_carries_over_between_traces what_the_course_would_miss_has_both_verdicts \
    the_2012_driver_stops_at_the_headers_count what_the_course_does_not_test_is_a_warning traces_are_found_nearby \
    a_students_own_names_are_no_clues ucla_floors_the_heap_and_weighs_its_traces an_unknown_formula_makes_an_estimate \
    unreadable_files_are_named the_classic_lab_forbids_global_arrays_and_structs
