//! Names each thread by its parent and by the order in which that started it.

use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicBool, AtomicU32};

use super::process::{self, FEATURES, has};
use super::sys::{self, interpose_with_caller, invoke, out, peek, poke};
use super::{copies, heap, java, python, start, tape, thread};
use crate::feature;
use crate::interpose::Next;
use crate::interpose::c::Arguments;

const RTLD_DEEPBIND: usize = 8;

static CREATE_KEY: Next = Next::new("pthread_key_create\0");
static SET_VALUE: Next = Next::new("pthread_setspecific\0");
static OPEN_LIBRARY: Next = Next::new("dlopen\0");
static HAS_KEY: AtomicBool = AtomicBool::new(false);
static KEY: AtomicU32 = AtomicU32::new(u32::MAX);

interpose_with_caller!(create => pthread_create);

fn create(next: &Next, [handle, attributes, routine, argument, _, caller]: Arguments) -> isize {
    start::ensure();
    let parent = thread::this();
    start::look_for_jvm(caller);
    let is_jvms = start::is_in_runtime(caller) && !python::is_present();
    let is_named = parent.is_programs() && (!is_jvms || parent.starts_java.get() != 0);
    let start = (is_named && FEATURES.load(Relaxed) & !feature::SIGNALS != 0)
        .then(|| heap::allocate_apart(size_of::<[usize; 3]>()));
    let result = match start {
        Some(start @ 1..) => {
            let name = parent.name_child();
            if is_jvms {
                java::seed_identity_hashes(argument, name);
            }
            if !HAS_KEY.swap(true, Relaxed) {
                let mut key = u32::MAX;
                CREATE_KEY.call([out(&mut key), end as *const () as usize, 0, 0, 0, 0]);
                KEY.store(key, Relaxed);
            }
            heap::note_thread();
            poke(start, [routine, argument, name as usize]);
            // glibc allocates for a new stack, and not for one that an earlier thread has left.
            parent.mute(|| next.call([handle, attributes, run as *const () as usize, start, 0, 0]))
        }
        _ => next.call([handle, attributes, routine, argument, 0, 0]),
    };
    // glibc takes the signal for itself when the first thread starts.
    if has(feature::COPIES) {
        copies::listen();
    }
    result
}

extern "C" fn run(start: usize) -> usize {
    let [routine, argument, name]: [usize; 3] = peek(start);
    heap::free_apart(start);
    SET_VALUE.call([KEY.load(Relaxed) as usize, 1, 0, 0, 0, 0]);
    process::replace_thread(0, sys::call(sys::GETTID, []) as i32);
    thread::this().name.set(name as u64);
    invoke(routine, [argument])
}

/// Runs after the destructors of the thread's variables.
extern "C" fn end(_: usize) {
    let thread = thread::this();
    heap::leave(thread);
    tape::release(thread, true);
    thread.name.set(0);
    process::replace_thread(sys::call(sys::GETTID, []) as i32, 0);
}

/// The loader looks at its caller's address, so this jumps to it.
#[unsafe(no_mangle)]
#[unsafe(naked)]
unsafe extern "C" fn dlopen() {
    core::arch::naked_asm!(
        "push rdi", "push rsi", "push rsi", "call {}", "pop rsi", "pop rsi", "pop rdi", "jmp rax",
        sym before_loading,
    )
}

extern "C" fn before_loading(path: usize, flags: usize) -> usize {
    if flags & RTLD_DEEPBIND != 0 && has(feature::CONNECTIONS) {
        // Such a library would hand our blocks to glibc's `free`.
        FEATURES.fetch_and(!feature::HEAP, Relaxed);
        let name = sys::file_name(sys::text(path)).escape_ascii();
        process::expose(format_args!(
            "loads {name} with RTLD_DEEPBIND, which hides its clocks and entropy"
        ));
    }
    OPEN_LIBRARY.address()
}
