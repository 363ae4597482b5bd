#!/bin/sh
# Gradescope runs this once, when it builds the autograder's image. Beside it in the zip go
# run_autograder, Segfit's sources in segfit/, and the course's handout in handout/.
set -e
command -v gcc >/dev/null && command -v clang >/dev/null && command -v make >/dev/null ||
    { apt-get update && apt-get install -y gcc clang make; }
make -C "$(dirname "$0")/segfit" mdriver
