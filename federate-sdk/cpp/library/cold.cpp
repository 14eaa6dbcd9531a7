// The translation unit that is built for size.

#include "callback_thread.cpp"
#include "conveyed_region.cpp"
#include "errors.cpp"
#include "exceptions.inc"
#include "plain_services.inc"
#include "services.cpp"
#include "text.cpp"
#include "values.cpp"

#if EDITION == 2000
#include "imported_time.cpp"
#include "original_services.cpp"
#else
#include "elements.inc"
#include "encoding/basic.cpp"
#include "encoding/element.cpp"
#include "encoding/opaque.cpp"
#include "encoding/sequence.cpp"
#include "encoding/variants.cpp"
#include "later_services.cpp"
#endif

#if EDITION == 2025
#include "connection.cpp"
#include "encoding/stamp.cpp"
#endif
