//! HotSpot's entry points for clocks, sleeps and threads, which Java's own library calls.
//!
//! The DRC turns off the compilers' short cuts for the two clocks, so that all readings come here.

use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

use super::process::has;
use super::python::cached_site;
use super::sys::{self, MILLISECOND, MONOTONIC, REALTIME, SECOND, invoke, out, peek, poke};
use super::waiting::{self, Ending, Wait};
use super::{clocks, thread};
use crate::feature;
use crate::interpose::c::Arguments;
use crate::interpose::{Next, interpose};
use crate::tape::{STABLE_SITE, mix};

/// The places of functions in the tables of JNI and JVMTI.
const FIND_CLASS: usize = 6;
const GET_SUPERCLASS: usize = 10;
const GET_OBJECT_CLASS: usize = 31;
const REGISTER_NATIVES: usize = 215;
const GET_JAVA_VM: usize = 219;
const EXCEPTION_CHECK: usize = 228;
const GET_ENV: usize = 6;
const GET_FRAME_LOCATION: usize = 18;
const DEALLOCATE: usize = 46;
const GET_CLASS_LOADER: usize = 56;
const GET_METHOD_NAME: usize = 63;
const JVMTI_VERSION: usize = 0x3001_0200;
/// Class loaders time themselves, on whichever thread first needs a class.
const LOADERS: [&[u8]; 4] = [b"loadClass", b"defineClass", b"findClass", b"addElapsedTimeFrom"];

/// A new thread's generator of identity hashes has four words: these, and its seed as the second.
const HASH_STATE: [u32; 3] = [273_326_509, 842_502_087, 0x8767];
/// A `JavaThread` is larger than this, and has that generator and its `JNIEnv` within it.
const JAVA_THREAD_BYTES: usize = 1200;

static JVMTI: AtomicUsize = AtomicUsize::new(0);
/// From a thread's `JNIEnv` to that generator, or 0 until that is known.
static TO_HASH_STATE: AtomicUsize = AtomicUsize::new(0);

interpose!(|_, [jni, ..]| read(MONOTONIC, jni) as isize => JVM_NanoTime);
interpose!(|_, [jni, ..]| (read(REALTIME, jni) / MILLISECOND) as isize => JVM_CurrentTimeMillis);
interpose!(nanoseconds_since => JVM_GetNanoTimeAdjustment);
interpose!(|next, arguments| sleep(next, arguments, unit_of_sleep(arguments[0])) => JVM_Sleep);
interpose!(|next, arguments| sleep(next, arguments, 1) => JVM_SleepNanos);
interpose!(identity_hash => JVM_IHashCode);
interpose!(start_thread => JVM_StartThread);

fn method<const COUNT: usize>(index: usize, arguments: [usize; COUNT]) -> i32 {
    reference(index, arguments) as i32
}

fn reference<const COUNT: usize>(index: usize, arguments: [usize; COUNT]) -> usize {
    invoke(peek(peek::<usize>(arguments[0]) + 8 * index), arguments)
}

/// It is 0 until the JVM has started.
fn jvmti(jni: usize) -> usize {
    let (mut vm, mut jvmti) = (0_usize, JVMTI.load(Relaxed));
    if jvmti == 0 {
        method(GET_JAVA_VM, [jni, out(&mut vm)]);
        method(GET_ENV, [vm, out(&mut jvmti), JVMTI_VERSION]);
        JVMTI.store(jvmti, Relaxed);
    }
    jvmti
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

/// A hash of the name of the method that reads.
fn site(jni: usize) -> Option<u16> {
    let (jvmti, mut caller) = (jvmti(jni), 0_usize);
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
    let (thread, was_known) = (thread::this(), TO_HASH_STATE.load(Relaxed) != 0);
    thread.starts_java.set(arguments[0]);
    let result = next.call(arguments);
    thread.starts_java.set(0);
    if !was_known && TO_HASH_STATE.load(Relaxed) != 0 {
        bind_hash_code(arguments[0]);
    }
    result
}

/// HotSpot binds `Object.hashCode` itself, so that the loader never looks for our function.
fn bind_hash_code(jni: usize) {
    let text = |it: &core::ffi::CStr| it.as_ptr() as usize;
    let class = reference(FIND_CLASS, [jni, text(c"java/lang/Object")]);
    let mut native = [text(c"hashCode"), text(c"()I"), JVM_IHashCode as *const () as usize];
    method(REGISTER_NATIVES, [jni, class, out(&mut native), 1]);
}

/// HotSpot seeds a new thread's identity hashes from a generator that all its threads race for.
pub fn seed_identity_hashes(java_thread: usize, name: u64) {
    let places = |step| (java_thread..java_thread + JAVA_THREAD_BYTES - 16).step_by(step);
    let functions: usize = peek(thread::this().starts_java.get());
    let is_state = |&at: &usize| [0, 8, 12].map(|word| peek::<u32>(at + word)) == HASH_STATE;
    if let Some(state) = places(4).find(is_state)
        && let Some(jni) = places(8).find(|&it| peek::<usize>(it) == functions)
        && has(feature::ADDRESSES)
    {
        poke(state + 4, (name >> 33) as u32);
        TO_HASH_STATE.store(state.wrapping_sub(jni), Relaxed);
    }
}

/// The JDK hashes its own objects on whichever thread first links a class or a lambda. So the
/// program's objects get their hashes from another sequence.
fn identity_hash(next: &Next, arguments @ [jni, object, ..]: Arguments) -> isize {
    let (thread, offset) = (thread::this(), TO_HASH_STATE.load(Relaxed));
    let is_programs = |jvmti: usize| {
        let (class, mut loader) = (reference(GET_OBJECT_CLASS, [jni, object]), 0_usize);
        method(GET_CLASS_LOADER, [jvmti, class, out(&mut loader)]);
        loader != 0 || reference(GET_SUPERCLASS, [jni, class]) == 0
    };
    let is_known = offset != 0 && object != 0 && thread.is_programs();
    if !is_known || !Some(jvmti(jni)).filter(|&it| it != 0).is_some_and(is_programs) {
        return next.call(arguments);
    }
    let (state, seed) = (jni.wrapping_add(offset), mix(thread.name.get(), thread.hashes.get()));
    let (kept, ours): ([u64; 2], _) = (peek(state), [seed.rotate_left(32), mix(seed, 0)]);
    poke(state, ours);
    let hash = next.call(arguments);
    // An object that had its hash already has drawn nothing.
    thread.hashes.update(|it| it + u64::from(peek::<[u64; 2]>(state) != ours));
    poke(state, kept);
    hash
}
