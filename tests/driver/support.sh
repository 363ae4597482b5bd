# Shared by the driver's shell tests.
. tests/check.sh
unset CFLAGS
ZOO=tests/driver/zoo.c
REPTOOL=$BUILD/reptool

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
