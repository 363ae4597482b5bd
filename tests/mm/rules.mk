# The tests of mm.c.

MM_TEST_NEEDS := mm.c mm.h $(BUILD)/obj/memlib.o memlib.h config.h tests/check.h support/random.h $(FLAGS_STAMP) $(MM_STAMP)
MM_BUILDS := default seglist fast debug odd
MM_INSIDE_TESTS := $(BUILD)/tests/checker $(BUILD)/tests/policies

TESTS += $(MM_BUILDS:%=$(BUILD)/tests/mm-%) $(MM_INSIDE_TESTS) $(BUILD)/tests/shapes \
    $(BUILD)/tests/ideal
SANITIZER_TESTS += $(BUILD)/tests/mm-asan $(BUILD)/tests/checker-asan

$(BUILD)/tests/mm-seglist: TEST_FLAGS := -DMM_PRESET_SEGLIST
$(BUILD)/tests/mm-fast: TEST_FLAGS := -DMM_PRESET_FAST -O3
$(BUILD)/tests/mm-debug: TEST_FLAGS := -DDEBUG
$(BUILD)/tests/mm-odd: TEST_FLAGS := -DMM_SPAN_MAX=500 -DMM_CACHE_MAX=999 \
    -DMM_CACHE_OBJECTS=7 -DMM_CLASS_BITS=2 -DMM_CACHE_DIVISOR=3 -DMM_BIN_BITS=0 -DMM_BATCH_BYTES=9999
$(addprefix $(BUILD)/tests/, mm-asan checker-asan): TEST_FLAGS := $(ASAN_FLAGS)

$(BUILD)/tests/mm-%: tests/mm/behaviour.c $(MM_TEST_NEEDS)
	$(BUILD_TEST) -DDRIVER $(MM_FLAGS) $< mm.c $(BUILD)/obj/memlib.o -o $@

$(BUILD)/tests/shapes: tests/mm/shapes.c $(MM_TEST_NEEDS) $(BUILD)/obj/mm-mm.o
	$(BUILD_TEST) -DDRIVER $(MM_FLAGS) $< $(BUILD)/obj/mm-mm.o $(BUILD)/obj/memlib.o -o $@

# These include mm.c itself.
$(MM_INSIDE_TESTS): $(BUILD)/tests/%: tests/mm/%.c $(MM_TEST_NEEDS)
	$(BUILD_TEST) -DDRIVER $(MM_FLAGS) $< $(BUILD)/obj/memlib.o -o $@

$(BUILD)/tests/checker-asan: tests/mm/checker.c $(MM_TEST_NEEDS)
	$(BUILD_TEST) -DDRIVER $(MM_FLAGS) $< $(BUILD)/obj/memlib.o -o $@

$(BUILD)/tests/ideal: tests/mm/ideal.c tests/check.h $(DRIVER)
	$(BUILD_TEST) $(filter-out %.h,$^) $(DRIVER_LIBS) -o $@
