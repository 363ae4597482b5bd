# reptool and mtune, and `make traces`.

RECORDER := tools/reptool/record/recorder.c
REPTOOL_OBJECTS := $(filter-out $(RECORDER:.c=.o),$(call objects_in,tools/reptool))
MTUNE_OBJECTS := $(call objects_in,tools/mtune)

PRODUCTS += $(BUILD)/reptool $(BUILD)/mtune

$(BUILD)/reptool: $(addprefix $(BUILD)/obj/,$(REPTOOL_OBJECTS)) $(DRIVER) $(BUILD)/tables/recorder_files.o
$(BUILD)/mtune: $(addprefix $(BUILD)/obj/,$(MTUNE_OBJECTS)) $(DRIVER)
$(BUILD)/reptool $(BUILD)/mtune:
	@$(call say,LD) && $(COMPILE) $(LDFLAGS) $^ $(DRIVER_LIBS) $(LDLIBS) -o $@

# For shrinking a failure that only mdriver-dbg sees.
$(BUILD)/reptool-dbg: $(addprefix $(BUILD)/dbg/,$(REPTOOL_OBJECTS)) $(DRIVER_DBG) $(BUILD)/tables/recorder_files.o
	@$(call say,LD) && $(COMPILE) $(ASAN_FLAGS) $(LDFLAGS) $^ $(DRIVER_LIBS) $(LDLIBS) -o $@

# reptool carries the recorder inside it.
$(BUILD)/tables/recorder_files.o: $(BUILD)/recorder.so
$(BUILD)/recorder.so: $(RECORDER) tools/reptool/record/record_log.h $(FLAGS_STAMP)
	@$(call say,CC) && $(COMPILE) -g0 -fPIC -fno-builtin -shared $< -ldl -o $@

.PHONY: traces
traces: $(BUILD)/reptool
	$(BUILD)/reptool generate --standard traces
