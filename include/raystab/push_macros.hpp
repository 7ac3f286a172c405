// Sets aside the host's macros that would rewrite the wrapper or the standard headers which it includes: min and max
// from windows.h, and check from Unreal. Each header starts with this file and ends with pop_macros.hpp.

// libstdc++ undefines min and max in the first of its headers, and the others rely on that. So it goes before the push.
#include <cstddef>

#pragma push_macro("check")
#pragma push_macro("max")
#pragma push_macro("min")
#undef check
#undef max
#undef min
