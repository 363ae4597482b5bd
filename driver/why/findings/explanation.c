#include "driver/why/findings/explanation.h"

static void step_destroy(story_step_t *step) {
    for (size_t i = 0; i < step->row_count; i++) {
        free(step->rows[i].word);
        free(step->rows[i].before);
        free(step->rows[i].after);
        free(step->rows[i].code);
    }
    free(step->title);
    free(step->outcome);
    free(step->rows);
    free(step->blocks);
}

void explanation_destroy(explanation_t *explanation) {
    if (explanation == NULL)
        return;
    for (size_t i = 0; i < explanation->blame_count; i++) {
        place_destroy(&explanation->blame[i].place);
        free(explanation->blame[i].quote);
        free(explanation->blame[i].reason);
    }
    for (size_t i = 0; i < explanation->step_count; i++)
        step_destroy(&explanation->steps[i]);
    free(explanation->steps);
    free(explanation->conclusion);
    strings_free(&explanation->labels);
    strings_free(&explanation->facts);
    free(explanation->origin);
    trace_destroy(explanation->trace);
    free(explanation->failure);
    free(explanation);
}

const char *certainty_opening(certainty_t certainty) {
    static const char *const openings[] = {
        [SURE_CONFIRMED] = "The cause:",
        [SURE_OF_WORD] = "The broken word is proved, but not the line:",
        [SURE_LIKELY] = "The likely cause:",
        [SURE_UNCLEAR] = "The cause is unclear. What is known:",
    };
    return openings[certainty];
}
