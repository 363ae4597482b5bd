#!/bin/sh
# embed.sh TABLE FILE...: prints assembly that holds the files as a table of embedded_t.
printf '.section .data.rel.ro, "aw"\n.balign 8\n.globl %s\n%s:\n' "$1" "$1"
shift
for file in "$@"; do
    printf '.quad 1f, 2f, 3f - 2f\n.pushsection .rodata\n1: .asciz "%s"\n' "${file##*/}"
    printf '2: .incbin "%s"\n3: .byte 0\n.popsection\n' "$file" # so that text can be used as a string
done
printf '.quad 0, 0, 0\n.section .note.GNU-stack, "", %%progbits\n'
