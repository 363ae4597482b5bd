#!/bin/sh
# Records a set of everyday programs at work on this checkout, and skips any that is not installed.
# They go by turns into DIR/tuning and DIR/held-out. Usage: sh traces/programs/record.sh DIR
out=${1:?usage: sh traces/programs/record.sh DIR}
reptool=${BUILD:-build}/reptool
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$out/tuning" "$out/held-out" || exit 2
cat driver/*/*.c tcmalloc/*/*.c >"$work/text"
half=held-out

# record NAME PROCESS COMMAND...: PROCESS is the one to keep, or - for all.
record() {
    name=$1 only=$2
    shift 2
    if [ $half = tuning ]; then half=held-out; else half=tuning; fi
    command -v "$1" >/dev/null || { echo "skipped $name: there is no $1" && return; }
    if [ "$only" = - ]; then set -- -- "$@"; else set -- --process "$only" -- "$@"; fi
    "$reptool" record -o "$out/$half/$name.rep" "$@" </dev/null >/dev/null 2>"$work/log" ||
        echo "$name ended with status $?: $(head -n 1 "$work/log")"
}

C='-D_GNU_SOURCE -DDRIVER -I.'
WORDS='{ for (i = 1; i <= NF; i++) at[$i] = at[$i] " " NR } END { for (w in at) print w, at[w] }'
SYNTAX='import ast, glob; print(len([ast.dump(ast.parse(open(f).read())) for f in glob.glob("bench/*/*.py") * 50]))'
export PYTHONMALLOC=malloc

record gcc cc1 gcc -O2 $C -c driver/trace/reader.c -o /dev/null
record g++ cc1plus g++ -O1 $C -c tests/tcmalloc/containers.cpp -o /dev/null
record clang - clang -O2 $C -c memlib.c -o /dev/null
record clang-format - clang-format tcmalloc/pages/page_heap.c
record perl - perl -ne 'push @{$at{$_}}, $. for /\w+/g; END { print "$_ @{$at{$_}}\n" for sort keys %at }' "$work/text"
record python - /usr/bin/python3 -c "$SYNTAX"
record awk - awk "$WORDS" "$work/text"
record sqlite - sqlite3 :memory: '.read traces/programs/orders.sql'
record git-log git git log -p -n 12 -- '*.c'
record git-blame git git blame README.md
record make - make -n -B all test
record cmake - cmake --help-full
record jq - jq -R -s 'split("\n") | map({line: ., words: split(" ")}) | group_by(.words | length)' "$work/text"
record node node node -e 'const m = new Map(); for (let i = 0; i < 3e4; i++) m.set(i % 999, Buffer.alloc(i % 9000))'
record objdump - objdump -d -l "$reptool"
record gdb - gdb -batch -ex 'info functions' -ex 'info types' "$reptool"
record bash - bash -c 'declare -A n; while read -r w _; do n[x$w]+=.; done < <(head -n 4000 "$0")' "$work/text"
record vim - vim -u NONE -i NONE -n -es -c '%s/\w\+/<&>/g' -c sort -c 'q!' "$work/text"
record groff troff groff -man -Tps docs/mdriver.1 docs/reptool.1 docs/segfit.3
record cppcheck - cppcheck -q support/escape.c
record find - find /usr/include /usr/share/doc -name '*.h'
record tar tar tar cf "$work/tar" --sort=name /usr/include
record bc - sh -c 'echo "scale = 400; 4 * a(1); e(7)" | bc -l'
record sed - sed -E 's/([a-z]+)_([a-z]+)/\2_\1/g; 3000q' "$work/text"
record ld ld gcc -static $C -x c examples/implicit.c memlib.c -Wl,--defsym=main=mm_init -o "$work/linked"
record as as gcc -g -O1 $C -c tcmalloc/lab/check.c -o /dev/null
record dpkg - dpkg-query -l
record openssl - openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout "$work/key"
