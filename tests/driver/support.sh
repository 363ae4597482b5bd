# Shared by the driver's shell tests.
. tests/check.sh
unset CFLAGS
ZOO=tests/driver/zoo.c
TOP=$PWD
MDRIVER=$TOP/mdriver
REPTOOL=$(cd "$BUILD" && pwd)/reptool

# Lines 5 to 15. Every bug of the zoo shows on it.
TRACE=$WORK/zoo.rep
printf '%s\n' 1 6 11 1089 'a 0 64' 'f 0' 'a 1 64' 'a 2 64' 'a 3 777' 'a 4 48' 'f 3' \
    'r 1 100' 'a 5 877' 'r 2 0' 'f 4' >"$TRACE"

# zoo STATUS BUG DRIVER [OPTION]...
zoo() {
    zoo_status=$1 bug=$2
    shift 2
    exits "$zoo_status" env CFLAGS="-O1 -DBUG=$bug" "$@" --allocator $ZOO
}

# A long trace that ends with the operations of $TRACE.
long_trace() {
    "$REPTOOL" generate --ops "$1" --sizes uniform:200:260 --lifetimes uniform:1:400 | sed 1,4d
    sed '1,4d; s/^\(.\) /\1 900000/' "$TRACE"
}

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
