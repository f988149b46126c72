// Makes every kind of call that a trace can hold. With an argument, it also forks and makes calls that fail.
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <malloc.h>
#include <mcheck.h>
#include <new>
#include <sys/wait.h>
#include <unistd.h>

struct alignas(128) Wide {
    char bytes[256];
};

static void fail(void *block) {
    volatile size_t huge = SIZE_MAX / 4, negative = SIZE_MAX - 5;
    if (malloc(huge) || malloc(negative) || calloc(huge, 100) || realloc(block, huge) || memalign(64, huge)) {
        abort();
    }
}

int main(int argc, char **) {
    mtrace();
    void *grown = malloc(100);
    fputs("the program's own line\nand half of one", stderr);
    void *leaked = calloc(3, 40);
    grown = realloc(grown, 5000);
    grown = realloc(grown, 4000);
    free(realloc(nullptr, 64));
    free(malloc(0));
    void *aligned = aligned_alloc(32, 96);
    free(nullptr);
    delete new int;
    delete[] new long[9];
    delete new Wide;
    if (argc > 1) {
        fail(leaked);
        if (fork() == 0) {
            free(malloc(777));
            _exit(0);
        }
        wait(nullptr);
    }
    free(grown);
    free(aligned);
}
