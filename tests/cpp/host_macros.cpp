// The headers compile under the macros of common hosts, and leave them working.

// This header comes first because libstdc++ undefines min and max in its first. The wrapper's others come later.
#include <cstddef>

// windows.h
#define min(a, b) (((a) < (b)) ? (a) : (b))
#define max(a, b) (((a) > (b)) ? (a) : (b))
#define near
#define far
#define pascal
#define small char
#define hyper long long
#define interface struct
#define IN
#define OUT
#define OPTIONAL
#define CONST const
#define VOID void
#define ERROR 0
#define DELETE 0x10000L
#define IGNORE 0
#define INFINITE 0xFFFFFFFF
#define ABSOLUTE 1
#define RELATIVE 2
#define TRUE 1
#define FALSE 0

// Unreal
static int checks = 0;
#define check(condition)       \
    {                          \
        checks += (condition); \
    }
#define checkf(condition, ...) check(condition)
#define verify(condition) check(condition)
#define ensure(condition) (checks += (condition))
#define unimplemented() check(false)
#define TEXT(text) u##text
#define PI (3.1415926535897932f)

// X11
#define None 0L
#define Status int
#define Bool int
#define True 1
#define False 0
#define Success 0
#define Always 2
#define Above 0
#define Below 1
#define Complex 0
#define Convex 2

// Qt
#define signals public
#define slots
#define emit
#define foreach(variable, container) for (variable : container)
#define forever for (;;)

// Apple's frameworks
#define require(condition, label) check(condition)
#define nil nullptr
#define YES 1
#define NO 0

// One header alone, and then all of them.
#include <raystab/regions.hpp>
static_assert(min(1, 2) == 1 && max(1, 2) == 2);
#include <raystab.hpp>

#include "refusal.hpp"

using namespace raystab;

int main() {
    const std::vector<Point2> corners{{0, 0}, {4, 0}, {0, 4}};
    const Scene2 scene(Geometry2::beziers(2, corners));
    check(scene.any_hit(Ray2({9, 1}, {-1, 0})));
    check(Regions(Polygons::triangles(corners).weights({5})).sum({1, 1}) == 5);
    check(is_refused(RAYSTAB_ERROR_INVALID_ID, "id 7", [&] { scene.primitive(7); }));
    CHECK(checks == 3 && min(checks, 2) == 2 && max(checks, 2) == 3);
}
