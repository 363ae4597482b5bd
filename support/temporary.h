/* Temporary files and folders, which are removed even if the program dies or is interrupted. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* A new private folder. The first dies if it cannot be made; the second returns NULL and errno. */
char *temporary_folder(void);
char *try_temporary_folder(void);

/* Whether files of this size could be written there now. If not, errno says why. */
bool temporary_has_room(uint64_t bytes);

/* Has a file removed when this process ends, unless temporary_remove is called first. */
void temporary_adopt(const char *path);

/* Removes the file, or the folder with all that is in it, and frees the path. */
void temporary_remove(char *path);

/* Names a process group that may be writing to them, so that it is stopped first; 0 for none. */
void temporary_writer(pid_t group);
