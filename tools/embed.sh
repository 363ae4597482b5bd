#!/bin/sh
# embed.sh TABLE FILE...: prints C source that holds the files as an embedded_t table.
# It is a script, not a C program, so that it also runs when CC is a cross-compiler.
set -e
table=$1
shift
echo '#include "support/files.h"'
number=0 rows=
for file in "$@"; do
    number=$((number + 1))
    echo "static const unsigned char file$number[] = {"
    od -A n -v -t u1 <"$file" | sed 's/[0-9][0-9]*/&,/g'
    echo '0};' # so that text can be used as a string
    rows="$rows{\"${file##*/}\", file$number, sizeof file$number - 1}, "
done
echo "const embedded_t $table[] = {$rows{0}};"
