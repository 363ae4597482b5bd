/* A worker is the process that grades one submission of a class. It talks to the coordinator over
 * a socket: it sends one byte to ask for the machine, waits for one back before it starts timing,
 * and ends by sending the grade. */
#pragma once

#include "driver/class/grading/class.h"

_Noreturn void worker_main(class_t *class, size_t index, int socket);
