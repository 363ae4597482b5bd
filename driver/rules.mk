# The drivers, and the library that they share with tools/. Objects come in two flavours:
# $(BUILD)/obj for mdriver, and $(BUILD)/dbg for mdriver-dbg.

DEBUG_FLAGS := -O1 -DDEBUG=1 $(ASAN_FLAGS) -DSANITIZER_FLAGS='"$(ASAN_FLAGS)"'
DRIVER_LIBS := -lm -ldl

# A student's mm.c, put in place of ours, may be of any edition and may not be trusted. It is not
# linked in: the driver builds it each time, as it does any user's allocator.
OUR_MM := $(if $(shell grep -l MM_PRESET_FAST mm.c),mm.c)
PRESETS := $(if $(OUR_MM),seglist fast)
MM_FUNCTIONS := init malloc free realloc calloc checkheap

DRIVER_SOURCES := $(wildcard support/*.c driver/*/*.c) memlib.c $(OUR_MM) $(TC_DRIVER_SOURCES) \
    $(TS_DRIVER_SOURCES)
DRIVER_OBJECTS := $(DRIVER_SOURCES:.c=.o) $(PRESETS:%=mm-%.o) edition_files.o page_files.o origin_files.o
DRIVER := $(addprefix $(BUILD)/obj/,$(DRIVER_OBJECTS))
DRIVER_DBG := $(addprefix $(BUILD)/dbg/,$(DRIVER_OBJECTS))

PRODUCTS += mdriver mdriver-emulate

mdriver: $(BUILD)/obj/mdriver.o $(DRIVER)
mdriver-emulate: $(BUILD)/obj/mdriver.o $(BUILD)/obj/options-emulate.o $(filter-out %/options.o,$(DRIVER))
mdriver mdriver-emulate:
	@$(call say,LD) && $(COMPILE) $(LDFLAGS) $^ $(DRIVER_LIBS) $(LDLIBS) -o $@

mdriver-dbg: $(BUILD)/dbg/mdriver.o $(DRIVER_DBG) | $(BUILD)/reptool-dbg
	@$(call say,LD) && $(COMPILE) $(ASAN_FLAGS) $(LDFLAGS) $^ $(DRIVER_LIBS) $(LDLIBS) -o $@

# Objects depend on this file, which changes when the compiler or its flags do.
FLAGS_STAMP := $(BUILD)/flags
ifneq ($(COMPILE),$(file <$(FLAGS_STAMP)))
$(shell mkdir -p $(BUILD))
$(file >$(FLAGS_STAMP),$(COMPILE))
endif
$(FLAGS_STAMP):
	@mkdir -p $(@D) && touch $@

BUILD_OBJECT = mkdir -p $(@D) && $(COMPILE) $(FLAVOUR_FLAGS) $(OBJECT_FLAGS) -MMD -MP -c $< -o $@

define flavour
$(BUILD)/$1/%.o: %.c $(FLAGS_STAMP)
	@$$(call say,CC) && $$(BUILD_OBJECT)
$(BUILD)/$1/%_files.o: $(BUILD)/%_files.c $(FLAGS_STAMP)
	@$$(BUILD_OBJECT)
$(PRESETS:%=$(BUILD)/$1/mm-%.o): $(BUILD)/$1/mm-%.o: mm.c $(FLAGS_STAMP)
	@$$(call say,CC) && $$(BUILD_OBJECT) -DDRIVER $$(foreach f,$(MM_FUNCTIONS),-Dmm_$$f=$$*_$$f)
$(BUILD)/$1/mm.o: OBJECT_FLAGS := -DDRIVER -g3
$(BUILD)/$1/mm-seglist.o: OBJECT_FLAGS := -UMM_PRESET_FAST -DMM_PRESET_SEGLIST
$(BUILD)/$1/mm-fast.o: OBJECT_FLAGS := -UMM_PRESET_SEGLIST -DMM_PRESET_FAST
$(BUILD)/$1/driver/load/compiler.o: OBJECT_FLAGS := -DHOST_CC='"$(CC)"'
$(BUILD)/$1/tcmalloc/%.o: OBJECT_FLAGS := $(TC_DRIVER_FLAGS)
endef
$(eval $(call flavour,obj))
$(eval $(call flavour,dbg))
$(BUILD)/dbg/%.o: FLAVOUR_FLAGS := $(DEBUG_FLAGS)

$(BUILD)/obj/options-emulate.o: driver/command/options.c $(FLAGS_STAMP)
	@$(BUILD_OBJECT) -DEMULATE_BY_DEFAULT

# NAME_files.c holds its other prerequisites as a table called NAME_files.
$(BUILD)/edition_files.c: $(wildcard editions/*.[ch])
$(BUILD)/page_files.c: $(wildcard driver/output/page/*)
$(BUILD)/origin_files.c: mm.c $(BUILD)/user_flags
$(addprefix $(BUILD)/, edition_files.c page_files.c origin_files.c recorder_files.c): tools/embed.sh
	@mkdir -p $(@D) && sh tools/embed.sh $(basename $(@F)) $(filter-out tools/embed.sh,$^) >$@

# The driver passes these on when it builds the mm.c of this folder.
$(BUILD)/user_flags: $(FLAGS_STAMP)
	@printf '%s' '$(subst ','\'',$(filter -D% -U% -O%,$(CPPFLAGS) $(CFLAGS)))' >$@

-include $(wildcard $(foreach depth,* */* */*/* */*/*/*,$(BUILD)/obj/$(depth).d $(BUILD)/dbg/$(depth).d))
