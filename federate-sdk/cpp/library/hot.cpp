// The translation unit that each send, request for time and callback goes through.

#include "arguments.cpp"
#include "bytes.cpp"
#include "dispatcher.cpp"
#include "handle.cpp"
#include "handles.inc"
#include "logical_time.cpp"
#include "plain_callbacks.inc"
#include "results.cpp"
#include "session.cpp"
#include "time_passing.cpp"
#include "times.inc"
#include "wire.cpp"

#if EDITION <= 2010
#include "evolved_callbacks.cpp"
#include "transportation.cpp"
#endif
