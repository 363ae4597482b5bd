# The thread-caching allocator: its libraries, hand-in, tests and benchmark.

# From the lowest to the highest: each uses only those before it, so they can be pasted in order.
TC_MODULES := $(addprefix base/, misuse lock size_class) \
    $(addprefix pages/, metadata page_map run_index retention runs scavenger page_heap huge) \
    $(addprefix central/, central span_trim) \
    $(addprefix thread/, bins inbox run_cache thread_cache registry upkeep) \
    $(addprefix api/, fork slow_path realloc census)
TC_HEADERS := $(wildcard tcmalloc/*.h tcmalloc/*/*.h support/fork_*.h)
tc_sources = $(patsubst %,tcmalloc/%.c,$(TC_MODULES) api/tc_malloc $1)

TC_LIBRARY_SOURCES := $(call tc_sources,base/lock_futex os/os_linux os/source_pages os/source_mmap os/huge_pages)
TC_DROP_IN_SOURCES := $(patsubst %,tcmalloc/api/%.c,libc libc_control libc_atfork cxx)
TC_HANDIN_SOURCES := $(call tc_sources,base/lock_spin os/os_linux os/source_pages os/source_sbrk os/source_contiguous)
TC_HANDIN_HEADERS := $(patsubst %,tcmalloc/%.h,base/base base/span os/os os/source base/kernel \
    $(TC_MODULES) api/fast_path) support/fork_order.h
TC_DRIVER_SOURCES := $(call tc_sources,base/lock_spin lab/source_memlib os/source_contiguous lab/reset lab/check)
# The driver has one thread, and its small heaps are charged for the allocator's tables.
TC_DRIVER_FLAGS := -DTC_MAP_SLOTS=256 -DTC_WINDOW_PAGES=4096 -DTC_LANES=1

# ---- Libraries ----

PRODUCTS += $(BUILD)/libsegfit.so $(BUILD)/libsegfit-dbg.so $(BUILD)/libsegfit_tc.a
INSTALL_lib += $(BUILD)/libsegfit-dbg.so

# -fexceptions: std::bad_alloc is thrown through operator new.
# -falign-functions: where malloc and free fall in a cache line can change their speed by half.
# -fsemantic-interposition: a program may replace an operator, so clang must not inline ours.
TC_COMPILE = $(COMPILE) -fPIC -fvisibility=hidden -fno-plt -fexceptions -falign-functions=64 \
    -fsemantic-interposition

$(BUILD)/pic/library.o $(BUILD)/pic/checked.o: $(TC_LIBRARY_SOURCES)
$(BUILD)/libsegfit-dbg.so $(BUILD)/pic/checked.o: OPTIMIZE := -O1 -g1 -gdwarf-4 -DDEBUG -DTC_CHECK_EVERY_CALL
$(BUILD)/pic/check.o: tcmalloc/lab/check.c
$(BUILD)/pic/%.o: $(TC_HEADERS) $(FLAGS_STAMP)
	@$(call say,CC) && $(IN_FOLDER) && $(TC_COMPILE) -c $(call as_one,$(filter %.c,$^)) -o $@

# nodelete: blocks and thread-exit destructors outlive dlclose.
# initfirst: our fork handlers must be registered before other libraries'.
$(BUILD)/libsegfit.so: $(BUILD)/pic/library.o
$(BUILD)/libsegfit-dbg.so: $(BUILD)/pic/checked.o
$(BUILD)/libsegfit.so $(BUILD)/libsegfit-dbg.so: $(TC_DROP_IN_SOURCES)
	@$(call say,LD) && $(TC_COMPILE) -shared -Wl,-soname,$(@F),-z,nodelete,-z,now,-z,initfirst \
	    $(LDFLAGS) $^ -ldl -o $@

$(BUILD)/libsegfit_tc.a: $(BUILD)/pic/library.o
	@$(call say,AR) && rm -f $@ && $(AR) rcs $@ $^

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

TESTS += $(addprefix $(TC_TEST)/, api threads os memlib drop_in memory hosts fork misuse) \
    tests/tcmalloc/programs.sh
SANITIZER_TESTS += $(TC_TEST)/threads-tsan $(TC_TEST)/memlib-asan
TEST_HELPERS += $(TC_TEST)/unload $(BUILD)/handin/tc_malloc.c $(BUILD)/handin/tc_malloc.h

$(TC_TEST)/os: TC_WRAP := -Wl,--wrap=syscall
$(addprefix $(TC_TEST)/, api threads os): $(TC_TEST)/%: tests/tcmalloc/%.c \
    $(BUILD)/pic/check.o $(BUILD)/libsegfit_tc.a $(TC_TEST_HEADERS)
	$(TC_LINK_TEST) $(TC_WRAP)

$(BUILD)/pic/tsan.o: $(TC_LIBRARY_SOURCES) tcmalloc/lab/check.c
$(BUILD)/pic/tsan.o: OPTIMIZE += $(TSAN_FLAGS) -DWITH_THREAD_SANITIZER -DDEBUG
$(TC_TEST)/threads-tsan: tests/tcmalloc/threads.c $(BUILD)/pic/tsan.o $(TC_TEST_HEADERS)
	$(TC_LINK_TEST) $(TSAN_FLAGS) -DWITH_THREAD_SANITIZER -DDEBUG

$(TC_TEST)/memlib-asan: TC_SANITIZE := $(ASAN_FLAGS) -DDEBUG
$(TC_TEST)/memlib: $(BUILD)/obj/tc.o $(BUILD)/obj/memlib.o
$(TC_TEST)/memlib-asan: $(BUILD)/dbg/tc.o $(BUILD)/dbg/memlib.o
$(TC_TEST)/memlib $(TC_TEST)/memlib-asan: tests/tcmalloc/memlib.c $(TC_TEST_HEADERS)
	$(TC_LINK_TEST) $(TC_DRIVER_FLAGS) $(TC_SANITIZE)

$(addprefix $(TC_TEST)/, drop_in memory hosts fork): $(TC_TEST)/%: tests/tcmalloc/%.c \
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
