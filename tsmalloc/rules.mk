# The thread-safe best-fit allocators: their library, tests and benchmark.

TS_HEADERS := $(wildcard tsmalloc/*.h)
TS_CORE := $(addprefix tsmalloc/, best_fit.c first_fit.c heap.c segment.c pool.c allocators.c \
    serial.c locked.c per_thread.c)

TS_LIBRARY_SOURCES := $(TS_CORE) tsmalloc/source_sbrk.c
TS_DRIVER_SOURCES := $(TS_CORE) tsmalloc/source_memlib.c tsmalloc/check.c
TS_DRIVER_FLAGS :=

# ---- The library, with its header beside it: the course's Makefiles take one folder for both ----

PRODUCTS += $(BUILD)/libmymalloc.so $(BUILD)/my_malloc.h

# nodelete: the thread-exit destructor outlives dlclose.
$(BUILD)/libmymalloc.so: $(TS_LIBRARY_SOURCES) $(TS_HEADERS) | $(BUILD)/my_malloc.h
	$(COMPILE) -fPIC -fvisibility=hidden -shared -Wl,-soname,libmymalloc.so,-z,nodelete,-z,now \
	    $(LDFLAGS) $(TS_LIBRARY_SOURCES) -o $@

$(BUILD)/my_malloc.h: tsmalloc/my_malloc.h
	@mkdir -p $(@D)
	cp $< $@
