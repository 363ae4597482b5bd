#!/bin/sh
# Runs the test programs and scripts that are named, and counts their results.
# One that ends badly without naming a failed test, or that runs no test, counts as a failure.
log=$(mktemp)
trap 'rm -f "$log"' EXIT
passed=0 failed=0 skipped=0

for suite in "$@"; do
    case $suite in
    *.sh) sh "$suite" ;;
    *) "$suite" ;;
    esac >"$log" 2>&1 </dev/null
    status=$?
    ok=$(grep -c '^ok ' "$log")
    bad=$(grep -c '^FAIL ' "$log")
    skip=$(grep -c '^skip ' "$log")
    if [ "$bad" = 0 ] && { [ $status != 0 ] || [ $((ok + skip)) = 0 ]; }; then bad=1; fi
    echo "$suite: $ok ok"
    if [ $((bad + skip)) != 0 ]; then grep -v '^ok ' "$log"; fi
    passed=$((passed + ok)) failed=$((failed + bad)) skipped=$((skipped + skip))
done

if [ $skipped = 0 ]; then
    echo "$passed passed, $failed failed"
else
    echo "$passed passed, $failed failed, $skipped skipped"
fi
[ $failed = 0 ]
