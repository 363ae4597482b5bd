/* Autolab's names. Its handin folder has EMAIL/VERSION_FILE, or EMAIL_VERSION_FILE in old courses.
 * Its download puts the email into such a file's name, before the last two fields. For mm.c that
 * gives EMAIL_3_mm.c, but for mm_handin.c it gives 3_EMAIL_mm_handin.c. */
#pragma once

#include "driver/class/reading/upload.h"

bool read_autolab_name(const char *path, uploads_t *uploads);
bool read_autolab_folder(const char *path, uploads_t *uploads);

/* In 3_my_EMAIL_mm_handin.c, only the other names show whose "my" is. It has no doubts. */
char *review_autolab(uploads_t *uploads);

/* Whether it is the folder in which Autolab keeps the submissions that were deleted. */
bool is_autolabs_archive(const char *path);
