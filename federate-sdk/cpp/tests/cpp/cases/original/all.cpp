// Runs the cases in which IEEE 1516-2000 differs from 1516-2010. The program names one kind of
// time, as real ones do: integers with INTEGER_TIME, and else RTI1516fedTime.

#include "../fake_core.cpp"
#include "services.cpp"
#include "time.cpp"

int main() { return RunCases(); }
