#!/bin/sh
# Pastes the named headers and sources into one C file, on standard output.
set -e
cat <<'END'
/* Segfit's thread-caching allocator in one file, with pages from sbrk. Made by `make handin`.
 * Build with: gcc test.c tc_malloc.c -lpthread */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "tc_malloc.h"
END
for file in "$@"; do
    printf '\n/* ======== %s ======== */\n\n' "$file"
    sed -e '/^#include "/d' -e '/^#pragma once/d' "$file"
done
