#include "driver/output/rules_text.h"

static void print_places(const offences_t *offences) {
    for (const offence_t *found = offences->items; found < offences->items + offences->count;
         found++) {
        if (found->number != 0)
            printf("    %s:%" PRIu64 ": %s\n", found->file, found->number, found->name);
        else
            printf("    %s: %s\n", found->file, found->name);
    }
}

void print_rules(const rules_t *rules) {
    printf("Rules for %s:\n", rules->source);
    printf("  Writable globals: %" PRIu64 " bytes, of %" PRIu64 " allowed: %s\n",
           rules->global_bytes, rules->global_limit,
           rules->global_bytes <= rules->global_limit ? "ok" : "too many");
    for (const offence_t *global = rules->globals.items;
         global < rules->globals.items + rules->globals.count; global++)
        printf(strcmp(global->file, rules->source) == 0 ? "    %6" PRIu64 "  %s\n"
                                                        : "    %6" PRIu64 "  %s, in %s\n",
               global->number, global->name, global->file);
    if (rules_deduction(rules) > 0)
        printf("    The course deducts %.2f points. Keep tables in the heap, or make them const.\n",
               rules_deduction(rules));
    printf("  Function-like macros: %zu: %s\n", rules->macros.count,
           rules->macros.count == 0 ? "ok" : "use static inline functions");
    print_places(&rules->macros);
    if (!rules->in_force)
        printf("  This edition has neither of those two rules; they came in 2016.\n");
    if (rules->compounds.count > 0)
        printf("  Global arrays and structs: %zu: this lab allows only scalars; keep these in the "
               "heap\n",
               rules->compounds.count);
    print_places(&rules->compounds);
    printf("  Calls that get memory from outside the lab's heap: %zu: %s\n", rules->calls.count,
           rules->calls.count == 0 ? "ok" : "use mem_sbrk alone");
    print_places(&rules->calls);
}
