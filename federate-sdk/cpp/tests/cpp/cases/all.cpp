// Runs every case of IEEE 1516-2010 or HLA 4. They share one translation unit, so that the headers
// are parsed once.

#include "ambassador.cpp"
#include "callbacks.cpp"
#include "encoding.cpp"
#include "fake_core.cpp"
#include "time.cpp"
#include "values.cpp"

int main() { return RunCases(); }
