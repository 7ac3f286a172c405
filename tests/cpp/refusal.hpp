// What a refusal must say.
#pragma once

#include <raystab.hpp>

#include "../c/check.h"

template <class Call>
bool is_refused(raystab_status status, const char *words, Call call) {
    try {
        call();
    } catch (const raystab::Error &error) {
        return error.status() == status && strstr(error.what(), words);
    }
    return false;
}
