# mdriver-dbg, which needs the sanitizers.
. tests/driver/support.sh

our_allocators_are_clean() {
    for allocator in mm seglist fast; do
        exits 0 ./mdriver-dbg --allocator $allocator -f traces/mix.rep -f traces/realloc-buffer.rep
    done
}

names_the_first_bad_line() {
    { awk 'BEGIN { for (i = 100; i < 5000; i++) print "a", i, 8 }'; sed 1,4d "$TRACE"; } >"$WORK/long.rep"
    zoo 1 MISCOUNTS ./mdriver-dbg -f "$WORK/long.rep"
    says 'line 4907\]: mm_checkheap, after free\(id 3\)'
    [ "$(grep -c 'zoo: the free count' "$WORK/out")" = 1 ]
    says 'wrong at line 4907'
    zoo 0 MISCOUNTS "$BUILD/reptool-dbg" shrink "$WORK/long.rep"
    says 'cut down to 2$'
}

sanitizers_see_into_a_users_allocator() {
    zoo 1 FOLLOWS_NULL ./mdriver-dbg -f "$TRACE"
    says 'runtime error'
    says 'line 9\]'
}

it_is_installed() {
    exits 0 ${MAKE:-make} BUILD="$BUILD" PREFIX="$WORK/prefix" install
    cd "$WORK"
    exits 0 prefix/bin/mdriver-dbg --allocator prefix/share/segfit/examples/explicit.c -f "$TRACE"
}

# leakless STATUS ARGUMENT...
leakless() {
    leakless_status=$1
    shift
    exits "$leakless_status" env ASAN_OPTIONS=detect_leaks=1 "$TOP/mdriver-dbg" "$@"
    never_says Sanitizer
}

no_mode_leaks() {
    ASAN_OPTIONS=detect_leaks=1 ./mdriver-dbg --version >/dev/null 2>&1 || skip 'leaks cannot be looked for here'
    leakless 0 -f "$TRACE" -l --rounds 1 --explain --profile --report "$WORK/page.html"
    leakless 0 --rules --json
    fresh && cd "$WORK/user"
    sed '/list_remove(right);/d' "$TOP/examples/explicit.c" >mm.c
    cp "$TOP/traces/mix.rep" one.rep
    printf '#define %s\n' 'TRACEDIR "./"' 'DEFAULT_TRACEFILES "one.rep"' 'AVG_LIBC_THRUPUT 1' >config.h
    printf 'CFLAGS = -Wall -Werror\nmdriver: mdriver.o mm.o\n\tcc -o $@ $^\n' >Makefile
    leakless 1 --why
    leakless 1 --gradescope ../results.json
    mkdir ../class
    cp "$TOP/examples/explicit.c" ../class/ann_11_900_mm.c
    echo oops >../class/bob_12_901_mm.c
    tar -cf ../class/cy_13_902_lab.tar mm.c
    leakless 1 --class ../class --json --csv ../grades.csv -f "$TRACE"
    says '"name": "ann", "status": "ok"'
}

an_audit_does_not_leak() {
    ASAN_OPTIONS=detect_leaks=1 ./mdriver-dbg --version >/dev/null 2>&1 || skip 'leaks cannot be looked for here'
    sed 's/^    write_block(block, bytes, false);/    block->header |= PREV_USED;\n&/' tests/slips/segregated.c >"$WORK/mm.c"
    leakless 0 --audit -f "$TRACE" --allocator "$WORK/mm.c"
    says '^Blind spots'
    says '^2 findings'
}

run an_audit_does_not_leak no_mode_leaks it_is_installed our_allocators_are_clean names_the_first_bad_line sanitizers_see_into_a_users_allocator
