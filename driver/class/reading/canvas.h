/* Canvas's names: NAME[_LATE]_USER_FILEID_FILE, or [LATE_]anon_CODE_FILEID_FILE if grading is
 * anonymous. Text and links end in _text.html and _link.html instead, with no file id. */
#pragma once

#include "driver/class/reading/upload.h"

bool read_canvas_name(const char *path, uploads_t *uploads);

/* A group's name may end in a number, and a file's may start with one. These decide which it is
 * from the whole download. Where nothing shows it, the first takes it for the file's and returns a
 * doubt, and the second takes it for the group's. */
char *review_canvas(uploads_t *uploads);
char *review_canvas_teams(uploads_t *uploads);
