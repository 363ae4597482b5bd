# A student's folder gets its own allocator run, by its course's settings.
. tests/driver/support.sh

# handout [CONFIG LINE]...: a classic folder with two traces. The first gives 2040 / 3976.
handout() {
    fresh
    cd "$WORK/user"
    bump_allocator "$TEAM" "$INT_INIT" mem_sbrk 8 >mm.c
    mkdir t
    cp "$TOP/traces/short-coalesce.rep" t/one.rep
    cp "$TRACE" t/two.rep
    printf '%s\n' "$@" >config.h
}

the_folders_own_mm_c_runs() {
    fresh
    cp $ZOO "$MM"
    cd "$WORK/user"
    export CFLAGS="-O1 -DBUG=FOLLOWS_NULL"
    exits 1 "$MDRIVER" -f "$TRACE"
    says 'running ./mm.c'
    exits 0 "$MDRIVER" --allocator mm -c "$TRACE"
    exits 0 "$MDRIVER" --rules
    says 'Rules for mm.c'
    exits 0 "$REPTOOL" shrink "$TRACE"
    exits 2 "${REPTOOL%/*}/mtune" -f "$TRACE"
    says 'constants of mm.c'
    cd ..
    exits 1 "$MDRIVER" --allocator user -c "$TRACE"
    exits 0 "$MDRIVER" -c "$TRACE"
    says "no mm.c, so this is Segfit's own"
    mkdir empty
    exits 2 "$MDRIVER" --allocator empty
    says 'has no mm.c'
}

our_own_folder_runs_the_built_in() {
    exits 0 ./mdriver -c "$TRACE"
    [ "$(cat "$WORK/out")" = "mm on $TRACE => correct." ]
}

config_h_sets_the_traces_and_the_index() {
    handout '#define TRACEDIR "./" "t/"' '#define DEFAULT_TRACEFILES \' '  "one.rep"' \
        '#define UTIL_WEIGHT (1 - .25)' '#define AVG_LIBC_THRUPUT 1E0' '#define ALIGNMENT (sizeof(int) * 2)'
    exits 0 "$MDRIVER" -v --rounds 1
    says 'config.h: alignment 8; .* 75 points for utilization'
    says '^Perf index = 38 \(util\) \+ 25 \(thru\) = 63/100$'
    never_says 'two.rep|stand in'
    cd ..
    exits 0 "$MDRIVER" -v --rounds 0 --allocator user
    says 'yes .* user/t/one.rep'
    exits 0 "$MDRIVER" -v --rounds 0 --allocator user -f user/t/two.rep
    never_says one.rep
}

config_h_sets_alignment_and_heap_limit() {
    handout '#define AVG_LIBC_THRUPUT 600E3' '#define ALIGNMENT 16'
    exits 1 "$MDRIVER" -c t/two.rep
    says 'not aligned to 16'
    handout '#define AVG_LIBC_THRUPUT 600E3' '#define MAX_HEAP (3 * (1 << 10))'
    exits 1 "$MDRIVER" -c t/one.rep
    says 'ran out of heap'
    exits 0 "$MDRIVER" -c t/one.rep --heap-limit 1M
    echo 'a 0 3070' >t/tight.rep
    exits 0 "$MDRIVER" -c t/tight.rep -c t/two.rep
    says 'skipping t/tight.rep.*too little room'
    handout '#define ALIGNMENT 12'
    exits 2 "$MDRIVER" -c t/one.rep
    says 'power of two'
}

the_makefile_can_hold_the_list_and_more_sources() {
    handout '#define TRACEDIR "t/"' '#define FIRST "two.rep"' '#define SECOND "one.rep"'
    printf '%s\n' 'LIST = FIRST,SECOND' 'CFLAGS = -O1 -DANSWER=0' 'OBJS = mdriver.o mm.o \' '  extra.o other.o' \
        'mdriver: $(OBJS)' 'mdriver.o: mdriver.c' '	$(CC) -D DEFAULT_TRACEFILES=$(LIST) -c mdriver.c' >Makefile
    bump_allocator 'int extra(void);' 'int mm_init(void) { return extra(); }' mem_sbrk 8 >mm.c
    echo 'int extra(void) { return ANSWER; }' >extra.c
    echo 'this belongs to the driver, and is never compiled' >other.c
    exits 0 "$MDRIVER" -v --rounds 0
    [ "$(grep -o '[a-z]*\.rep$' "$WORK/out" | tr '\n' ' ')" = 'two.rep one.rep ' ]
}

stand_ins_are_called_that() {
    handout '#define TRACEDIR "/no/such/server/"' '#define DEFAULT_TRACEFILES "one.rep", "gone.rep"'
    cp "$TOP/mm.c" .
    mv t .hidden
    echo 'another-cpu:regular:1' >throughputs.txt
    exits 0 "$MDRIVER" --rounds 0
    says 'running ./mm.c'
    says "Segfit's own traces stand in"
    mv .hidden traces
    exits 0 "$MDRIVER" --rounds 1
    says 'only 1 of its 2 traces'
    says 'throughputs.txt has no line for this CPU'
}

without_realloc_those_traces_are_skipped() {
    handout
    sed '/^void \*mm_realloc/,$d' mm.c >short.c
    exits 0 "$MDRIVER" --allocator short.c -v -f t/one.rep -f t/two.rep --rounds 1
    says 'skipping t/two.rep.*no mm_realloc'
    says 'Perf index'
    { echo '#include "short.c"'; sed -n '/^void \*mm_realloc/,$p' mm.c; } >mm-realloc.c
    exits 0 "$MDRIVER" --allocator mm-realloc.c -c t/two.rep
    says 'edition classic'
}

mem_init_gives_a_fresh_zeroed_heap() {
    handout
    bump_allocator "$TEAM" 'int mm_init(void) { mem_init(); return -(*(int *)mem_sbrk(8))++; }' mem_sbrk 8 >mm.c
    exits 0 "$MDRIVER" -f t/one.rep --rounds 1
}

utilization_uses_the_largest_heap() {
    handout
    bump_allocator "$TEAM" "$INT_INIT" mem_sbrk 8 | sed 's/(void)ptr;/mem_reset_brk();/' >mm.c
    printf '%s\n' 'a 0 992' 'f 0' 'a 1 8' >reset.rep
    exits 0 "$MDRIVER" --json -f reset.rep --rounds 0
    says '"heap_bytes": 1000, "utilization": 0.992,'
}

# Only mm.c changes, so the copy keeps what has been built.
any_editions_mm_c_can_replace_ours() {
    case $BUILD in /* | ..*) skip "the build folder is outside the project" ;; esac
    mkdir "$WORK/copy"
    cp -Rp Makefile install.mk ./*.[ch] bench driver editions support tcmalloc tests tools tsmalloc "$BUILD" "$WORK/copy"
    cd "$WORK/copy"
    bump_allocator "$TEAM" "$INT_INIT" mem_sbrk 8 >mm.c
    exits 0 ${MAKE:-make} BUILD="$BUILD" mdriver
    exits 0 ./mdriver -V -f "$TOP/traces/short-coalesce.rep" --rounds 1
    says 'Results for mm malloc'
    says 'yes +51.3%'
}

run the_folders_own_mm_c_runs our_own_folder_runs_the_built_in config_h_sets_the_traces_and_the_index \
    config_h_sets_alignment_and_heap_limit the_makefile_can_hold_the_list_and_more_sources \
    stand_ins_are_called_that without_realloc_those_traces_are_skipped mem_init_gives_a_fresh_zeroed_heap \
    utilization_uses_the_largest_heap any_editions_mm_c_can_replace_ours
