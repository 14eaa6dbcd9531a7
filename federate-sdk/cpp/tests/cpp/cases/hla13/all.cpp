// Runs every case of HLA 1.3, in the layout that the compiler's flags choose.

#include "../fake_core.cpp"
#include "callbacks.cpp"
#include "services.cpp"
#include "values.cpp"

int main() {
  core.plain_response = Words({0});
  return RunCases<RTI::Exception>([](RTI::Exception const& exception) {
    return std::string(exception._name) + ": " + exception._reason;
  });
}
