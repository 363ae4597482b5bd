# Segfit. `make` builds everything; the other targets are listed in README.md.

BUILD ?= build
WARNINGS := -Wall -Wextra -Wconversion
BASE_FLAGS := -std=c11 -D_GNU_SOURCE -I. -pthread $(WARNINGS)
# valgrind cannot read all of DWARF 5.
# -O2 -g come first so that `make CFLAGS=-DMM_PRESET_FAST` is still an optimized build.
COMPILE = $(CC) $(BASE_FLAGS) -O2 -g -gdwarf-4 $(CPPFLAGS) $(CFLAGS)
# A short line in place of a long command, unless make was given -s.
say = $(if $(findstring s,$(firstword -$(MAKEFLAGS))),true,echo '  $1 $@')
ASAN_FLAGS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
TSAN_FLAGS := -fsanitize=thread
# How many times the benchmarks repeat each measurement.
ROUNDS ?= 7

# Each folder's rules.mk adds to these.
PRODUCTS :=         # what `make` builds
TESTS :=            # programs and .sh scripts that `make test` runs
SANITIZER_TESTS :=  # the same for `make test-sanitize`
TEST_HELPERS :=     # what those need besides PRODUCTS

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SUFFIXES:
.PHONY: all test test-sanitize test-mutants test-helpers clean

include tcmalloc/rules.mk tsmalloc/rules.mk driver/rules.mk tools/rules.mk tests/rules.mk \
    tests/mm/rules.mk bench/rules.mk install.mk

all: $(PRODUCTS)

test-helpers: $(TEST_HELPERS)

test: all $(TESTS) test-helpers
	@BUILD='$(BUILD)' CC='$(CC)' sh tests/run.sh $(TESTS)

test-sanitize: all mdriver-dbg $(SANITIZER_TESTS) test-helpers
	@BUILD='$(BUILD)' CC='$(CC)' sh tests/run.sh $(SANITIZER_TESTS)

test-mutants:
	@CC='$(CC)' sh tests/mutants/run.sh tests/mutants/*.txt

clean:
	rm -rf $(BUILD) mdriver mdriver-dbg mdriver-emulate
