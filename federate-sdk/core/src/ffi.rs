//! The functions of `include/drc_core.h`, which says what each does.
//!
//! The caller passes an ambassador that `drc_open` gave and `drc_close` has not taken, and bytes
//! that can be read for the length of the call.

#![allow(unsafe_code)]

use std::cell::RefCell;
use std::time::Duration;

use bytes::Bytes;

use crate::preload::muted;
use crate::{Ambassador, Edition, Hla13Ambassador, session};

/// A `drc_ambassador`.
enum Opened {
    Ieee1516(Ambassador),
    Hla13(Box<Hla13Ambassador>),
}

impl Opened {
    #[inline]
    fn inner(&self) -> &Ambassador {
        match self {
            Self::Ieee1516(ambassador) => ambassador,
            Self::Hla13(ambassador) => ambassador.inner(),
        }
    }

    /// Lends a response of [`Self::inner`] that holds no result, in this edition's encoding.
    fn respond(&self, response: Bytes) -> RawBytes {
        respond(match self {
            Self::Ieee1516(_) => response,
            Self::Hla13(_) => Hla13Ambassador::response(&response),
        })
    }
}

#[repr(C)]
pub struct RawBytes {
    data: *const u8,
    size: usize,
}

const NOTHING: RawBytes = RawBytes { data: std::ptr::null(), size: 0 };

thread_local! {
    static RESPONSE: RefCell<Bytes> = const { RefCell::new(Bytes::new()) };
    /// One for each evoke under way. A callback of one ambassador may evoke another.
    static CALLBACKS: RefCell<Vec<(usize, Bytes)>> = const { RefCell::new(Vec::new()) };
}

/// A static destructor may call after the thread's variables are gone. Its bytes are then leaked.
fn lend(bytes: Bytes, keep: impl FnOnce(&mut Option<Bytes>)) -> RawBytes {
    let (raw, mut bytes) = (RawBytes { data: bytes.as_ptr(), size: bytes.len() }, Some(bytes));
    keep(&mut bytes);
    std::mem::forget(bytes);
    raw
}

fn respond(response: Bytes) -> RawBytes {
    lend(response, |it| _ = RESPONSE.try_with(|kept| kept.replace(it.take().unwrap_or_default())))
}

fn keep_callback(ambassador: &Opened, callback: &mut Option<Bytes>) {
    let key = std::ptr::from_ref(ambassador).addr();
    _ = CALLBACKS.try_with(|all| {
        let mut all = all.borrow_mut();
        all.retain(|(owner, _)| *owner != key);
        all.extend(callback.take().map(|callback| (key, callback)));
    });
}

unsafe fn slice<'a>(data: *const u8, size: usize) -> &'a [u8] {
    // SAFETY: the caller's promise; an empty vector may have a null pointer.
    if size == 0 { &[] } else { unsafe { std::slice::from_raw_parts(data, size) } }
}

#[unsafe(no_mangle)]
extern "C" fn drc_open(edition: u32) -> Box<Opened> {
    muted(|| {
        Box::new(match edition {
            13 => Opened::Hla13(Box::default()),
            2000 => Opened::Ieee1516(Ambassador::new(Edition::Ieee2000)),
            2010 => Opened::Ieee1516(Ambassador::new(Edition::Evolved)),
            _ => Opened::Ieee1516(Ambassador::new(Edition::Hla4)),
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn drc_stop_callbacks(ambassador: &Opened) {
    muted(|| ambassador.inner().stop_callbacks());
}

#[unsafe(no_mangle)]
extern "C" fn drc_close(ambassador: Option<Box<Opened>>) {
    muted(|| drop(ambassador));
}

#[unsafe(no_mangle)]
unsafe extern "C" fn drc_connect(
    ambassador: &Opened,
    call: *const u8,
    size: usize,
    has_immediate_callbacks: bool,
) -> RawBytes {
    // SAFETY: the caller's promise.
    let call = unsafe { slice(call, size) };
    muted(|| ambassador.respond(ambassador.inner().connect(call, has_immediate_callbacks)))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn drc_call(ambassador: &Opened, call: *const u8, size: usize) -> RawBytes {
    // SAFETY: the caller's promise.
    let call = unsafe { slice(call, size) };
    muted(|| match ambassador {
        Opened::Ieee1516(ambassador) => respond(ambassador.call(call)),
        Opened::Hla13(ambassador) => respond(ambassador.call(call)),
    })
}

#[unsafe(no_mangle)]
extern "C" fn drc_enable_callbacks(ambassador: &Opened, is_enabled: bool) -> RawBytes {
    muted(|| ambassador.inner().enable_callbacks(is_enabled));
    NOTHING
}

#[unsafe(no_mangle)]
extern "C" fn drc_begin_evoke(ambassador: &Opened, least: f64, most: f64) -> RawBytes {
    // `max` makes zero of what is negative or no number.
    let duration =
        |seconds: f64| Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX);
    let most = if most < 0.0 { None } else { Some(duration(most)) };
    muted(|| match ambassador.inner().begin_evoke(duration(least), most) {
        Ok(()) => NOTHING,
        Err(refusal) => ambassador.respond(refusal),
    })
}

#[unsafe(no_mangle)]
extern "C" fn drc_begin_immediate(ambassador: &Opened) {
    muted(|| ambassador.inner().begin_immediate());
}

#[unsafe(no_mangle)]
extern "C" fn drc_next_callback(ambassador: &Opened) -> RawBytes {
    muted(|| {
        let callback = match ambassador {
            Opened::Ieee1516(ambassador) => ambassador.next_callback(),
            Opened::Hla13(ambassador) => ambassador.next_callback(),
        };
        callback.map_or(NOTHING, |it| lend(it, |it| keep_callback(ambassador, it)))
    })
}

#[unsafe(no_mangle)]
extern "C" fn drc_end_callbacks(ambassador: &Opened) -> bool {
    muted(|| {
        keep_callback(ambassador, &mut None);
        ambassador.inner().end_callbacks()
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn drc_encode_retraction(handle: *const u8, size: usize) -> RawBytes {
    // SAFETY: the caller's promise.
    muted(|| respond(session::encode_retraction(unsafe { slice(handle, size) })))
}

/// This runs after the program's static destructors, which may still make calls.
#[used]
#[unsafe(link_section = ".fini_array")]
static AT_EXIT: extern "C" fn() = {
    extern "C" fn at_exit() {
        muted(session::end_all);
    }
    at_exit
};
