# reptool and mtune, and `make traces`.

REPTOOL_OBJECTS := recorder_files.o \
    $(addprefix tools/, reptool.o record.o collector.o trace_stream.o \
    generate.o workload.o standard_traces.o stat.o shrink.o)
MTUNE_OBJECTS := $(addprefix tools/, mtune.o knob.o sweep.o front.o)

PRODUCTS += $(BUILD)/reptool $(BUILD)/mtune

$(BUILD)/reptool: $(addprefix $(BUILD)/obj/,$(REPTOOL_OBJECTS)) $(DRIVER)
$(BUILD)/mtune: $(addprefix $(BUILD)/obj/,$(MTUNE_OBJECTS)) $(DRIVER)
$(BUILD)/reptool $(BUILD)/mtune:
	@$(call say,LD) && $(COMPILE) $(LDFLAGS) $^ $(DRIVER_LIBS) $(LDLIBS) -o $@

# For shrinking a failure that only mdriver-dbg sees.
$(BUILD)/reptool-dbg: $(addprefix $(BUILD)/dbg/,$(REPTOOL_OBJECTS)) $(DRIVER_DBG)
	@$(call say,LD) && $(COMPILE) $(SANITIZER_FLAGS) $(LDFLAGS) $^ $(DRIVER_LIBS) $(LDLIBS) -o $@

# reptool carries the recorder inside it.
$(BUILD)/recorder_files.c: $(BUILD)/recorder.so
$(BUILD)/recorder.so: tools/recorder.c tools/record_log.h
	@mkdir -p $(@D)
	$(COMPILE) -g0 -fPIC -fno-builtin -shared $< -ldl -o $@

.PHONY: traces
traces: $(BUILD)/reptool
	$(BUILD)/reptool generate --standard traces
