#include "vendors.h"

#include <algorithm>

#include "jar.h"
#include "text.h"

namespace drc {
namespace {

enum Instruction : char {
  kPushNull = '\x01',
  kPushByte = '\x10',
  kPushConstant = '\x13',
  kReturnObject = '\xb0',
  kGetStatic = '\xb2',
  kInvokeVirtual = '\xb6',
  kInvokeStatic = '\xb8',
  kInvokeInterface = '\xb9',
  kThrow = '\xbf',
};

std::string instruction(Instruction opcode, const std::string &operands = "") {
  return static_cast<char>(opcode) + operands;
}

bool implements(const ClassFile &file, std::string_view name) {
  return std::find(file.interfaces.begin(), file.interfaces.end(), name) != file.interfaces.end();
}

std::string dotted(std::string_view name) {
  std::string text(name);
  std::replace(text.begin(), text.end(), '/', '.');
  return text;
}

// Code that prints the error and ends the JVM. An exception could be caught and go unseen.
std::string stopping_code(ClassFile &file, const std::string &cause, const std::string &remedy) {
  const auto call = [&](Instruction opcode, const char *owner, const char *name, const char *type) {
    return instruction(opcode, file.add_member(ClassFile::kMethod, owner, name, type));
  };
  const std::string message = "drc: error: " + cause + "\nhelp: " + remedy +
                              "`--adapter none` leaves the program its own library";
  std::string code = instruction(kGetStatic, file.add_member(ClassFile::kField, "java/lang/System",
                                                             "err", "Ljava/io/PrintStream;"));
  code += instruction(kPushConstant, file.add_string(message));
  code += call(kInvokeVirtual, "java/io/PrintStream", "println", "(Ljava/lang/String;)V");
  code += call(kInvokeStatic, "java/lang/Runtime", "getRuntime", "()Ljava/lang/Runtime;");
  code += instruction(kPushByte, std::string(1, kStopped));
  code += call(kInvokeVirtual, "java/lang/Runtime", "halt", "(I)V");
  return code + instruction(kPushNull) + instruction(kThrow);
}

// The older edition that a class of the API belongs to, or null.
const char *older_edition(std::string_view name) {
  if (starts_with_any(name, {"hla/rti/", "hla/rti13/"})) return "HLA 1.3";
  return starts_with(name, "hla/rti1516/") ? "IEEE 1516-2000" : nullptr;
}

std::string_view simple_name(std::string_view name) { return name.substr(name.rfind('/') + 1); }

bool is_older_ambassador(std::string_view name) {
  const std::string_view simple = simple_name(name);
  return older_edition(name) && (simple == "RTIambassador" || simple == "RTIambassadorEx");
}

}  // namespace

bool redirect_factory(ClassFile &file, const std::string &api) {
  const std::string factory = api + "RtiFactory";
  if (!implements(file, factory)) return false;
  const std::string descriptor = "()L" + api + "RTIambassador;";
  for (ClassFile::Method &method : file.methods) {
    // A factory that asks another is the program's own, and gets ours from that one.
    if (method.name != "getRtiAmbassador" || method.descriptor != descriptor ||
        method.is_abstract() || file.delegates(method)) {
      continue;
    }
    const std::string ours = file.add_member(ClassFile::kMethod, factory + "Factory",
                                             "getRtiFactory", "()L" + factory + ";");
    const std::string get =
        file.add_member(ClassFile::kInterfaceMethod, factory, method.name, descriptor);
    const std::string one_argument = {1, 0};
    method.new_code = instruction(kInvokeStatic, ours) +
                      instruction(kInvokeInterface, get + one_argument) +
                      instruction(kReturnObject);
  }
  return true;
}

void guard_ambassador(ClassFile &file) {
  // Programs implement the interface too, to log or to mock, so only known packages count.
  const bool is_vendors =
      starts_with_any(file.name, {"org/portico/", "se/pitch/", "certi/", "com/mak/"});
  // Pitch's Federate Protocol client dials the DRC, and so is protected as it is.
  if (!is_vendors || starts_with(file.name, "se/pitch/oss/fedpro/")) return;
  // Vendors extend the interface under names such as RTIambassadorEx.
  const auto is_ambassador = [](auto name) {
    return starts_with(simple_name(name), "RTIambassador");
  };
  if (std::none_of(file.interfaces.begin(), file.interfaces.end(), is_ambassador)) return;
  for (ClassFile::Method &method : file.methods) {
    if (method.name == "connect" && !method.is_abstract() && !file.delegates(method)) {
      method.new_code = stopping_code(
          file, "the program makes its vendor's ambassador " + dotted(file.name) + " itself",
          "get the ambassador from an RtiFactory; ");
    }
  }
}

void guard_older_editions(ClassFile &file) {
  std::string_view api = file.name;
  std::string_view entry = "<init>";
  if (older_edition(api) && simple_name(api) == "RtiFactoryFactory") {
    entry = "getRtiFactory";
  } else if (!is_older_ambassador(api)) {
    const auto found =
        std::find_if(file.interfaces.begin(), file.interfaces.end(), is_older_ambassador);
    if (found == file.interfaces.end()) return;
    api = *found;
  }
  const std::string cause = std::string("the program uses the Java API of ") + older_edition(api) +
                            " (" + dotted(file.name) +
                            "), and drc serves only IEEE 1516-2010 and HLA 4";
  for (ClassFile::Method &method : file.methods) {
    if (method.name == entry) method.new_code = stopping_code(file, cause, "");
  }
}

}  // namespace drc
