#!/bin/sh
# Makes each mistake of the named lists in a copy of the project, and checks that a test notices.
# An entry is five lines: name, file, from (text that occurs once), to, and the test that must fail.
# ONLY=words runs just the entries that have those words in their names.
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
trap 'exit 130' INT TERM
lists=$(cat "$@") || exit 2
for entry in *; do
    case $entry in build | mdriver | mdriver-*) ;; *) cp -R "$entry" "$copy" ;; esac
done
cd "$copy" || exit 2
export BUILD=build
passed=0 failed=0 proven=

build() { make -s -j"$(nproc)" all test-helpers "$test" >log 2>&1; }
passes() { sh tests/run.sh "$test" >log 2>&1; }

mutate() {
    FROM=$from TO=$to awk '
        (at = index($0, ENVIRON["FROM"])) {
            rest = substr($0, at + length(ENVIRON["FROM"]))
            found += 1 + (index(rest, ENVIRON["FROM"]) > 0)
            $0 = substr($0, 1, at - 1) ENVIRON["TO"] rest
        }
        { print }
        END { exit found != 1 }' original >"$file"
}

# Prints what is wrong with the entry, if anything is.
complaint() {
    mutate || { echo "its text does not occur exactly once in $file"; return; }
    build || { echo "it does not compile"; return; }
    if passes; then echo "$test still passes"; fi
}

try() {
    case " $proven " in
    *" $test "*) ;;
    *) build && passes || { cat log; echo "$test fails without any mistake"; exit 1; } ;;
    esac
    proven="$proven $test"
    cp "$file" original || exit 2
    problem=$(complaint)
    cp original "$file"
    if [ -z "$problem" ]; then
        echo "ok $name"
        passed=$((passed + 1))
    else
        echo "FAIL $name: $problem"
        failed=$((failed + 1))
    fi
}

while IFS= read -r line; do
    value=${line#*:}
    value=${value# }
    case $line in
    name:*) name=$value ;;
    file:*) file=$value ;;
    from:*) from=$value ;;
    to:*) to=$value ;;
    test:*) test=$value && case $name in *"$ONLY"*) try </dev/null ;; esac ;;
    esac
done <<END
$lists
END

echo "$passed passed, $failed failed"
[ $failed = 0 ] && [ $passed != 0 ]
