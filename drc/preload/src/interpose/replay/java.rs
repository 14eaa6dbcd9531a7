//! HotSpot's entry points for clocks, sleeps and threads, which Java's own library calls.
//!
//! The DRC turns off the compilers' short cuts for the two clocks, so that all readings come here.

use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

use super::python::cached_site;
use super::sys::{self, MILLISECOND, MONOTONIC, REALTIME, SECOND, invoke, out, peek};
use super::waiting::{self, Ending, Wait};
use super::{clocks, thread};
use crate::interpose::c::Arguments;
use crate::interpose::{Next, interpose};
use crate::tape::STABLE_SITE;

/// The places of functions in the tables of JNI and JVMTI.
const GET_JAVA_VM: usize = 219;
const EXCEPTION_CHECK: usize = 228;
const GET_ENV: usize = 6;
const GET_FRAME_LOCATION: usize = 18;
const DEALLOCATE: usize = 46;
const GET_METHOD_NAME: usize = 63;
const JVMTI_VERSION: usize = 0x3001_0200;
/// Class loaders time themselves, on whichever thread first needs a class.
const LOADERS: [&[u8]; 4] = [b"loadClass", b"defineClass", b"findClass", b"addElapsedTimeFrom"];

static JVMTI: AtomicUsize = AtomicUsize::new(0);

interpose!(|_, [jni, ..]| read(MONOTONIC, jni) as isize => JVM_NanoTime);
interpose!(|_, [jni, ..]| (read(REALTIME, jni) / MILLISECOND) as isize => JVM_CurrentTimeMillis);
interpose!(nanoseconds_since => JVM_GetNanoTimeAdjustment);
interpose!(|next, arguments| sleep(next, arguments, unit_of_sleep(arguments[0])) => JVM_Sleep);
interpose!(|next, arguments| sleep(next, arguments, 1) => JVM_SleepNanos);
interpose!(start_thread => JVM_StartThread);

fn method<const COUNT: usize>(index: usize, arguments: [usize; COUNT]) -> i32 {
    invoke(peek(peek::<usize>(arguments[0]) + 8 * index), arguments) as i32
}

fn read(clock: usize, jni: usize) -> i64 {
    thread::this().is_java.set(true);
    clocks::replay(clock, sys::now(clock), || site(jni))
}

fn nanoseconds_since(_: &Next, [jni, _, since, ..]: Arguments) -> isize {
    let [seconds, fraction] = sys::timespec(read(REALTIME, jni));
    match seconds.saturating_sub(since as i64) {
        near if near.unsigned_abs() < 1 << 32 => (near * SECOND + fraction) as isize,
        _ => -1,
    }
}

/// A hash of the name of the method that reads. JVMTI tells that once the JVM has started.
fn site(jni: usize) -> Option<u16> {
    let (mut vm, mut jvmti, mut caller) = (0_usize, JVMTI.load(Relaxed), 0_usize);
    if jvmti == 0 {
        method(GET_JAVA_VM, [jni, out(&mut vm)]);
        method(GET_ENV, [vm, out(&mut jvmti), JVMTI_VERSION]);
        JVMTI.store(jvmti, Relaxed);
    }
    if jvmti == 0
        || method(GET_FRAME_LOCATION, [jvmti, 0, 1, out(&mut caller), out(&mut 0_i64)]) != 0
    {
        return Some(STABLE_SITE);
    }
    cached_site(caller, || {
        let mut name = 0_usize;
        method(GET_METHOD_NAME, [jvmti, caller, out(&mut name)]);
        let text = sys::text(name);
        let hash = (!LOADERS.contains(&text)).then(|| sys::hash(text.iter().copied()));
        method(DEALLOCATE, [jvmti, name]);
        hash
    })
}

/// It takes milliseconds, but in JDK 21 nanoseconds.
fn unit_of_sleep(jni: usize) -> i64 {
    const GET_VERSION: usize = 4;
    if method(GET_VERSION, [jni]) >= 21 << 16 { 1 } else { MILLISECOND }
}

fn sleep(next: &Next, arguments @ [jni, class, time, ..]: Arguments, unit: i64) -> isize {
    let thread = thread::this();
    thread.is_java.set(true);
    let Some(length @ 1..) = (time as i64).checked_mul(unit) else { return next.call(arguments) };
    waiting::wait(Wait::sleep(length), |length| {
        // The JVM throws if the thread is interrupted.
        let time = (length as u64).div_ceil(unit as u64) as usize;
        thread.mute(|| next.call([jni, class, time, 0, 0, 0]));
        if method(EXCEPTION_CHECK, [jni]) as u8 == 0 { Ending::TimedOut } else { Ending::Done(0) }
    });
    0
}

fn start_thread(next: &Next, arguments: Arguments) -> isize {
    let thread = thread::this();
    thread.starts_java.set(true);
    let result = next.call(arguments);
    thread.starts_java.set(false);
    result
}
