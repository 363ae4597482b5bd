#!/bin/sh
# How long users wait, in this checkout and in an earlier revision, which take turns.
# Usage: waits.sh REVISION ROUNDS STUDENTS-FILE
set -e
unset MAKEFLAGS MAKELEVEL CFLAGS
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/student"
cp "$3" "$work/student/mm.c"

# clock WAIT TREE FOLDER COMMAND
clock() {
    start=$(date +%s.%N)
    (cd "$work/$3" && sh -c "$4") >"$work/log" 2>&1 || { cat "$work/log"; exit 1; }
    echo "$1|$2|$start|$(date +%s.%N)" >>"$work/times"
}

for _ in $(seq "$2"); do
    rm -rf "$work/then" "$work/now" && mkdir "$work/then" "$work/now"
    git archive "$1" | tar -x -C "$work/then"
    git ls-files -z --cached --others --exclude-standard | xargs -0 tar -c | tar -x -C "$work/now"
    for tree in then now; do
        clock 'a fresh clone' $tree $tree 'make && ./mdriver -V'
        echo '/* edited */' >>"$work/$tree/mm.c"
        clock 'after an edit of mm.c' $tree $tree 'make && ./mdriver -V'
        clock 'with a new -DMM_ constant' $tree $tree 'make CFLAGS=-DMM_FIT_DEPTH=8 && ./mdriver -V'
        clock "beside a student's mm.c" $tree student "../$tree/mdriver -V"
    done
done

awk -F '|' -v revision="$1" -v rounds="$2" '
    !($1 in seen) { seen[$1]; order[++count] = $1 }
    { seconds[$1, $2] += ($4 - $3) / rounds }
    END {
        printf "%-28s %9s %9s %6s\n", "mean wait", revision, "now", "ratio"
        for (i = 1; i <= count; i++) {
            then = seconds[order[i], "then"]; now = seconds[order[i], "now"]
            printf "%-28s %7.1f s %7.1f s %6.2f\n", order[i], then, now, now / then
        }
    }' "$work/times"
