#include "driver/audit/journal.h"

#include "memlib.h"
#include "support/idmap.h"

void journal_note(journal_t *journal, uintptr_t address, size_t length) {
    char *before = memcpy(allocate(length, 1), (const void *)address, length);
    APPEND(journal->entries, journal->count,
           (journal_entry_t){.address = address, .length = length, .before = before});
}

static bool points_into_heap(uintptr_t address) {
    return address - (uintptr_t)mem_heap_lo() < mem_heapsize();
}

/* Swaps what the entry holds with what is in memory. */
static void exchange(journal_entry_t *entry) {
    char *memory = (char *)entry->address;
    for (size_t i = 0; i < entry->length; i++) {
        const char byte = memory[i];
        memory[i] = entry->before[i];
        entry->before[i] = byte;
    }
}

/* A checker may mark blocks and unmark them again, so only what it left at the end counts. That is
 * what a word's last entry holds once everything is undone. */
static bool left_a_change(const journal_t *journal) {
    idmap_t seen = {0};
    bool found = false;
    for (size_t i = journal->count; i-- > 0 && !found;) {
        const journal_entry_t *entry = &journal->entries[i];
        const void *memory = (const void *)entry->address;
        uint32_t *later_entries = idmap_at(&seen, entry->address);
        const bool matters =
            points_into_heap(entry->address) || points_into_heap(mem_read(memory, entry->length));
        found = *later_entries == 0 && matters && memcmp(memory, entry->before, entry->length) != 0;
        ++*later_entries;
    }
    idmap_free(&seen);
    return found;
}

bool journal_undo(journal_t *journal) {
    for (size_t i = journal->count; i-- > 0;)
        exchange(&journal->entries[i]);
    const bool had_to_mend = left_a_change(journal);
    journal_forget(journal);
    return had_to_mend;
}

void journal_forget(journal_t *journal) {
    for (size_t i = 0; i < journal->count; i++)
        free(journal->entries[i].before);
    free(journal->entries);
    *journal = (journal_t){0};
}
