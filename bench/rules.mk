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
    $(BUILD)/obj/tools/reptool/workload.o $(DRIVER)
	@$(call say,LD) && mkdir -p $(@D) && $(COMPILE) $(LDFLAGS) $^ $(DRIVER_LIBS) -o $@

# make bench-waits [REVISION=commit] [RUNS=5] [STUDENT=file]
.PHONY: bench-waits
REVISION ?= HEAD
STUDENT ?= examples/explicit.c
bench-waits:
	@sh bench/waits.sh '$(REVISION)' $(RUNS) '$(STUDENT)'

# make bench-why [DESIGNS=files] [SLIPS=52] [SEED=1]
.PHONY: bench-why
DESIGNS ?= examples/explicit.c $(addprefix tests/slips/, implicit.c offsets.c segregated.c)
SLIPS ?= 52
SEED ?= 1
bench-why: mdriver
	@python3 bench/why.py --slips $(SLIPS) --seed $(SEED) $(DESIGNS)
