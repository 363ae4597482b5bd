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

run it_is_installed our_allocators_are_clean names_the_first_bad_line sanitizers_see_into_a_users_allocator
