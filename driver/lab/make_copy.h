/* A copy of a folder for make to work in. Even `make -n` runs $(shell ...) and remakes included
 * files, so nothing in the copy is a link, or leads back to the original in any other way. */
#pragma once

/* Returns a temporary root. The copy lies under it at the folder's own absolute path, so taking the
 * root out of what make prints gives real paths. */
char *copy_for_make(const char *folder);
