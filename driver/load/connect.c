#include "driver/load/connect.h"

#include <dlfcn.h>
#include <link.h>

#include "memlib.h"

static const host_t host = {
    .sbrk = mem_sbrk,
    .reset_brk = mem_reset_brk,
    .wipe = mem_wipe,
    .heap_lo = mem_heap_lo,
    .heap_hi = mem_heap_hi,
    .heapsize = mem_heapsize,
    .probe = hprobe,
};

/* `wanted` comes in with an address as its start, and becomes the module that holds it. */
static int find_module(struct dl_phdr_info *info, size_t size, void *wanted) {
    (void)size;
    module_t module = {.bias = info->dlpi_addr, .start = UINTPTR_MAX, .data_start = UINTPTR_MAX};
    uintptr_t read_only_end = 0; /* of the part that is writable only while it is being loaded */
    for (const ElfW(Phdr) *part = info->dlpi_phdr; part < info->dlpi_phdr + info->dlpi_phnum;
         part++) {
        const uintptr_t start = module.bias + part->p_vaddr;
        if (part->p_type == PT_GNU_RELRO)
            read_only_end = start + part->p_memsz;
        if (part->p_type != PT_LOAD)
            continue;
        module.start = min_u64(module.start, start);
        module.end = max_u64(module.end, start + part->p_memsz);
        if (part->p_flags & PF_W)
            module.data_start = min_u64(module.data_start, start);
    }
    module.data_start = max_u64(module.data_start, read_only_end);
    const uintptr_t address = ((module_t *)wanted)->start;
    if (address < module.start || address >= module.end)
        return 0;
    *(module_t *)wanted = module;
    return 1;
}

/* Every 32-bit library wants the same addresses, so only one is loaded at a time. */
static void *load(const allocator_t *allocator) {
    static const allocator_t *loaded;
    static void *handle;
    if (loaded == allocator)
        return handle;
    if (handle != NULL)
        dlclose(handle);
    handle = dlopen(allocator->library, RTLD_NOW);
    loaded = handle != NULL ? allocator : NULL;
    return handle;
}

const char *allocator_connect(const allocator_t *allocator, connection_t *connection) {
    *connection = (connection_t){.calls = allocator->calls};
    if (allocator->library != NULL) {
        void *handle = load(allocator);
        if (handle == NULL)
            return dlerror();
        const plugin_t *plugin = dlsym(handle, "segfit_plugin");
        dialect_t dialect = allocator->edition->family->dialect;
        dialect.has_ranges = allocator->edition->ranges;
        connection->calls = plugin->connect(&host, dialect);
        connection->team = plugin->team();
        connection->watcher = dlsym(handle, "segfit_watcher");
    }
    connection->module.start = (uintptr_t)connection->calls.init;
    dl_iterate_phdr(find_module, &connection->module);
    return NULL;
}
