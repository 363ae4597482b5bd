#!/bin/sh
# Real programs on libsegfit.so, and the other ways of linking the allocator.
. tests/check.sh
CC=${CC:-cc}
LIBRARY=$(cd "$BUILD" && pwd)/libsegfit.so

# same COMMAND...: it succeeds and prints the same, and something, with and without the library.
same() {
    "$@" >"$WORK/expected" 2>&1
    exits 0 env LD_PRELOAD="$LIBRARY" "$@"
    [ -s "$WORK/out" ] && cmp "$WORK/expected" "$WORK/out"
}

preloading_takes_effect() {
    exits 0 env LD_PRELOAD="$LIBRARY" cat /proc/self/maps
    says "${LIBRARY##*/}"
    never_says '\[heap\]'
}

starts_under_an_address_space_limit() {
    same sh -c 'ulimit -v 200000 && sort tests/tcmalloc/programs.sh'
}

sort_is_unchanged() {
    awk 'BEGIN { for (i = 0; i < 200000; i++) print i * 7919 % 100003, i }' >"$WORK/lines"
    same sort -n "$WORK/lines"
}

gcc_is_unchanged() {
    needs gcc
    same gcc -O2 -I. -S -o - tcmalloc/pages/page_heap.c
}

python_is_unchanged() {
    needs python3
    same env PYTHONMALLOC=malloc python3 -c '
import concurrent.futures, json, subprocess
def work(n):
    return len(json.loads(json.dumps({str(i): [i] * (i % 9) for i in range(n)})))
with concurrent.futures.ThreadPoolExecutor(4) as pool:
    print(list(pool.map(work, range(0, 20000, 2500))), subprocess.check_output(["echo", "hi"]))'
}

perl_is_unchanged() {
    needs perl
    same perl -e 'my %h; $h{$_ * 7 % 5003} .= "$_," for 1 .. 100000; print "$h{$_}\n" for sort keys %h'
}

git_is_unchanged() {
    needs git
    same env HOME="$WORK" GIT_CONFIG_NOSYSTEM=1 sh -ec '
        unset GIT_DIR GIT_INDEX_FILE GIT_WORK_TREE
        rm -rf "$HOME/repo" && cp -R tcmalloc "$HOME/repo" && cd "$HOME/repo"
        git -c init.defaultBranch=main init -q && git add .
        git -c user.name=a -c user.email=a@example.org commit -qm one
        git gc -q && git fsck && git show --format=%T && git grep -c span'
}

sqlite_is_unchanged() {
    needs sqlite3
    same sqlite3 :memory: "
        CREATE TABLE t AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 50000)
            SELECT i, printf('%.*c', i % 200, 'x') || (i * 7919 % 1009) AS text FROM n;
        CREATE INDEX by_text ON t(text);
        SELECT i % 10, count(DISTINCT text), length(group_concat(text)) FROM t GROUP BY 1;"
}

cxx_is_unchanged() {
    needs "${CXX:-c++}"
    "${CXX:-c++}" -std=c++17 -pthread tests/tcmalloc/containers.cpp -o "$WORK/containers"
    same "$WORK/containers"
    says ' 0 bad_alloc$'
}

# build_operators FLAGS...: the test of new and delete, which is to pass on libsegfit.so.
build_operators() {
    needs "${CXX:-c++}"
    "${CXX:-c++}" -std=c++17 -fsized-deallocation -w tests/tcmalloc/operators.cpp "$@"
}

# The program calls no function of the library but new and delete.
a_cxx_program_keeps_the_library_and_its_operators_behave() {
    build_operators -Wl,--as-needed "$LIBRARY" -Wl,-rpath,"${LIBRARY%/*}" -ldl -o "$WORK/operators"
    exits 0 "$WORK/operators"
}

operators_that_a_program_replaces_serve_the_other_forms() {
    build_operators -DREPLACE -ldl -o "$WORK/operators"
    exits 0 env LD_PRELOAD="$LIBRARY" "$WORK/operators"
}

new_throws_with_a_static_cxx_runtime() {
    needs g++
    for type in std::bad_alloc std::exception; do
        g++ -static-libstdc++ -DCAUGHT=$type tests/tcmalloc/static_runtime.cpp "$LIBRARY" \
            -Wl,-rpath,"${LIBRARY%/*}" -o "$WORK/static"
        exits 0 "$WORK/static"
    done
}

a_c_program_needs_no_cxx_runtime_but_its_plug_in_finds_one() {
    exits 0 env LD_PRELOAD="$LIBRARY" cat /proc/self/maps
    never_says 'libstdc|libc\+\+|libgcc_s'
    build_operators -shared -fPIC -o "$WORK/plug-in.so"
    printf '%s\n' '#include <dlfcn.h>' 'int main(int argc, char **argv) {' \
        'return ((int (*)(void))dlsym(dlopen(argv[argc - 1], RTLD_NOW), "main"))(); }' >"$WORK/host.c"
    $CC "$WORK/host.c" -ldl -o "$WORK/host"
    exits 0 env LD_PRELOAD="$LIBRARY" "$WORK/host" "$WORK/plug-in.so"
}

the_debug_library_passes_correct_programs() {
    LIBRARY=${LIBRARY%.so}-dbg.so
    preloading_takes_effect
    perl_is_unchanged
    python_is_unchanged
}

survives_dlclose() {
    exits 0 "$BUILD/tests/tcmalloc/unload" "$LIBRARY"
}

the_archive_serves_the_api_and_leaves_malloc_alone() {
    cat >"$WORK/both.c" <<'END'
#include <stdlib.h>
#include "tcmalloc/tc_malloc.h"
int main(void) {
    void *volatile theirs = malloc(100);
    tc_free(tc_malloc(100));
    tc_free(theirs);
}
END
    $CC -I. "$WORK/both.c" "$BUILD/libsegfit_tc.a" -pthread -o "$WORK/both"
    exits 134 "$WORK/both"
    says 'invalid pointer'
}

# The two files are compiled alone in a folder, as a course would.
the_hand_in_builds_and_survives_a_moving_break() {
    cp "$BUILD/handin/tc_malloc.c" "$BUILD/handin/tc_malloc.h" tests/check.h "$WORK"
    sed 's|^#include "[a-z]*/|#include "|' tests/tcmalloc/course.c >"$WORK/test.c"
    cd "$WORK"
    $CC -Wall -Wextra -Werror test.c tc_malloc.c -lpthread
    exits 0 ./a.out
}

run preloading_takes_effect starts_under_an_address_space_limit sort_is_unchanged \
    gcc_is_unchanged python_is_unchanged perl_is_unchanged git_is_unchanged sqlite_is_unchanged \
    cxx_is_unchanged a_cxx_program_keeps_the_library_and_its_operators_behave \
    operators_that_a_program_replaces_serve_the_other_forms new_throws_with_a_static_cxx_runtime \
    a_c_program_needs_no_cxx_runtime_but_its_plug_in_finds_one \
    the_debug_library_passes_correct_programs \
    survives_dlclose the_archive_serves_the_api_and_leaves_malloc_alone \
    the_hand_in_builds_and_survives_a_moving_break
