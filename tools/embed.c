/* embed TABLE FILE...: prints C source that holds the files as an embedded_t table. */
#include <stdio.h>
#include <string.h>

int main(int argc, char **argv) {
    printf("#include \"support/files.h\"\n");
    for (int i = 2; i < argc; i++) {
        FILE *file = fopen(argv[i], "rb");
        if (file == NULL) {
            perror(argv[i]);
            return 1;
        }
        printf("static const unsigned char file%d[] = {", i);
        for (int byte, count = 0; (byte = getc(file)) != EOF; count++)
            printf("%s%d,", count % 24 == 0 ? "\n" : "", byte);
        printf("0};\n"); /* so that text can be used as a string */
        fclose(file);
    }
    printf("const embedded_t %s[] = {\n", argv[1]);
    for (int i = 2; i < argc; i++) {
        const char *slash = strrchr(argv[i], '/');
        printf("{\"%s\", file%d, sizeof file%d - 1},\n", slash != NULL ? slash + 1 : argv[i], i, i);
    }
    printf("{0}};\n");
    return fflush(stdout) != 0;
}
