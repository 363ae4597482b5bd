# Segfit. Each folder's rules.mk adds to the lists below.

BUILD ?= build
CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wconversion
BASE_FLAGS := -std=c11 -D_GNU_SOURCE -I. -pthread $(WARNINGS)
COMPILE = $(CC) $(BASE_FLAGS) $(CPPFLAGS) $(CFLAGS)

PRODUCTS :=         # what `make` builds
TESTS :=            # programs and .sh scripts that `make test` runs
SANITIZER_TESTS :=  # the same for `make test-sanitize`
TEST_HELPERS :=     # what those need besides PRODUCTS

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:
.PHONY: all test test-sanitize clean

-include tcmalloc/rules.mk
-include tsmalloc/rules.mk

all: $(PRODUCTS)

test: all $(TESTS) $(TEST_HELPERS)
	@BUILD='$(BUILD)' CC='$(CC)' sh tests/run.sh $(TESTS)

test-sanitize: all $(SANITIZER_TESTS) $(TEST_HELPERS)
	@BUILD='$(BUILD)' CC='$(CC)' sh tests/run.sh $(SANITIZER_TESTS)

clean:
	rm -rf $(BUILD) mdriver mdriver-dbg mdriver-emulate
