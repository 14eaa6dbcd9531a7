#include "vendors.h"

#include <algorithm>
#include <utility>

#include "jar.h"
#include "text.h"

namespace drc {
namespace {

enum Instruction : char {
  kPushNull = '\x01',
  kPushByte = '\x10',
  kPushConstant = '\x13',
  kReturnLong = '\xad',
  kReturnObject = '\xb0',
  kGetStatic = '\xb2',
  kInvokeVirtual = '\xb6',
  kInvokeStatic = '\xb8',
  kInvokeInterface = '\xb9',
  kThrow = '\xbf',
  kCheckCast = '\xc0',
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

// Code that calls a method of our factory, which learns the vendor from the name of the class.
std::string factory_call(ClassFile &file, const Api &api, std::string_view method,
                         std::string_view descriptor) {
  const std::string factory = std::string(api.factories) + "RtiFactory";
  const std::string ours = file.add_member(ClassFile::kMethod, factory + "Factory", "getRtiFactory",
                                           "(Ljava/lang/String;)L" + factory + ";");
  const std::string name = api.is_older
                               ? instruction(kPushConstant, file.add_string(dotted(file.name)))
                               : instruction(kPushNull);
  const std::string callee =
      file.add_member(ClassFile::kInterfaceMethod, factory, method, descriptor);
  const std::string one_argument = {1, 0};
  return name + instruction(kInvokeStatic, ours) +
         instruction(kInvokeInterface, callee + one_argument);
}

// The name and the descriptor of the method by which a factory makes an ambassador.
std::pair<std::string, std::string> maker(const Api &api) {
  if (api.package == kHla13.package)
    return {"createRtiAmbassador", "()Lhla/rti/jlc/RTIambassadorEx;"};
  return {"getRtiAmbassador", "()L" + std::string(api.package) + "RTIambassador;"};
}

// Only the ways to an ambassador change, in whichever overloads this release of Pitch's has.
void redirect_pitch(ClassFile &file, const Api &api) {
  const auto [name, descriptor] = maker(api);
  for (ClassFile::Method &method : file.methods) {
    const size_t result = method.descriptor.rfind(")L");
    if (method.name != "getRTIambassador" || method.is_abstract() || result == std::string::npos) {
      continue;
    }
    std::string_view type = method.descriptor.substr(result + 2);
    type.remove_suffix(1);
    method.new_code = factory_call(file, api, name, descriptor);
    method.new_code += instruction(kCheckCast, file.add_class(type)) + instruction(kReturnObject);
  }
}

}  // namespace

bool is_of_vendor(std::string_view class_name) {
  return starts_with_any(class_name,
                         {"org/portico/", "se/pitch/", "certi/", "com/mak/", "net/sf/ohla/"});
}

bool redirect_factory(ClassFile &file, const Api &api) {
  if ((api.package == kHla13.package && file.name == "se/pitch/prti/RTI") ||
      (api.package == kIeee2000.package && file.name == "se/pitch/prti1516/RTI")) {
    redirect_pitch(file, api);
    return true;
  }
  if (api.factories.empty() || !implements(file, std::string(api.factories) + "RtiFactory")) {
    return false;
  }
  const auto [name, descriptor] = maker(api);
  for (ClassFile::Method &method : file.methods) {
    const bool is_maker = method.name == name && method.descriptor == descriptor;
    const bool is_bound = (method.name == "getMinExtent" || method.name == "getMaxExtent") &&
                          method.descriptor == "()J" && api.package == kHla13.package;
    // A factory that asks another is the program's own, and gets ours from that one.
    if ((is_maker || is_bound) && !method.is_abstract() && !file.delegates(method)) {
      method.new_code = factory_call(file, api, method.name, method.descriptor) +
                        instruction(is_maker ? kReturnObject : kReturnLong);
    }
  }
  return true;
}

void guard_ambassador(ClassFile &file, const Api &api) {
  // Programs implement the interface too, to log or to mock, so only known packages count.
  // Pitch's Federate Protocol client dials the DRC, and so is protected as it is.
  if (!is_of_vendor(file.name) || starts_with(file.name, "se/pitch/oss/fedpro/")) return;
  // Vendors of later editions extend the interface under names such as RTIambassadorEx.
  const auto is_ambassador = [&](std::string_view name) {
    return starts_with(name.substr(name.rfind('/') + 1), "RTIambassador") &&
           (!api.is_older || starts_with(name, api.package));
  };
  if (std::none_of(file.interfaces.begin(), file.interfaces.end(), is_ambassador)) return;
  for (ClassFile::Method &method : file.methods) {
    if (method.name == (api.is_older ? "<init>" : "connect") && !method.is_abstract() &&
        !file.delegates(method)) {
      method.new_code = stopping_code(
          file, "the program makes its vendor's ambassador " + dotted(file.name) + " itself",
          "get the ambassador from an RtiFactory; ");
    }
  }
}

}  // namespace drc
