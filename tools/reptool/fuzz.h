/* reptool fuzz: looks for a short failing trace among random ones. */
#pragma once

int fuzz_main(int argc, char **argv);
