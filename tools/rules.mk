# reptool and mtune, and `make traces`.

RECORDER := tools/reptool/record/recorder.c
REPTOOL_SOURCES := $(filter-out $(RECORDER),$(wildcard tools/reptool/*.c tools/reptool/record/*.c))
REPTOOL_OBJECTS := $(REPTOOL_SOURCES:.c=.o) recorder_files.o
MTUNE_OBJECTS := $(patsubst %.c,%.o,$(wildcard tools/mtune/*.c))

PRODUCTS += $(BUILD)/reptool $(BUILD)/mtune

$(BUILD)/reptool: $(addprefix $(BUILD)/obj/,$(REPTOOL_OBJECTS)) $(DRIVER)
$(BUILD)/mtune: $(addprefix $(BUILD)/obj/,$(MTUNE_OBJECTS)) $(DRIVER)
$(BUILD)/reptool $(BUILD)/mtune:
	@$(call say,LD) && $(COMPILE) $(LDFLAGS) $^ $(DRIVER_LIBS) $(LDLIBS) -o $@

# For shrinking a failure that only mdriver-dbg sees.
$(BUILD)/reptool-dbg: $(addprefix $(BUILD)/dbg/,$(REPTOOL_OBJECTS)) $(DRIVER_DBG)
	@$(call say,LD) && $(COMPILE) $(ASAN_FLAGS) $(LDFLAGS) $^ $(DRIVER_LIBS) $(LDLIBS) -o $@

# reptool carries the recorder inside it.
$(BUILD)/recorder_files.c: $(BUILD)/recorder.so
$(BUILD)/recorder.so: $(RECORDER) tools/reptool/record/record_log.h
	@mkdir -p $(@D)
	$(COMPILE) -g0 -fPIC -fno-builtin -shared $< -ldl -o $@

.PHONY: traces
traces: $(BUILD)/reptool
	$(BUILD)/reptool generate --standard traces
