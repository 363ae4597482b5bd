#include "tools/mtune/sweep.h"

const point_t *next_on_front(const sweep_t *sweep, const point_t *after) {
    const point_t *next = NULL;
    for (size_t i = 0; i < sweep->point_count; i++) {
        const point_t *point = &sweep->points[i];
        if (!point->on_front || (after != NULL && point->searched.kops <= after->searched.kops))
            continue;
        if (next == NULL || point->searched.kops < next->searched.kops)
            next = point;
    }
    return next;
}

static void point_destroy(point_t *point) {
    strings_free(&point->flags);
    free(point->label);
    free(point->problem);
    run_destroy(&point->run);
}

void sweep_destroy(sweep_t *sweep) {
    for (size_t i = 0; i < sweep->point_count; i++)
        point_destroy(&sweep->points[i]);
    for (size_t i = 0; i < sweep->peer_count; i++)
        point_destroy(&sweep->peers[i]);
    free(sweep->points);
    free(sweep->searched.traces);
    free(sweep->held_out.traces);
    knobs_destroy(&sweep->knobs);
}
