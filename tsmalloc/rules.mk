# The thread-safe best-fit allocators: their library, tests and benchmark.

TS_HEADERS := $(wildcard tsmalloc/*.h support/fork_*.h)
TS_CORE := $(addprefix tsmalloc/, best_fit.c first_fit.c heap.c segment.c pool.c allocators.c \
    serial.c locked.c per_thread.c)

TS_LIBRARY_SOURCES := $(TS_CORE) tsmalloc/fork.c tsmalloc/source_sbrk.c
TS_DRIVER_SOURCES := $(TS_CORE) tsmalloc/source_memlib.c tsmalloc/check.c

# ---- The library, with its header beside it: the course's Makefiles take one folder for both ----

PRODUCTS += $(BUILD)/libmymalloc.so $(BUILD)/my_malloc.h

# nodelete: the thread-exit destructor outlives dlclose.
# initfirst: our fork handlers must be registered before other libraries'.
$(BUILD)/libmymalloc.so: $(TS_LIBRARY_SOURCES) tsmalloc/libc_atfork.c $(TS_HEADERS) $(FLAGS_STAMP) \
    | $(BUILD)/my_malloc.h
	@$(call say,CC) && $(COMPILE) -fPIC -fvisibility=hidden -shared -Wl,-soname,libmymalloc.so,-z,nodelete,-z,now \
	    -Wl,-z,initfirst $(LDFLAGS) $(call as_one,$(filter %.c,$^)) -ldl -o $@

$(BUILD)/my_malloc.h: tsmalloc/my_malloc.h
	@$(IN_FOLDER) && cp $< $@

# ---- Tests ----

TS_TEST := $(BUILD)/tests/tsmalloc
TS_TEST_HEADERS := $(TS_HEADERS) tests/tsmalloc/support.h tests/check.h support/random.h
TS_LINK = @$(call say,CC) && $(IN_FOLDER) && $(COMPILE) $(TS_SANITIZE) $(LDFLAGS) $(filter-out %.h,$^) -o $@
TS_RPATH := -Wl,-rpath,'$$ORIGIN/../..'

TESTS += $(addprefix $(TS_TEST)/, heaps threads library fork)
SANITIZER_TESTS += $(TS_TEST)/heaps-asan $(TS_TEST)/threads-tsan

$(TS_TEST)/heaps-asan: TS_SANITIZE := $(ASAN_FLAGS)
$(TS_TEST)/heaps: $(BUILD)/obj/ts.o $(BUILD)/obj/memlib.o
$(TS_TEST)/heaps-asan: $(BUILD)/dbg/ts.o $(BUILD)/dbg/memlib.o
$(TS_TEST)/heaps $(TS_TEST)/heaps-asan: tests/tsmalloc/heaps.c $(TS_TEST_HEADERS)
	$(TS_LINK)

$(TS_TEST)/threads-tsan: TS_SANITIZE := $(TSAN_FLAGS)
$(TS_TEST)/threads $(TS_TEST)/threads-tsan: tests/tsmalloc/threads.c tsmalloc/check.c \
    $(TS_LIBRARY_SOURCES) $(TS_TEST_HEADERS)
	$(TS_LINK)

$(TS_TEST)/library: tests/tsmalloc/library.c $(BUILD)/libmymalloc.so $(TS_TEST_HEADERS)
	$(TS_LINK) $(TS_RPATH)

$(TS_TEST)/fork: tests/tsmalloc/fork.c $(BUILD)/libmymalloc.so $(TC_TEST)/libguarded.so \
    tests/tcmalloc/forks.h $(TS_TEST_HEADERS)
	$(TS_LINK) $(TS_RPATH) -Wl,-rpath,'$$ORIGIN/../tcmalloc'

# ---- The benchmark: make bench-ts [RUNS=5] [WORKLOAD=name] ----

.PHONY: bench-ts
RUNS ?= 5
bench-ts: $(BUILD)/bench/ts/compare
	@$< $(RUNS) $(WORKLOAD)

$(BUILD)/bench/ts/compare: bench/ts/main.c bench/ts/workloads.c $(BUILD)/libmymalloc.so \
    bench/ts/workloads.h tsmalloc/my_malloc.h $(addprefix support/, clock.h random.h statistics.h)
	$(TS_LINK) $(TS_RPATH)
