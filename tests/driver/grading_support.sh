# Shared by the tests that grade a class.
. tests/driver/support.sh

CLASS=$WORK/class
GOOD=$WORK/good.c
bump_allocator "$TEAM" "$INT_INIT" mem_sbrk 8 >"$GOOD"
echo 'int mm_init(void) { unfinished }' >"$WORK/stale.c"
echo 'enum { MINE };' >"$WORK/list.h"

# Enters a classic handout whose index is all utilization, which is 52.8% for $GOOD.
new_class() {
    rm -rf "$CLASS" "$WORK/grades.csv" && mkdir "$CLASS"
    fresh && cd "$WORK/user"
    cp "$TRACE" one.rep
    printf '#define %s\n' 'TRACEDIR "./"' 'DEFAULT_TRACEFILES "one.rep"' 'AVG_LIBC_THRUPUT 1' 'UTIL_WEIGHT 1.0' >config.h
}

# makefile TEXT [OBJECTS]
makefile() { printf "$1"'\nmdriver: mdriver.o %s\n\t$(CC) $(CFLAGS) -o $@ $^\n' "${2:-mm.o}" >Makefile; }

put() { mkdir -p "$CLASS/$(dirname "$2")" && cp "$1" "$CLASS/$2"; }
put_text() { mkdir -p "$CLASS/$(dirname "$2")" && printf '%s\n' "$1" >"$CLASS/$2"; }
with() { put_text "$1" "$2" && cat "$GOOD" >>"$CLASS/$2"; }

# grade STATUS [DOWNLOAD [OPTION]...]
grade() {
    grade_status=$1 download=${2:-$CLASS}
    shift $(($# < 2 ? $# : 2))
    exits "$grade_status" "$MDRIVER" --class "$download" --rounds 1 --csv "$WORK/grades.csv" "$@"
}

row() { grep -Eq -e "$1" "$WORK/grades.csv" || { cat "$WORK/grades.csv"; fail "no row like: $1"; }; }
rows() { [ "$(sed 1d "$WORK/grades.csv" | wc -l)" = "$1" ] || { cat "$WORK/grades.csv"; fail "not $1 rows"; }; }
