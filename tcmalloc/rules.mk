# The thread-caching allocator: its libraries, hand-in, tests and benchmark.

# In the order in which they can be pasted into one file.
TC_INTERNAL_HEADERS := $(addprefix tcmalloc/, base.h misuse.h lock.h size_class.h source.h \
    metadata.h span.h page_map.h retention.h page_heap.h central.h thread_cache.h slow_path.h \
    fast_path.h)
TC_HEADERS := $(TC_INTERNAL_HEADERS) tcmalloc/tc_malloc.h tcmalloc/tc_memlib.h
TC_TIERS := $(addprefix tcmalloc/, misuse.c lock.c size_class.c metadata.c page_map.c \
    retention.c page_heap.c central.c thread_cache.c slow_path.c tc_malloc.c)

TC_LIBRARY_SOURCES := $(TC_TIERS) tcmalloc/source_os.c tcmalloc/source_mmap.c
TC_HANDIN_SOURCES := $(TC_TIERS) tcmalloc/source_os.c tcmalloc/source_sbrk.c
TC_DRIVER_SOURCES := $(TC_TIERS) tcmalloc/source_memlib.c tcmalloc/check.c
# The driver's heaps are small, and are charged for the page map's table.
TC_DRIVER_FLAGS := -DTC_MAP_SLOTS=256

# ---- Libraries ----

TC_OBJECTS := $(TC_LIBRARY_SOURCES:%.c=$(BUILD)/pic/%.o)
PRODUCTS += $(BUILD)/libsegfit.so $(BUILD)/libsegfit_tc.a

$(BUILD)/pic/tcmalloc/%.o: tcmalloc/%.c $(TC_HEADERS)
	@mkdir -p $(@D)
	$(COMPILE) -fPIC -fvisibility=hidden -c $< -o $@

# nodelete: blocks and thread-exit destructors outlive dlclose.
# Bsymbolic: gperftools has tc_* names too, and ours must call ours.
$(BUILD)/libsegfit.so: $(TC_OBJECTS) $(BUILD)/pic/tcmalloc/libc.o
	$(COMPILE) -shared -Wl,-soname,libsegfit.so,-z,nodelete,-z,now,-Bsymbolic $(LDFLAGS) $^ -o $@

$(BUILD)/libsegfit_tc.a: $(TC_OBJECTS)
	rm -f $@
	$(AR) rcs $@ $^

# ---- The hand-in ----

.PHONY: handin
handin: $(BUILD)/handin/tc_malloc.c $(BUILD)/handin/tc_malloc.h

$(BUILD)/handin/tc_malloc.c: tcmalloc/handin.sh $(TC_INTERNAL_HEADERS) $(TC_HANDIN_SOURCES)
	@mkdir -p $(@D)
	sh $^ >$@

$(BUILD)/handin/tc_malloc.h: tcmalloc/tc_malloc.h
	@mkdir -p $(@D)
	cp $< $@

# ---- Tests ----

TC_TEST := $(BUILD)/tests/tcmalloc
TC_TEST_HEADERS := $(TC_HEADERS) tests/tcmalloc/support.h tests/check.h support/random.h
TC_LINK_TEST = mkdir -p $(@D) && $(COMPILE) $(LDFLAGS) $(filter-out %.h,$^) -o $@

TESTS += $(addprefix $(TC_TEST)/, api threads os memlib drop_in) tests/tcmalloc/programs.sh
SANITIZER_TESTS += $(TC_TEST)/threads-tsan $(TC_TEST)/memlib-asan
TEST_HELPERS += $(TC_TEST)/unload $(BUILD)/handin/tc_malloc.c $(BUILD)/handin/tc_malloc.h

$(addprefix $(TC_TEST)/, api threads os): $(TC_TEST)/%: tests/tcmalloc/%.c \
    $(BUILD)/pic/tcmalloc/check.o $(BUILD)/libsegfit_tc.a $(TC_TEST_HEADERS)
	$(TC_LINK_TEST)

$(TC_TEST)/threads-tsan: tests/tcmalloc/threads.c tcmalloc/check.c $(TC_LIBRARY_SOURCES) \
    $(TC_TEST_HEADERS)
	$(TC_LINK_TEST) $(TSAN_FLAGS)

$(TC_TEST)/memlib-asan: TC_SANITIZE := $(ASAN_FLAGS)
$(TC_TEST)/memlib $(TC_TEST)/memlib-asan: tests/tcmalloc/memlib.c memlib.c $(TC_DRIVER_SOURCES) \
    memlib.h config.h $(TC_TEST_HEADERS)
	$(TC_LINK_TEST) $(TC_DRIVER_FLAGS) $(TC_SANITIZE)

$(TC_TEST)/drop_in: tests/tcmalloc/drop_in.c $(BUILD)/libsegfit.so $(TC_TEST_HEADERS)
	$(TC_LINK_TEST) -fno-builtin -Wl,-rpath,'$$ORIGIN/../..'

$(TC_TEST)/unload: tests/tcmalloc/unload.c tests/check.h
	$(TC_LINK_TEST) -ldl

# ---- The benchmark: make bench-threads [ROUNDS=7] [WORKLOAD=name] [LIBRARIES=paths] ----

.PHONY: bench-threads
bench-threads: $(BUILD)/bench/threads/compare $(BUILD)/libsegfit.so $(BUILD)/bench/threads/workloads
	@$(abspath $<) $(addprefix -l ,$(abspath $(LIBRARIES))) $(abspath $(filter-out $<,$^)) \
	    $(ROUNDS) $(WORKLOAD)

# -fno-builtin: the compiler may not drop or merge the calls that are being measured.
$(BUILD)/bench/threads/%: bench/threads/%.c \
    $(addprefix support/, clock.h peer_libraries.h random.h statistics.h)
	@mkdir -p $(@D)
	$(COMPILE) -fno-builtin-malloc -fno-builtin-free $(LDFLAGS) $< -lm -o $@
