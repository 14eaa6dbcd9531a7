// The C interface of libdrc_core.so, which holds the rules that all languages share.
//
// Calls, responses and callbacks cross it as the bodies of the HLA 4 Federate Protocol: a
// CallRequest, a CallResponse and a CallbackRequest. A CallResponse holds an exception if its field
// is number 1, and the service's result otherwise. Any thread may call any function.

#ifndef DRC_CORE_H
#define DRC_CORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct drc_ambassador drc_ambassador;

// Bytes that the core owns. With none to give, data is null.
typedef struct {
  const uint8_t *data;
  size_t size;
} drc_bytes;

// The edition decides the names of exceptions, and the rules in which the editions differ.
enum { DRC_IEEE_1516_2010 = 2010, DRC_IEEE_1516_2025 = 2025 };

// Makes an RTI ambassador. It does no I/O until it connects.
drc_ambassador *drc_open(uint32_t edition);

// Ends drc_next_callback in the callback thread. Join that thread, and then call drc_close.
void drc_stop_callbacks(drc_ambassador *ambassador);
void drc_close(drc_ambassador *ambassador);

// Calls any form of Connect. The response lasts until this thread's next call.
drc_bytes drc_connect(drc_ambassador *ambassador, const uint8_t *call, size_t size,
                      bool has_immediate_callbacks);

// Calls any other service. The response lasts until this thread's next call.
//
// The core reads a FomModule that has a url, which may also be a path.
drc_bytes drc_call(drc_ambassador *ambassador, const uint8_t *call, size_t size);

// Enables or disables callbacks, and returns a response if that is refused.
drc_bytes drc_enable_callbacks(drc_ambassador *ambassador, bool is_enabled);

// Begins evokeMultipleCallbacks, or evokeCallback if most_seconds is negative. It returns a
// response if that is refused. If not, run each drc_next_callback until there is none, and call
// drc_end_callbacks, also when a callback throws.
drc_bytes drc_begin_evoke(drc_ambassador *ambassador, double least_seconds, double most_seconds);

// Makes this thread the one that runs immediate callbacks. Start it after each drc_connect that
// asked for them, and go on as after drc_begin_evoke. Its callbacks end with the connection.
void drc_begin_immediate(drc_ambassador *ambassador);

// Finishes the last callback and gives the next, which lasts until it is finished.
drc_bytes drc_next_callback(drc_ambassador *ambassador);

// Returns what an evoke returns: whether more callbacks are waiting.
bool drc_end_callbacks(drc_ambassador *ambassador);

// The RTI's own form of a retraction handle, for a program that encodes the handle. It lasts until
// this thread's next call.
drc_bytes drc_encode_retraction(const uint8_t *handle, size_t size);

#ifdef __cplusplus
}
#endif

#endif
