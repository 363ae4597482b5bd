#include "driver/command/rules_command.h"

#include "driver/command/lineup.h"
#include "driver/output/json.h"
#include "driver/output/rules_text.h"

int check_rules(const options_t *options) {
    lineup_t lineup = {0};
    open_allocators(&lineup, options);
    SCOPED rules_t *rules = allocate(lineup.count, sizeof *rules);
    bool any_broken = false;
    for (size_t i = 0; i < lineup.count; i++) {
        if (!rules_check(lineup.allocators[i], &rules[i]))
            die("%s is not a one-file lab allocator whose source is here",
                lineup.allocators[i]->name);
        any_broken |= rules_broken(&rules[i]);
        if (!options->style.json)
            print_rules(&rules[i]);
    }
    if (options->style.json)
        write_rules_json(&(json_t){.out = stdout}, rules, lineup.count);
    for (size_t i = 0; i < lineup.count; i++)
        rules_free(&rules[i]);
    lineup_free(&lineup);
    return any_broken ? EXIT_ALLOCATOR_WRONG : EXIT_ALL_VALID;
}
