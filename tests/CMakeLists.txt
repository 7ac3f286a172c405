# The C and C++ tests and examples, for ctest.
