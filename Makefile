# Segfit. `make` builds everything; docs/installing.md lists the other targets.

# Use every core, unless -j says otherwise. Several goals, as in `make clean all`, keep their order.
# A job is up to five processes, and an autograder may allow only 100, so there are at most 12.
ifeq ($(word 2,$(MAKECMDGOALS))$(findstring jobserver,$(shell echo "$$MAKEFLAGS")),)
MAKEFLAGS += -j$(shell cores=$$(nproc 2>/dev/null || echo 1); echo $$((cores < 12 ? cores : 12)))
endif
MAKEFLAGS += --no-builtin-rules

BUILD ?= build
WARNINGS := -Wall -Wextra -Wconversion
BASE_FLAGS := -std=c11 -D_GNU_SOURCE -I. -pthread -pipe $(WARNINGS)
# valgrind cannot read all of DWARF 5.
OPTIMIZE := -O2 -g -gdwarf-4
# Only what is made from mm.c sees its constants, so a new one rebuilds nothing else.
MM_FLAGS := $(filter -DMM_% -UMM_%,$(CPPFLAGS) $(CFLAGS))
USER_FLAGS := $(filter-out -DMM_% -UMM_%,$(CPPFLAGS) $(CFLAGS))
COMPILE = $(CC) $(BASE_FLAGS) $(OPTIMIZE) $(USER_FLAGS)
# A short line in place of a long command, unless make was given -s.
say = $(if $(findstring s,$(firstword -$(MAKEFLAGS))),true,echo '  $1 $@')
IN_FOLDER = { [ -d $(@D) ] || mkdir -p $(@D); }
# Compiles several sources as one, which saves starting the compiler for each.
as_one = $(addprefix -include ,$(filter-out $(lastword $1),$1)) $(lastword $1)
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
.PHONY: all always test test-sanitize test-mutants test-slips test-helpers clean

# $(call stamp,FILE,VARIABLE): the file holds the variable's value, and is remade when that changes.
differ = $(subst $1,,$2)$(subst $2,,$1)
define stamp
$1: $$(if $$(call differ,$$(shell cat $1 2>/dev/null),$$($2)),always)
	@$$(IN_FOLDER) && printf '%s' '$$(subst ','\'',$$($2))' >$$@
endef
FLAGS_STAMP := $(BUILD)/flags
ALL_FLAGS := $(COMPILE)
$(eval $(call stamp,$(FLAGS_STAMP),ALL_FLAGS))
# The driver passes these on when it builds the mm.c of this folder.
MM_STAMP := $(BUILD)/user_flags
ORIGIN_FLAGS := $(filter -D% -U% -O%,$(CPPFLAGS) $(CFLAGS))
$(eval $(call stamp,$(MM_STAMP),ORIGIN_FLAGS))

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

# make test-slips [SLIPS=100] [SEED=1]
test-slips:
	@PYTHONPATH=bench python3 -B tests/mutants/draw.py --slips $(or $(SLIPS),100) --seed $(or $(SEED),1)

clean:
	rm -rf $(BUILD) mdriver mdriver-dbg mdriver-emulate
