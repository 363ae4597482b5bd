#!/bin/sh
# Runs the test programs and scripts that are named, and counts their results. Tests spend some
# of their time waiting, so one more runs than there are cores; the scripts are slowest, and go first.
# One that ends badly without naming a failed test, or that runs no test, counts as a failure.
if [ "$1" = --one ]; then
    log=$(mktemp "$2/log-XXXXXX")
    case $3 in
    *.sh) sh "$3" ;;
    *) "$3" ;;
    esac >"$log" 2>&1 </dev/null
    status=$?
    ok=$(grep -c '^ok ' "$log")
    bad=$(grep -c '^FAIL ' "$log")
    skip=$(grep -c '^skip ' "$log")
    if [ "$bad" = 0 ] && { [ $status != 0 ] || [ $((ok + skip)) = 0 ]; }; then bad=1; fi
    echo "$ok $bad $skip" >>"$2/counts"
    printf '%s\n' "$(echo "$3: $ok ok"; [ $((bad + skip)) = 0 ] || grep -v '^ok ' "$log")"
    exit 0
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
{ printf '%s\n' "$@" | grep '\.sh$'; printf '%s\n' "$@" | grep -v '\.sh$'; } |
    xargs -P "${JOBS:-$(($(nproc) + 1))}" -I{} sh "$0" --one "$work" {}
awk -v suites=$# '
    { passed += $1; failed += $2; skipped += $3 }
    END {
        failed += suites - NR
        printf "%d passed, %d failed%s\n", passed, failed, skipped ? ", " skipped " skipped" : ""
        exit failed != 0
    }' "$work/counts"
