/* reptool stat: describes a trace. */
#pragma once

int stat_main(int argc, char **argv);
