#include "driver/output/profile_json.h"

enum { SPOTS_LISTED = 20 };

static void put_spots(json_t *json, const char *name, const hot_spots_t *spots) {
    json_list(json, name);
    for (size_t i = 0; i < min_u64(spots->count, SPOTS_LISTED); i++) {
        const hot_spot_t *spot = &spots->items[i];
        json_object(json, NULL);
        json_text(json, "name", spot->name);
        json_count(json, "accesses", spot->accesses);
        if (spot->function != NULL) {
            json_text(json, "function", spot->function);
            json_text(json, "text", spot->text);
        }
        json_end(json);
    }
    json_end(json);
}

void put_profile(json_t *json, const profile_t *profile) {
    const bool known = profile != NULL && profile->total.ops > 0;
    json_real(json, "accesses_per_op", known ? accesses_per_op(profile->total) : NAN);
    if (!known)
        return;
    json_object(json, "profile");
    json_count(json, "accesses", profile->total.accesses);
    json_real(json, "growth", if_known(profile_growth(profile) > 0, profile_growth(profile)));
    put_spots(json, "functions", &profile->functions);
    put_spots(json, "lines", &profile->lines);
    json_texts(json, "never_ran", &profile->never_ran);
    json_end(json);
}
