/* Assertions for the C and C++ tests. They hold in release builds too. */
#ifndef CHECK_H
#define CHECK_H

#include <raystab.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static inline void check_at(bool holds, const char *text, const char *file, int line) {
    if (holds) return;
    fprintf(stderr, "%s:%d: %s (last error: %s)\n", file, line, text, raystab_last_error());
    exit(1);
}

#define CHECK(...) check_at(!!(__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
#define OK(call) CHECK((call) == RAYSTAB_OK)
#define REFUSED(call, status, words) CHECK((call) == RAYSTAB_ERROR_##status && strstr(raystab_last_error(), words))

#endif
