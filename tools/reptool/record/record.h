/* reptool record: traces a program's allocations. */
#pragma once

int record_main(int argc, char **argv);
