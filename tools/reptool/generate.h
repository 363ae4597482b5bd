/* reptool generate: makes a synthetic trace. */
#pragma once

int generate_main(int argc, char **argv);
