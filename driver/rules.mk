# The drivers, and the library that they share with tools/. Objects come in two flavours:
# $(BUILD)/obj for mdriver, and $(BUILD)/dbg for mdriver-dbg.

DEBUG_FLAGS := -O1 -DDEBUG=1 $(ASAN_FLAGS) -DSANITIZER_FLAGS='"$(ASAN_FLAGS)"'
DRIVER_LIBS := -lm -ldl

# A student's mm.c, put in place of ours, may be of any edition and may not be trusted. It is not
# linked in: the driver builds it each time, as it does any user's allocator.
OUR_MM := $(if $(shell grep -l MM_PRESET_FAST mm.c),mm seglist fast)
MM_FUNCTIONS := init malloc free realloc calloc checkheap

# $(call objects_in,FOLDERS): one object for each source in them, at any depth.
objects_in = $(patsubst %.c,%.o,$(sort $(shell find $1 -name '*.c')))

DRIVER_OBJECTS := $(OUR_MM:%=mm-%.o) tc.o ts.o memlib.o $(call objects_in,support driver)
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

BUILD_OBJECT = @$(call say,CC) && $(IN_FOLDER) && $(COMPILE) $(FLAVOUR_FLAGS) -DHOST_CC='"$(CC)"' -MMD -MP -c -o $@

# $(call flavour,FOLDER). The two other allocators are compiled just as their libraries are.
define flavour
$(BUILD)/$1/%.o: %.c $(FLAGS_STAMP)
	$$(BUILD_OBJECT) $$<
$(BUILD)/$1/mm-%.o: mm.c $(FLAGS_STAMP) $(MM_STAMP)
	$$(BUILD_OBJECT) $$< -DDRIVER $$(MM_FLAGS) $$(PRESET_$$*) $$(if $$(PRESET_$$*),$$(foreach f,$(MM_FUNCTIONS),-Dmm_$$f=$$*_$$f),-g3)
$(BUILD)/$1/tc.o: $(TC_DRIVER_SOURCES) $(FLAGS_STAMP)
	$$(BUILD_OBJECT) $(TC_DRIVER_FLAGS) $(call as_one,$(TC_DRIVER_SOURCES))
$(BUILD)/$1/ts.o: $(TS_DRIVER_SOURCES) $(FLAGS_STAMP)
	$$(BUILD_OBJECT) $(call as_one,$(TS_DRIVER_SOURCES))
endef
$(eval $(call flavour,obj))
$(eval $(call flavour,dbg))
$(BUILD)/dbg/%.o: FLAVOUR_FLAGS := $(DEBUG_FLAGS)
PRESET_seglist := -UMM_PRESET_FAST -DMM_PRESET_SEGLIST
PRESET_fast := -UMM_PRESET_SEGLIST -DMM_PRESET_FAST

$(BUILD)/obj/mdriver-emulate.o: mdriver.c $(FLAGS_STAMP)
	$(BUILD_OBJECT) $< -DEMULATE_BY_DEFAULT

# What is linked with a user's allocator is always 64-bit code. It has no line numbers, which is how
# backtraces know to leave it out.
EDITION_OBJECTS := $(patsubst %,$(BUILD)/editions/%.o,libc32-32 $(foreach bits,32 64,glue-$(bits) copy-$(bits) watch-$(bits)))
BUILD_GLUE = @$(IN_FOLDER) && $(CC) -O2 -pipe -w -D_GNU_SOURCE -U_FORTIFY_SOURCE -fPIC -fvisibility=hidden -fno-builtin -c $< -o $@
$(BUILD)/editions/%-64.o: editions/%.c $(wildcard editions/*.h) $(FLAGS_STAMP)
	$(BUILD_GLUE)
$(BUILD)/editions/%-32.o: editions/%.c $(wildcard editions/*.h) $(FLAGS_STAMP)
	$(BUILD_GLUE) -DSEGFIT_32_BITS

# A table holds the files that it depends on.
$(BUILD)/tables/edition_files.o: $(addprefix editions/, config.h contracts.h libc32.h memlib.h mm.h)
$(BUILD)/tables/edition_objects.o: $(EDITION_OBJECTS)
$(BUILD)/tables/page_files.o: $(wildcard driver/output/page/*)
$(BUILD)/tables/origin_files.o: mm.c config.h $(MM_STAMP) $(if $(OUR_MM),$(BUILD)/obj/mm-mm.o)
$(BUILD)/tables/%.o: tools/embed.sh $(FLAGS_STAMP)
	@$(IN_FOLDER) && sh $< $* $(filter-out $< $(FLAGS_STAMP),$^) | $(CC) -x assembler -c - -o $@

-include $(shell find $(BUILD)/obj $(BUILD)/dbg -name '*.d' 2>/dev/null)
