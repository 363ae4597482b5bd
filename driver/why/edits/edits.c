#include "driver/why/edits/edits.h"

void edits_add(edits_t *edits, edit_t edit) {
    edit.site = (uint32_t)edits->site_count - 1;
    site_t *site = &edits->sites[edit.site];
    site->edit_count++;
    edit.choice = (int)site->edit_count;
    APPEND(edits->edits, edits->edit_count, edit);
}

void edits_destroy(edits_t *edits) {
    for (size_t i = 0; i < edits->site_count; i++)
        place_destroy(&edits->sites[i].place);
    for (size_t i = 0; i < edits->edit_count; i++) {
        free(edits->edits[i].text);
        free(edits->edits[i].description);
    }
    free(edits->sites);
    free(edits->edits);
    free(edits->source);
}
