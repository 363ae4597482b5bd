# Allocators of every edition build and run as they are.
. tests/driver/support.sh

classic() {
    fresh
    bump_allocator "$TEAM" "$INT_INIT" mem_sbrk 8 >"$MM"
    exits 0 ./mdriver -v -g --allocator "$MM" -f traces/short-coalesce.rep
    says 'edition classic'
    says 'Team Name:Ants'
    says 'yes +51.3%' # 2040 / 3976
    says '^Perf index = 31 \(util\) \+ [0-9]+ \(thru\)'
    says '^correct:1$'
    exits 0 ./mdriver -a --allocator "$MM" -f "$TRACE"
    never_says 'Team|Results for'
    [ "$(ls -A "$WORK/user")" = mm.c ]
}

classic_pointers_in_four_bytes() {
    fresh
    bump_allocator "$TEAM
#define WSIZE 4
static int global;
static unsigned word;" 'int mm_init(void) {
    word = (unsigned)(size_t)WHERE;
    *(volatile int *)(size_t)*(volatile unsigned *)&word = global;
    return 0;
}' mem_sbrk 8 >"$MM"
    exits 0 env CFLAGS="-DWHERE='mem_sbrk(8)'" ./mdriver --allocator "$MM" -f "$TRACE"
    exits 1 env CFLAGS='-DWHERE=&global' ./mdriver --allocator "$MM" -f "$TRACE" --bits 64
    says 'pointers kept in 4-byte words'
    exits 1 env CFLAGS='-DWHERE=0x7654321c' ./mdriver --allocator "$MM" -f "$TRACE"
    never_says '4-byte words'
}

of_2012() {
    fresh
    bump_allocator '#include "contracts.h"
#ifdef DRIVER
void mm_checkheap(int verbose) { REQUIRES(verbose == 0); }
#endif' "$INT_INIT" mem_sbrk 8 >"$MM"
    exits 0 ./mdriver -D -A -p --allocator "$MM" -f "$TRACE"
    says 'edition 2012'
    says 'Checkpoint score = '
    says '"scoreboard"'
}

penn_state() {
    fresh
    bump_allocator '' "$BOOL_INIT" mm_sbrk 16 >"$MM"
    exits 0 ./mdriver --allocator "$MM" -f "$TRACE" --rounds 1
    says 'edition psu '
    says '^Score: Checkpoint 1: 50 / 50'
}

virginia_tech_with_its_list() {
    fresh
    echo 'int list_ready(void);' >"$WORK/user/list.h"
    echo 'int list_ready(void) { return 0; }' >"$WORK/user/list.c"
    bump_allocator "#include \"config.h\"
#include \"list.h\"
$TEAM" 'int mm_init(void) { return mem_sbrk(-1) == NULL ? list_ready() : -1; }' mem_sbrk ALIGNMENT >"$MM"
    exits 0 ./mdriver -v -s --allocator "$MM" -f "$TRACE"
    says 'edition vt'
    says 'sizes x 1.25'
}

alignment_follows_the_edition() {
    fresh
    bump_allocator "$TEAM" "$INT_INIT" mem_sbrk 8 >"$MM"
    exits 1 ./mdriver --edition vt --allocator "$MM" -f "$TRACE"
    says 'not aligned to 16'
    exits 2 ./mdriver --edition 1999
}

the_users_headers_win_but_ours_give_way() {
    fresh
    bump_allocator "$TEAM" 'int mm_init(void) { return FROM_HEADER; }' mem_sbrk 8 >"$MM"
    echo '#include <stdio.h>
typedef struct { char *a, *b, *c, *d, *e; } team_t;
#define FROM_HEADER 0' >"$WORK/user/mm.h"
    exits 0 ./mdriver --allocator "$MM" -f "$TRACE"
    cp mm.h memlib.h "$WORK/user"
    exits 0 env CFLAGS=-DFROM_HEADER=0 ./mdriver --allocator "$MM" -f "$TRACE"
}

file_names_never_meet_a_shell() {
    fresh
    name='-a b;$(touch pwned).c'
    cp examples/implicit.c "$WORK/user/$name"
    driver=$PWD/mdriver
    cd "$WORK/user"
    exits 0 "$driver" --allocator="$name" -c "$TRACE"
    [ "$(ls -A)" = "$name" ]
}

compiler_trouble_is_shown() {
    fresh
    echo 'bool mm_init(void) { return oops; }' >"$MM"
    exits 2 ./mdriver --allocator "$MM" -f "$TRACE"
    says 'mm.c:1:[0-9]+: error'
    never_says --edition
    exits 2 env CC=no-such-compiler ./mdriver --allocator "$MM" -f "$TRACE"
    says "cannot run the compiler 'no-such-compiler'"
}

rules() {
    exits 0 ./mdriver --rules --allocator mm --allocator fast --allocator examples/implicit.c
    fresh
    bump_allocator '#define PACK(a, b) ((a) | (b))
#define dbg_print(x) ((void)0)
#define FOUR (4)
/* #define GONE(x) */
long table[20];
const char *const names[40] = {"const tables are free"};' "$BOOL_INIT" mem_sbrk 16 >"$MM"
    exits 1 ./mdriver --rules --allocator "$MM"
    says 'Writable globals: 160 bytes'
    says 'deducts 4.00 points'
    says 'macros: 1:'
    says 'mm.c:4: PACK'
    echo 'a 0 1600' >"$WORK/one.rep"
    exits 0 ./mdriver -A --allocator "$MM" -f "$WORK/one.rep" --rounds 1
    index=$(sed -n 's/^Perf index.* = \([0-9.]*\)\/100$/\1/p' "$WORK/out")
    says "Autograded Score\": $(awk "BEGIN { printf \"%.1f\", $index - 4 }")}, \"scoreboard\": \[$index, -4,"
}

rules_cover_every_file_and_forbidden_calls() {
    fresh
    printf '%s\n' '#define TWICE(x) (2 * (x))' 'void *spare(void);' >"$WORK/user/spare.h"
    printf '%s\n' '#include <sys/mman.h>' 'static long table[24];' 'void *spare(void) {' \
        '    return mmap(table, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);' '}' >"$WORK/user/spare.c"
    bump_allocator '#include "spare.h"' 'bool mm_init(void) { return spare() != NULL; }' mem_sbrk 16 >"$MM"
    exits 1 ./mdriver --rules --allocator "$WORK/user"
    says '192  table, in .*spare.c'
    says 'spare.h:1: TWICE'
    says 'spare.c:4: mmap'
    exits 0 ./mdriver --json --allocator "$MM" -f "$TRACE" --rounds 0
    says '"deduction": 8,'
}

a_classic_file_may_include_config_h() {
    fresh
    bump_allocator "#include \"config.h\"
$TEAM" "$INT_INIT" mem_sbrk 8 >"$MM"
    exits 0 ./mdriver --allocator "$MM" -c "$TRACE"
    says 'edition classic'
}

seoul() {
    fresh
    bump_allocator '#include <stdlib.h>
static range_t **live;
void mm_exit(void) {
    for (range_t *first; live != NULL && (first = *live) != NULL && (first->next != NULL || !LEAKS); free(first))
        *live = first->next;
}' 'int mm_init(range_t **ranges) { live = ranges; return 0; }' mem_sbrk 8 >"$MM"
    for bits in 32 64; do
        exits 0 env CFLAGS=-DLEAKS=0 ./mdriver --allocator "$MM" -c "$TRACE" --bits $bits
        says 'edition seoul'
        exits 1 env CFLAGS=-DLEAKS=1 ./mdriver --allocator "$MM" -c "$TRACE" --bits $bits
        says 'mm_exit left 1 block allocated'
    done
}

other_labs_are_named() {
    fresh
    cd "$WORK/user"
    for lab in 'allocator.c my_init MIT' 'explicit.c myinit Stanford' 'umalloc.c uinit Austin' 'mm.c mem_map Utah'; do
        set -- $lab
        echo "int start(void) { return $2(); }" >"$1"
        exits 2 "$MDRIVER"
        says "$1 is written for .*$3"
        rm "$1"
    done
}

# checker DEFINITION: the heap goes bad when it passes 1,500 bytes, on line 13.
checker() {
    bump_allocator "$TEAM
#define BAD (mem_heapsize() > LIMIT)
$1" "$INT_INIT" mem_sbrk 8 >"$MM"
    exits 0 env CFLAGS=-DLIMIT=9999 ./mdriver -D --allocator "$MM" -c "$TRACE"
    never_says 'no heap checker'
    exits 1 env CFLAGS=-DLIMIT=1500 ./mdriver -D --allocator "$MM" -c "$TRACE" --bits 32
    says 'line 13\]: mm_check, after malloc'
}

classic_checkers_of_every_habit() {
    fresh
    checker 'int mm_check(void) { return !BAD; }'
    checker 'static int mm_check() { return BAD ? -1 : 0; }'
    checker '#include <assert.h>
static void checkheap(int verbose) { assert(!BAD); }'
    bump_allocator "$TEAM
#if 0
int mm_check(void) { return 0; }
#endif" "$INT_INIT" mem_sbrk 8 >"$MM"
    exits 0 ./mdriver -D --allocator "$MM" -c "$TRACE"
    says 'has no heap checker'
    never_says error
}

code_that_needs_clang() {
    fresh
    bump_allocator 'static const int lists = 4;
static void *heads[lists];' 'bool mm_init(void) { return heads[0] == NULL; }' mem_sbrk 16 >"$MM"
    needs gcc
    mkdir "$WORK/gcc-only"
    for tool in gcc as ld; do ln -s "$(command -v $tool)" "$WORK/gcc-only"; done
    ln -s gcc "$WORK/gcc-only/cc"
    exits 2 env -u CC PATH="$WORK/gcc-only" ./mdriver --allocator "$MM" -c "$TRACE"
    says 'builds with clang, which is not installed'
    needs clang
    exits 0 env -u CC ./mdriver --allocator "$MM" -c "$TRACE"
}

code_that_needs_an_old_compiler() {
    fresh
    bump_allocator "$TEAM
inline int zero(void) { return 0; }
static counter;" 'int mm_init(void) { char *p = counter; return zero() + later() + (p != 0); }
int later(void) { return 0; }' mem_sbrk 8 >"$MM"
    for compiler in gcc clang; do
        ! command -v $compiler >/dev/null || exits 0 env CC=$compiler CFLAGS=-O0 ./mdriver --allocator "$MM" -c "$TRACE"
    done
}

run rules_cover_every_file_and_forbidden_calls a_classic_file_may_include_config_h seoul \
    other_labs_are_named classic_checkers_of_every_habit code_that_needs_clang \
    code_that_needs_an_old_compiler
run classic classic_pointers_in_four_bytes of_2012 penn_state virginia_tech_with_its_list \
    alignment_follows_the_edition the_users_headers_win_but_ours_give_way \
    file_names_never_meet_a_shell compiler_trouble_is_shown rules
