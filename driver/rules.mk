# The drivers, and the library that they share with tools/. Objects come in two flavours:
# $(BUILD)/obj for mdriver, and $(BUILD)/dbg for mdriver-dbg.

DEBUG_FLAGS := -DDEBUG=1 $(ASAN_FLAGS) -DSANITIZER_FLAGS='"$(ASAN_FLAGS)"'
DRIVER_LIBS := -lm -ldl

# A student's mm.c, put in place of ours, may be of any edition and may not be trusted. It is not
# linked in: the driver builds it each time, as it does any user's allocator.
OUR_MM := $(if $(shell grep -l MM_PRESET_FAST mm.c),mm seglist fast)
MM_FUNCTIONS := init malloc free realloc calloc checkheap

# This code runs for each operation of a trace. The rest is built a folder at a time and without
# optimization, which is several times quicker and costs nothing; CFLAGS=-g gives it line numbers.
HOT := memlib mm-% tc ts support/idmap driver/trace/all driver/load/builtin driver/load/ideal \
    $(addprefix driver/check/, address_index break_guard course_fill payload replay) driver/measure/timing \
    driver/profile/profile driver/explain/footprint driver/explain/forecast driver/output/heap_timeline \
    $(addprefix driver/why/, hindsight recording trials) tools/reptool/record/all tools/reptool/workload
cold_in = $(filter-out $(HOT:%=%.c) %/recorder.c,$(wildcard $1/*.c))
objects_in = $(foreach folder,$1,$(folder)/all.o $(patsubst %.c,%.o,$(filter $(HOT:%=%.c),$(wildcard $(folder)/*.c))))

DRIVER_OBJECTS := $(OUR_MM:%=mm-%.o) tc.o ts.o memlib.o \
    $(call objects_in,support $(filter-out %.mk,$(wildcard driver/*)))
TABLES := $(patsubst %,$(BUILD)/tables/%.o,edition_files edition_objects page_files origin_files)
DRIVER := $(addprefix $(BUILD)/obj/,$(DRIVER_OBJECTS)) $(TABLES)
DRIVER_DBG := $(addprefix $(BUILD)/dbg/,$(DRIVER_OBJECTS)) $(TABLES)

PRODUCTS += mdriver mdriver-emulate

mdriver: $(DRIVER) $(BUILD)/obj/mdriver.o
mdriver-emulate: $(DRIVER) $(BUILD)/obj/mdriver-emulate.o
mdriver mdriver-emulate:
	@$(call say,LD) && $(COMPILE) $(LDFLAGS) $^ $(DRIVER_LIBS) $(LDLIBS) -o $@

mdriver-dbg: $(BUILD)/dbg/mdriver.o $(DRIVER_DBG) | $(BUILD)/reptool-dbg
	@$(call say,LD) && $(COMPILE) $(ASAN_FLAGS) $(LDFLAGS) $^ $(DRIVER_LIBS) $(LDLIBS) -o $@

BUILD_OBJECT = @$(call say,CC) && $(IN_FOLDER) && $(COMPILE) $(FLAVOUR_FLAGS) $(OBJECT_FLAGS) -MMD -MP -c -o $@

# $(call flavour,FOLDER,FLAGS FOR HOT CODE)
define flavour
$(BUILD)/$1/%.o: OPTIMIZE = $$(if $$(filter $(HOT:%=$(BUILD)/$1/%.o),$$@),$2 -g1 -gdwarf-4,-O0)
$(BUILD)/$1/%.o: %.c $(FLAGS_STAMP)
	$$(BUILD_OBJECT) $$<
$(BUILD)/$1/%/all.o: %/. driver/rules.mk $(FLAGS_STAMP)
	$$(BUILD_OBJECT) $$(call as_one,$$(call cold_in,$$*))
$(BUILD)/$1/mm-%.o: mm.c $(FLAGS_STAMP) $(MM_STAMP)
	$$(BUILD_OBJECT) $$< -DDRIVER $$(MM_FLAGS) $$(PRESET_$$*) $$(if $$(PRESET_$$*),$$(foreach f,$(MM_FUNCTIONS),-Dmm_$$f=$$*_$$f),-g3)
$(BUILD)/$1/tc.o: $(TC_DRIVER_SOURCES) $(FLAGS_STAMP)
	$$(BUILD_OBJECT) $(TC_DRIVER_FLAGS) $(call as_one,$(TC_DRIVER_SOURCES))
$(BUILD)/$1/ts.o: $(TS_DRIVER_SOURCES) $(FLAGS_STAMP)
	$$(BUILD_OBJECT) $(call as_one,$(TS_DRIVER_SOURCES))
$(BUILD)/$1/driver/load/all.o: OBJECT_FLAGS := -DHOST_CC='"$(CC)"'
endef
$(eval $(call flavour,obj,-O2))
$(eval $(call flavour,dbg,-O1))
$(BUILD)/dbg/%.o: FLAVOUR_FLAGS := $(DEBUG_FLAGS)
PRESET_seglist := -UMM_PRESET_FAST -DMM_PRESET_SEGLIST
PRESET_fast := -UMM_PRESET_SEGLIST -DMM_PRESET_FAST

$(BUILD)/obj/mdriver-emulate.o: mdriver.c $(FLAGS_STAMP)
	$(BUILD_OBJECT) $< -DEMULATE_BY_DEFAULT

# What is linked with a user's allocator is always 64-bit code. It has no line numbers, which is how
# backtraces know to leave it out.
EDITION_OBJECTS := $(patsubst %,$(BUILD)/editions/%.o,libc32-32 no_log-64 $(foreach bits,32 64,glue-$(bits) copy-$(bits) watch-$(bits)))
BUILD_GLUE = @$(IN_FOLDER) && $(CC) -O2 -pipe -w -D_GNU_SOURCE -U_FORTIFY_SOURCE -fPIC -fvisibility=hidden -fno-builtin -c $< -o $@
$(BUILD)/editions/%-64.o: editions/%.c $(wildcard editions/*.h) $(FLAGS_STAMP)
	$(BUILD_GLUE)
$(BUILD)/editions/%-32.o: editions/%.c $(wildcard editions/*.h) $(FLAGS_STAMP)
	$(BUILD_GLUE) -DSEGFIT_32_BITS

# A table holds the files that it depends on.
$(BUILD)/tables/edition_files.o: $(addprefix editions/, config.h contracts.h libc32.h memlib.h mm.h)
$(BUILD)/tables/edition_objects.o: $(EDITION_OBJECTS)
$(BUILD)/tables/page_files.o: $(wildcard driver/output/page/*)
$(BUILD)/tables/origin_files.o: mm.c $(MM_STAMP) $(if $(OUR_MM),$(BUILD)/obj/mm-mm.o)
$(BUILD)/tables/%.o: tools/embed.sh $(FLAGS_STAMP)
	@$(IN_FOLDER) && sh $< $* $(filter-out $< $(FLAGS_STAMP),$^) | $(CC) -x assembler -c - -o $@

# -MP lets a file be removed, unless it was the last of its folder, which is the one compiled.
$(foreach top,support driver tools,$(eval $(top)/%.c: ;))
-include $(wildcard $(foreach depth,* */* */*/* */*/*/*,$(BUILD)/obj/$(depth).d $(BUILD)/dbg/$(depth).d))
