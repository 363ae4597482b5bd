# The benchmarks of mm.c. docs/benchmarks.md says what they measure.

TRACES ?= traces
ALLOCATOR ?= mm

.PHONY: bench bench-flat bench-phases bench-resized

bench: mdriver
	./mdriver -v 0 -t '$(TRACES)' --rounds $(ROUNDS) --peers --allocator mm --allocator seglist --allocator fast

bench-flat bench-phases: bench-%: $(BUILD)/bench/%
	@$< '$(ALLOCATOR)'

bench-resized: $(BUILD)/bench/resized
	@$< '$(TRACES)' '$(ALLOCATOR)'

$(addprefix $(BUILD)/bench/,flat phases resized): $(BUILD)/bench/%: $(BUILD)/obj/bench/%.o \
    $(addprefix $(BUILD)/obj/tools/reptool/,workload.o distribution.o) $(DRIVER)
	@$(call say,LD) && mkdir -p $(@D) && $(COMPILE) $(LDFLAGS) $^ $(DRIVER_LIBS) -o $@

# make bench-curve [BUDGET=seconds] [PICTURE=file]. The front gets the presets' own compiler.
.PHONY: bench-curve bench-front bench-picture
BUDGET ?= 120
PICTURE ?= docs/curve.svg
bench-curve: bench-front
	@$(MAKE) -s bench-picture

bench-front: $(BUILD)/mtune
	CC='$(CC)' $< -t '$(TRACES)' --allocator fast --budget $(BUDGET) --csv $(BUILD)/front.csv --plot $(BUILD)/front.svg \
	    --knob MM_CLASS_BITS=2,3,5 --knob MM_FLUSH_DIVISOR=6,24,96 --knob MM_GROW_DIVISOR=256,1024

bench-picture: mdriver
	CC='$(CC)' python3 bench/curve.py '$(TRACES)' $(BUILD)/front.csv $(ROUNDS) >$(BUILD)/curve.svg
	cp $(BUILD)/curve.svg '$(PICTURE)'

# make bench-waits [REVISION=commit] [RUNS=5] [STUDENT=file]
.PHONY: bench-waits
REVISION ?= HEAD
STUDENT ?= examples/explicit.c
bench-waits:
	@sh bench/waits.sh '$(REVISION)' $(RUNS) '$(STUDENT)'

# make bench-why [DESIGNS=files] [SLIPS=52] [SEED=1]: the mistakes of bench/mistakes.txt, and seeded slips
.PHONY: bench-why
DESIGNS ?= examples/explicit.c $(addprefix tests/slips/, implicit.c offsets.c segregated.c)
bench-why: mdriver
	@python3 -B bench/why.py --slips $(or $(SLIPS),52) --seed $(or $(SEED),1) $(DESIGNS)

# make bench-verdicts [TRIALS=20] [CASES='copy busy moved slowed']
.PHONY: bench-verdicts
bench-verdicts: mdriver
	@python3 -B bench/verdicts.py --trials $(or $(TRIALS),20) $(CASES)
