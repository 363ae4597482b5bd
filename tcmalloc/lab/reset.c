/* Starting again on an empty heap, as the driver does before each run. */
#include <string.h>

#include "memlib.h"
#include "tcmalloc/central/central.h"
#include "tcmalloc/lab/tc_memlib.h"
#include "tcmalloc/pages/metadata.h"
#include "tcmalloc/pages/page_map.h"
#include "tcmalloc/pages/runs.h"
#include "tcmalloc/thread/registry.h"

bool tc_reset(void) {
    tc_registry_forget();
    memset(tc_central, 0, sizeof tc_central);
    memset(&tc_heap, 0, sizeof tc_heap);
    memset(&tc_map, 0, sizeof tc_map);
    memset(&tc_metadata, 0, sizeof tc_metadata);
    tc_map_init();
    /* These tables are globals. The heap is charged for them, so that utilization counts them. */
    const size_t tables = sizeof tc_central + sizeof tc_heap + sizeof tc_map + sizeof tc_metadata;
    return mem_sbrk((intptr_t)tables) != (void *)-1;
}
