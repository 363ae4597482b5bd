# The tests of the driver and the tools. The allocators' are in their own rules.mk.

BUILD_TEST = @$(call say,CC) && mkdir -p $(@D) && $(COMPILE) $(LDFLAGS) $(TEST_FLAGS)
$(BUILD)/tests/%: private OPTIMIZE := -O1 -g1 -gdwarf-4

UNIT_TESTS := $(addprefix $(BUILD)/tests/, units scoring advice forecast layouts verdicts invariance \
    intervals)

TESTS += $(UNIT_TESTS) $(addprefix tests/driver/, mdriver.sh diagnosis.sh editions.sh handout.sh bits.sh \
    safety.sh tools.sh why.sh explain.sh class.sh scores.sh course.sh downloads.sh comparing.sh \
    fairness.sh building.sh settings.sh examples.sh audit.sh) \
    tests/docs.sh tests/layers.sh tests/build.sh tests/install.sh tests/release/promises.sh
SANITIZER_TESTS += $(BUILD)/tests/units-asan tests/driver/debug.sh
TEST_HELPERS += $(BUILD)/tests/recordee

$(BUILD)/tests/units-asan: TEST_FLAGS := $(ASAN_FLAGS)
$(UNIT_TESTS): $(BUILD)/tests/%: tests/driver/%.c tests/check.h $(DRIVER)
$(BUILD)/tests/forecast: tests/driver/wasteful.c
$(BUILD)/tests/units-asan: tests/driver/units.c tests/check.h $(DRIVER_DBG)
$(UNIT_TESTS) $(BUILD)/tests/units-asan:
	$(BUILD_TEST) $(filter-out %.h %/wasteful.c,$^) $(DRIVER_LIBS) -o $@

$(BUILD)/tests/recordee: tests/driver/recordee.c
	$(BUILD_TEST) -fno-builtin $< -o $@
