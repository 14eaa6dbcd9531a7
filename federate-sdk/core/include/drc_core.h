// The C interface of libdrc_core.so, which holds the rules that all languages share.
//
// Calls, responses and callbacks cross it as the bodies of the HLA 4 Federate Protocol: a
// CallRequest, a CallResponse and a CallbackRequest. A CallResponse holds an exception if its field
// is number 1, and the service's result otherwise. Any thread may call any function.
//
// HLA 1.3 has an encoding of its own, since its services do not map one to one. It is a row of
// words, which are little-endian, have 32 bits and are not aligned.
//
//   Call       The service's number in facts/hla13_services.txt, and its arguments
//   Response   0 and the result, or 1 and two texts: the name of an exception, and its reason
//   Callback   Its number in facts/hla13_callbacks.txt, and its arguments. Or 0 and a text: the
//              reason for an RTIinternalError from this tick, such as a lost connection
//
//   A handle, count, bool   A word. Handles count from 1, and are below 2^31
//   ResignAction            A word: 1 release, 2 delete, 3 both, 4 neither
//   Ordering                A word: 1 receive, 2 timestamp
//   Transportation          A word: 1 reliable, 2 best effort
//   time, interval          A little-endian double. Infinity is the final time
//   text, tag               A length and that many bytes. From the core, a zero byte follows them
//   Handle[]                A count and the handles
//   Handle{}                A count, and for each value its handle, its length and its bytes
//   retraction              The serial number and the sender's handle. Both are 0 if there is none
//   shape                   A region's token, its space, the number of its extents, the number of
//                           its dimensions, and then for each extent and each dimension a lower
//                           and an upper bound. A dimension's handle is its place, counted from 1.
//                           A library passes a bound that needs more than a word as 0xffffffff
//
// A Region[] follows the arguments of a reflection or an interaction. It has the token of the
// receiver's own region through which each attribute came, or the interaction. It is empty, or has
// 0, where there is none.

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
//
// HLA 1.3 and IEEE 1516-2000 have no Connect. Their first create, destroy or join connects for
// evoked callbacks, unless drc_connect came before it, with a call of no bytes.
enum {
  DRC_HLA_1_3 = 13,
  DRC_IEEE_1516_2000 = 2000,
  DRC_IEEE_1516_2010 = 2010,
  DRC_IEEE_1516_2025 = 2025
};

// The bounds of a range in HLA 1.3.
enum { DRC_MIN_EXTENT = 0, DRC_MAX_EXTENT = 0x7fffffff };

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
