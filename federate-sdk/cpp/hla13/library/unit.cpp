// The translation unit that is built once for each layout of HLA 1.3. It stays thin, and parses no
// large standard header.

#include "arguments.cpp"
#include "callbacks.inc"
#include "collections.cpp"
#include "exceptions.cpp"
#include "exceptions.inc"
#include "fed_time.cpp"
#include "plain_services.inc"
#include "services.cpp"
#include "tick.cpp"
#include "time_operators.inc"
