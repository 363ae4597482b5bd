/* reptool shrink: cuts a failing trace down to a few operations. */
#pragma once

int shrink_main(int argc, char **argv);
