# Allocators of every edition build and run as they are.
. tests/driver/support.sh

# bump_allocator PREAMBLE INIT SBRK ALIGNMENT: one that never reuses memory.
bump_allocator() {
    cat <<END
#include <string.h>
#include "mm.h"
#include "memlib.h"
$1
$2
void *mm_malloc(size_t size) {
    char *block = $3((size + 2 * $4 - 1) / $4 * $4);
    if (block == NULL || block == (void *)-1) return NULL;
    *(size_t *)block = size;
    return size == 0 ? NULL : block + $4;
}
void mm_free(void *ptr) { (void)ptr; }
void *mm_realloc(void *ptr, size_t size) {
    char *moved = mm_malloc(size);
    size_t held = ptr ? *(size_t *)((char *)ptr - $4) : 0;
    return moved && ptr ? memcpy(moved, ptr, held < size ? held : size) : moved;
}
END
}

TEAM='team_t team = {"Ants", "A", "a", "", ""};'
INT_INIT='int mm_init(void) { return 0; }'
BOOL_INIT='bool mm_init(void) { return true; }'

fresh() { rm -rf "$WORK/user"; mkdir "$WORK/user"; MM=$WORK/user/mm.c; }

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
    exits 1 env CFLAGS='-DWHERE=&global' ./mdriver --allocator "$MM" -f "$TRACE"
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

run classic classic_pointers_in_four_bytes of_2012 penn_state virginia_tech_with_its_list \
    alignment_follows_the_edition the_users_headers_win_but_ours_give_way \
    file_names_never_meet_a_shell compiler_trouble_is_shown rules
