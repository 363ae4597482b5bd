# The thread-caching allocator: its libraries, hand-in, tests and benchmark.

# From the lowest to the highest: each uses only those before it, so they can be pasted in order.
TC_MODULES := misuse lock size_class metadata page_map run_index retention runs scavenger \
    page_heap huge central span_trim bins inbox run_cache thread_cache registry upkeep fork \
    slow_path realloc census
TC_HEADERS := $(wildcard tcmalloc/*.h support/fork_*.h)
TC_TIERS := $(TC_MODULES:%=tcmalloc/%.c) tcmalloc/tc_malloc.c

TC_LIBRARY_SOURCES := $(TC_TIERS) $(addprefix tcmalloc/, lock_futex.c os_linux.c source_pages.c \
    source_mmap.c huge_pages.c)
TC_DROP_IN_SOURCES := $(TC_LIBRARY_SOURCES) $(addprefix tcmalloc/, libc.c libc_control.c \
    libc_atfork.c cxx.c)
TC_HANDIN_SOURCES := $(TC_TIERS) $(addprefix tcmalloc/, lock_spin.c os_linux.c source_pages.c \
    source_sbrk.c source_contiguous.c)
TC_HANDIN_HEADERS := $(patsubst %,tcmalloc/%.h,base span os source source_pages $(TC_MODULES) \
    fast_path) support/fork_order.h
TC_DRIVER_SOURCES := $(TC_TIERS) $(addprefix tcmalloc/, lock_spin.c source_memlib.c \
    source_contiguous.c reset.c check.c)
# The driver has one thread, and its small heaps are charged for the allocator's tables.
TC_DRIVER_FLAGS := -DTC_MAP_SLOTS=256 -DTC_WINDOW_PAGES=4096 -DTC_LANES=1

# ---- Libraries ----

TC_OBJECTS := $(TC_LIBRARY_SOURCES:%.c=$(BUILD)/pic/%.o)
PRODUCTS += $(BUILD)/libsegfit.so $(BUILD)/libsegfit-dbg.so $(BUILD)/libsegfit_tc.a
INSTALL_lib += $(BUILD)/libsegfit-dbg.so

# -fexceptions: std::bad_alloc is thrown through operator new.
# -falign-functions: where malloc and free fall in a cache line can change their speed by half.
# -fsemantic-interposition: a program may replace an operator, so clang must not inline ours.
TC_COMPILE = $(COMPILE) -fPIC -fvisibility=hidden -fno-plt -fexceptions -falign-functions=64 \
    -fsemantic-interposition

$(BUILD)/pic/tcmalloc/%.o: tcmalloc/%.c $(TC_HEADERS)
	@$(call say,CC) && mkdir -p $(@D) && $(TC_COMPILE) -c $< -o $@

$(BUILD)/pic-dbg/tcmalloc/%.o: tcmalloc/%.c $(TC_HEADERS)
	@$(call say,CC) && mkdir -p $(@D) && $(TC_COMPILE) -DDEBUG -DTC_CHECK_EVERY_CALL -c $< -o $@

# nodelete: blocks and thread-exit destructors outlive dlclose.
# initfirst: our fork handlers must be registered before other libraries'.
$(BUILD)/libsegfit.so: $(TC_DROP_IN_SOURCES:%.c=$(BUILD)/pic/%.o)
$(BUILD)/libsegfit-dbg.so: $(TC_DROP_IN_SOURCES:%.c=$(BUILD)/pic-dbg/%.o)
$(BUILD)/libsegfit.so $(BUILD)/libsegfit-dbg.so:
	@$(call say,LD) && $(COMPILE) -shared -Wl,-soname,$(@F),-z,nodelete,-z,now,-z,initfirst \
	    $(LDFLAGS) $^ -ldl -o $@

$(BUILD)/libsegfit_tc.a: $(TC_OBJECTS)
	rm -f $@
	$(AR) rcs $@ $^

# ---- The hand-in ----

.PHONY: handin
handin: $(BUILD)/handin/tc_malloc.c $(BUILD)/handin/tc_malloc.h

$(BUILD)/handin/tc_malloc.c: tcmalloc/handin.sh $(TC_HANDIN_HEADERS) $(TC_HANDIN_SOURCES)
	@mkdir -p $(@D)
	sh $^ >$@

$(BUILD)/handin/tc_malloc.h: tcmalloc/tc_malloc.h
	@mkdir -p $(@D)
	cp $< $@

# ---- Tests ----

TC_TEST := $(BUILD)/tests/tcmalloc
TC_TEST_HEADERS := $(TC_HEADERS) tests/tcmalloc/support.h tests/check.h support/random.h
TC_RPATH := -Wl,-rpath,'$$ORIGIN/../..:$$ORIGIN'
TC_LINK_TEST = @$(call say,CC) && mkdir -p $(@D) && $(COMPILE) $(LDFLAGS) $(filter-out %.h,$^) -o $@

TESTS += $(addprefix $(TC_TEST)/, api threads os memlib drop_in memory fork misuse) \
    tests/tcmalloc/programs.sh
SANITIZER_TESTS += $(TC_TEST)/threads-tsan $(TC_TEST)/memlib-asan
TEST_HELPERS += $(TC_TEST)/unload $(BUILD)/handin/tc_malloc.c $(BUILD)/handin/tc_malloc.h

$(addprefix $(TC_TEST)/, api threads os): $(TC_TEST)/%: tests/tcmalloc/%.c \
    $(BUILD)/pic/tcmalloc/check.o $(BUILD)/libsegfit_tc.a $(TC_TEST_HEADERS)
	$(TC_LINK_TEST)

$(TC_TEST)/threads-tsan: tests/tcmalloc/threads.c tcmalloc/check.c $(TC_LIBRARY_SOURCES) \
    $(TC_TEST_HEADERS)
	$(TC_LINK_TEST) $(TSAN_FLAGS) -DWITH_THREAD_SANITIZER -DDEBUG

$(TC_TEST)/memlib-asan: TC_SANITIZE := $(ASAN_FLAGS) -DDEBUG
$(TC_TEST)/memlib $(TC_TEST)/memlib-asan: tests/tcmalloc/memlib.c memlib.c $(TC_DRIVER_SOURCES) \
    memlib.h config.h $(TC_TEST_HEADERS)
	$(TC_LINK_TEST) $(TC_DRIVER_FLAGS) $(TC_SANITIZE)

$(addprefix $(TC_TEST)/, drop_in memory fork): $(TC_TEST)/%: tests/tcmalloc/%.c \
    $(BUILD)/libsegfit.so $(TC_TEST_HEADERS)
	$(TC_LINK_TEST) -fno-builtin -ldl $(TC_RPATH)

$(TC_TEST)/fork: $(TC_TEST)/libguarded.so tests/tcmalloc/guarded.h tests/tcmalloc/forks.h
$(TC_TEST)/libguarded.so: tests/tcmalloc/guarded.c tests/tcmalloc/guarded.h
	$(TC_LINK_TEST) -shared -fPIC -Wl,-soname,$(@F),-z,initfirst

$(TC_TEST)/misuse: tests/tcmalloc/misuse.c $(BUILD)/libsegfit-dbg.so $(TC_TEST_HEADERS)
	$(TC_LINK_TEST) -fno-builtin $(TC_RPATH)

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
