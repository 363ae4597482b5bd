/* Moodle's names: NAME_ID_assignsubmission_PLUGIN, which is a folder or has _FILE after it. The id
 * is a participant's number, unless teams hand in. Then it is the group's id, and the name has the
 * very same form. Only the group of those who are in no group has none. */
#pragma once

#include "driver/class/reading/upload.h"

bool read_moodle_name(const char *path, uploads_t *uploads);

/* The first goes by what the names call themselves, and returns a doubt if they are mixed. The
 * second takes them all for teams. A team gets no id, since its number is nobody's on the roster.
 */
char *review_moodle(uploads_t *uploads);
char *review_moodle_teams(uploads_t *uploads);
