// Runs every case. They share one translation unit, so that the headers are parsed once.

#include "ambassador.cpp"
#include "callbacks.cpp"
#include "encoding.cpp"
#include "fake_core.cpp"
#include "time.cpp"
#include "values.cpp"

int main() {
  for (Case* at = Case::first; at; at = at->next) {
    try {
      at->run();
    } catch (Exception const& exception) {
      Fail(at->name, 0, "it threw " + Narrow(exception.what()));
    }
  }
  return failures == 0 ? 0 : 1;
}
