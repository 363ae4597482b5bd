# The harness for tests written in shell; source it. $BUILD is the build folder, $WORK a scratch
# folder. A test is a function that stops at its first failing command.
BUILD=${BUILD:-build}
WORK=$(mktemp -d)
trap 'rm -rf "$WORK"' EXIT

LIMIT_SECONDS=120

stop_tree() {
    kill -STOP "$1"
    for child in $(cat /proc/"$1"/task/*/children); do (stop_tree "$child"); done
    kill -KILL "$1"
}

# Stops the test that is running if it is still there after the limit. Its input closes when the
# test ends.
watch_clock() {
    timeout $LIMIT_SECONDS cat >/dev/null
    [ $? != 124 ] || { echo "still running after $LIMIT_SECONDS seconds"; stop_tree "$(cat "$WORK/pid")"; } >>"$WORK/log" 2>&1
}

# run TEST...: prints "ok TEST", "FAIL TEST" or "skip TEST" for each, or for those in $ONLY_TESTS.
run() {
    for name in "$@"; do
        case " $(echo ${ONLY_TESTS:-$name}) " in *" $name "*) ;; *) continue ;; esac
        {
            (set -e; sh -c 'echo $PPID' >"$WORK/pid"; "$name") >"$WORK/log" 2>&1
            echo $? >"$WORK/status"
        } | watch_clock
        case $(cat "$WORK/status") in
        0) echo "ok $name" ;;
        77) echo "skip $name"; awk '{ print "  " $0 }' "$WORK/log" ;;
        *) echo "FAIL $name"; awk '{ print "  " $0 }' "$WORK/log" ;;
        esac
    done
}

skip() { echo "$1"; exit 77; }
needs() { command -v "$1" >/dev/null || skip "$1 is not installed"; }
fail() { echo "$1"; head -n 40 "$WORK/out"; exit 1; }

# exits STATUS COMMAND...: runs the command and keeps its output for says and never_says.
exits() {
    expected=$1
    shift
    "$@" >"$WORK/out" 2>&1 && status=0 || status=$?
    [ "$status" = "$expected" ] || fail "status $status, not $expected: $*"
}

says() { grep -Eq -e "$1" "$WORK/out" || fail "the output lacks: $1"; }
never_says() { ! grep -Eq -e "$1" "$WORK/out" || fail "the output has: $1"; }
