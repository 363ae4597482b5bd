# Includes run one way: between folders in the order below, and between modules without circles.
. tests/check.sh

# A folder may include itself, the top-level headers, and the folders on earlier lines.
LAYERS='support
tcmalloc tsmalloc editions
driver/trace driver/lab
driver/compile
driver/load
driver/check
driver/measure
driver/compare
driver/why/source
driver/why/findings driver/why/shrinking
driver/why/recording driver/why/edits
driver/why/rules
driver/why/cause
driver/why/words
driver/profile driver/why
driver/explain driver/audit
driver/outcome
driver/output
driver/class/reading
driver/class/grading
driver/class/printing
driver/command
tools/reptool tools/mtune
bench'

# Prints "FILE HEADER" for each of the project's own includes.
includes() {
    find support tcmalloc tsmalloc editions driver tools bench -name '*.[ch]' 2>/dev/null | xargs awk -F '"' '
        /^#include "/ { beside = FILENAME; sub(/[^\/]*$/, $2, beside); print FILENAME, (getline line <beside) < 0 ? $2 : beside; close(beside) }'
}

upward_includes() {
    includes | LAYERS=$LAYERS awk '
        function folder(path) {
            while (sub(/\/[^\/]*$/, "", path)) if (path in rank) return path
            return ""
        }
        BEGIN {
            lines = split(ENVIRON["LAYERS"], line, "\n")
            for (i = 1; i <= lines; i++) for (j = split(line[i], name, " "); j > 0; j--) rank[name[j]] = i
        }
        { from = folder($1); to = folder($2) }
        from == "" { print $1 " is in no layer"; next }
        $2 ~ /\// && from != to && (to == "" || rank[to] >= rank[from]) { print $1 " includes " $2 }'
}

# A module is a .c file with its header.
modules_sort() { includes | sed 's/\.[ch]\( \|$\)/\1/g' | tsort >/dev/null; }

folders_include_only_those_below() { [ -z "$(upward_includes | tee /dev/stderr)" ]; }
modules_form_no_circle() { modules_sort; }

both_faults_are_noticed() {
    mkdir -p "$WORK/tree/support" "$WORK/tree/driver/trace"
    cd "$WORK/tree"
    echo '#include "driver/trace/b.h"' >support/a.c
    echo '#include "support/a.h"' >driver/trace/b.c
    [ "$(upward_includes)" = 'support/a.c includes driver/trace/b.h' ]
    ! modules_sort
}

run folders_include_only_those_below modules_form_no_circle both_faults_are_noticed
