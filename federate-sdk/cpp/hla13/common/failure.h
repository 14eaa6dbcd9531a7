// Throwing HLA 1.3's exceptions from code that does not know their classes.

#pragma once

namespace rti13_detail {

// Throws the exception of that name, or else RTIinternalError. Each layout defines this.
[[noreturn]] void ThrowNamed(char const* name, char const* reason);

[[noreturn, gnu::cold, gnu::format(printf, 2, 3)]] void Fail(char const* name, char const* format,
                                                             ...);

}  // namespace rti13_detail
