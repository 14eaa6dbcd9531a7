#include "errors.h"

#include <cxxabi.h>

#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <ostream>

#include "text.h"

namespace rti_detail {

std::wstring Format(char const* format, ...) {
  char text[1024];
  std::va_list arguments;
  va_start(arguments, format);
  std::vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  return Widen(text);
}

std::string DescribeCaught() {
  std::type_info const* type = abi::__cxa_current_exception_type();
  if (!type) return "an exception of another language";
  char* demangled = abi::__cxa_demangle(type->name(), nullptr, nullptr, nullptr);
  std::string name = demangled ? demangled : type->name();
  std::free(demangled);
  try {
    throw;
  } catch (Exception const& exception) {
    return name + ": " + ToUtf8(exception.what());
  } catch (std::exception const& exception) {
    return name + ": " + exception.what();
  } catch (...) {
    return name;
  }
}

}  // namespace rti_detail

namespace RTI_NAMESPACE {

Exception::Exception() = default;
Exception::Exception(Exception const&) = default;
Exception& Exception::operator=(Exception const&) = default;
Exception::~Exception() = default;

std::wostream& operator<<(std::wostream& stream, Exception const& exception) {
  return stream << exception.what();
}

}  // namespace RTI_NAMESPACE
