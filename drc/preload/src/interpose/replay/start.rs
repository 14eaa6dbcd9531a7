//! Finds the life's page, names the process, and decides what applies to it.
//!
//! Other libraries' constructors run before this one's, and may read clocks. So the first use starts it.

use core::ffi::{CStr, c_char, c_int};
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicBool, AtomicU16, AtomicUsize};

use super::process::{self, FEATURES};
use super::sys::{self, peek};
use super::{copies, python, tape, thread};
use crate::interpose::c;
use crate::tape::mix;
use crate::{MARKER_VARIABLE, PAGE_VARIABLE, ReplayPage, SDK_NOTE, feature};

const PT_LOAD: u32 = 1;
const PT_NOTE: u32 = 4;

static HAS_STARTED: AtomicBool = AtomicBool::new(false);
static IS_JAVA: AtomicBool = AtomicBool::new(false);
/// The address of Bash's `seedrand`, in that shell.
pub static BASH_SEEDING: AtomicUsize = AtomicUsize::new(0);
static FIRST_PORT: AtomicU16 = AtomicU16::new(0);
/// The start and the length of the code of CPython or of the JVM.
static RUNTIME: [AtomicUsize; 2] = [const { AtomicUsize::new(0) }; 2];

unsafe extern "C" {
    static __libc_stack_end: usize;
    fn dlsym(handle: usize, name: *const c_char) -> usize;
    fn dl_iterate_phdr(visit: extern "C" fn(&Object, usize, usize) -> c_int, data: usize) -> c_int;
    safe fn __register_atfork(
        before: extern "C" fn(),
        in_parent: Option<extern "C" fn()>,
        in_child: extern "C" fn(),
        owner: usize,
    ) -> c_int;
}

#[used]
#[unsafe(link_section = ".init_array")]
static CONSTRUCTOR: extern "C" fn() = {
    extern "C" fn construct() {
        ensure();
    }
    construct
};

#[inline]
pub fn ensure() {
    if !HAS_STARTED.load(Relaxed) {
        start();
    }
}

#[inline]
pub fn is_in_runtime(address: usize) -> bool {
    address.wrapping_sub(RUNTIME[0].load(Relaxed)) < RUNTIME[1].load(Relaxed)
}

/// Whether this is the `java` command, and its JVM has yet to make a thread.
pub fn is_jvm_starting() -> bool {
    IS_JAVA.load(Relaxed) && RUNTIME[1].load(Relaxed) == 0
}

/// The DRC's port, as the program has been told it.
pub fn first_port() -> u16 {
    FIRST_PORT.load(Relaxed)
}

#[cold]
fn start() {
    if !HAS_STARTED.swap(true, Relaxed) {
        sys::keeping_errno(|| find_page().map(begin));
    }
}

/// The strings of a list that the kernel has put on the stack: 0 for arguments, and 1 for variables.
fn initial_strings(list: usize) -> impl Iterator<Item = usize> {
    // SAFETY: the loader has set it, to the address of the count of arguments.
    let count = unsafe { __libc_stack_end };
    let first = count + 8 + list * 8 * (peek::<usize>(count) + 1);
    (first..).step_by(8).map(peek::<usize>).take_while(|&it| it != 0)
}

/// The address of a variable's value, if that has twenty characters.
fn variable(name: &str) -> Option<usize> {
    let has_it = |&it: &usize| matches!(sys::text(it).strip_prefix(name.as_bytes()), Some([b'=', value @ ..]) if value.len() == 20);
    initial_strings(1).find(has_it).map(|it| it + name.len() + 1)
}

fn find_page() -> Option<&'static ReplayPage> {
    sys::CLOCK.address();
    let (drc, descriptor) = sys::text(variable(PAGE_VARIABLE)?).split_at(10);
    process::DRC.store(sys::number(drc)?, Relaxed);
    process::MARKER.store(variable(MARKER_VARIABLE).unwrap_or(0), Relaxed);
    let page = process::map_page(sys::number(descriptor)?).ok()?;
    // To go on without its tape would give a wrong result.
    tape::map_log(page).unwrap_or_else(|_| sys::exit(70));
    Some(page)
}

fn begin(page: &'static ReplayPage) {
    let (name, mut features) = (name_program(page), page.features.load(Relaxed));
    process::NAME.store(name, Relaxed);
    process::note_real_id();
    if page.copy.stand_in_for.load(Relaxed) == name {
        copies::stand_in(page);
    }
    process::note_streams();
    FIRST_PORT.store(page.port.load(Relaxed) as u16, Relaxed);
    if program_has_note(SDK_NOTE) {
        features &= feature::SIGNALS;
    } else if program_has_note(b"Go\0") {
        process::expose(format_args!(
            "is written in Go, whose clocks and entropy are not recorded"
        ));
    }
    let is_glibcs = c::next_definition(c"malloc") == c::next_definition(c"__libc_malloc");
    IS_JAVA.store(look_up(c"JLI_Launch") != 0, Relaxed);
    BASH_SEEDING.store(look_up(c"seedrand"), Relaxed);
    if is_glibcs && !IS_JAVA.load(Relaxed) && features & feature::ADDRESSES != 0 {
        features |= feature::HEAP;
    }
    python::find(look_up).into_iter().for_each(note_runtime);
    // A failed search leaves a message that the program would find.
    sys::invoke(c::next_definition(c"dlerror"), []);
    if features & feature::COPIES != 0 {
        copies::listen();
    }
    __register_atfork(before_fork, None, in_child, 0);
    process::replace_thread(0, sys::call(sys::GETTID, []) as i32);
    thread::this().name.set(name);
    FEATURES.store(features, Relaxed);
}

fn look_up(name: &CStr) -> usize {
    // SAFETY: the name ends in a zero byte.
    unsafe { dlsym(0, name.as_ptr()) }
}

/// A JVM is loaded after the start. It makes a thread before it runs any of the program.
pub fn look_for_jvm(caller: usize) {
    let mut is_jvm = false;
    if RUNTIME[1].load(Relaxed) == 0 {
        visit_objects(&mut |it| {
            is_jvm |= it.code_at(caller).is_some() && it.name() == b"libjvm.so"
        });
    }
    if is_jvm {
        note_runtime(caller);
    }
}

fn note_runtime(within: usize) {
    visit_objects(&mut |object| {
        let code = object.code_at(within).into_iter().flatten();
        RUNTIME.iter().zip(code).for_each(|(cell, word)| cell.store(word, Relaxed));
    });
}

/// A program is known by its file's name, by its first argument that is no option, and by how often
/// the life has started such a one. Digits are left out, as in a port or a process id.
fn name_program(page: &ReplayPage) -> u64 {
    let words = initial_strings(0).map(sys::text).enumerate();
    let words = words.filter(|(at, word)| *at == 0 || !word.starts_with(b"-")).take(2);
    let letters =
        words.flat_map(|(_, word)| sys::file_name(word)).filter(|it| !it.is_ascii_digit());
    let key = (sys::hash(letters.copied()) | 1 << 63) >> 32;
    let cells = page.starts.iter().cycle().skip(key as usize % page.starts.len());
    let mut cells = cells.take(page.starts.len());
    let cell = cells.find(|cell| {
        cell.compare_exchange(0, key << 32, Relaxed, Relaxed)
            .map_or_else(|it| it >> 32 == key, |_| true)
    });
    mix(key, cell.unwrap_or(&page.starts[0]).fetch_add(1, Relaxed))
}

extern "C" fn before_fork() {
    let thread = thread::this();
    if thread.is_programs() {
        thread.name_child();
    }
}

extern "C" fn in_child() {
    let thread = thread::this();
    let name = mix(thread.name.get(), !thread.children.replace(0));
    tape::release(thread, false);
    thread.name.set(if thread.name.get() == 0 { 0 } else { name });
    process::NAME.store(name, Relaxed);
    process::REPLAYED_ID.store(0, Relaxed);
    process::note_real_id();
    process::IS_FORKED.store(true, Relaxed);
    process::THREADS.iter().for_each(|it| it.store(0, Relaxed));
}

/// The start of a `dl_phdr_info`.
#[repr(C)]
struct Object {
    base: usize,
    path: usize,
    headers: usize,
    count: u16,
}

impl Object {
    fn name(&self) -> &[u8] {
        sys::file_name(sys::text(self.path))
    }

    /// The start and the length of each segment of a type.
    fn segments(&self, kind: u32) -> impl Iterator<Item = [usize; 2]> {
        let headers = (self.headers..).step_by(56).take(self.count.into());
        let wanted = headers.filter(move |&it| peek::<u32>(it) == kind);
        wanted.map(|it| [self.base + peek::<usize>(it + 16), peek(it + 40)])
    }

    fn code_at(&self, address: usize) -> Option<[usize; 2]> {
        self.segments(PT_LOAD).find(|[start, length]| address.wrapping_sub(*start) < *length)
    }
}

fn visit_objects(mut visit: &mut dyn FnMut(&Object)) {
    extern "C" fn each(object: &Object, _: usize, visit: usize) -> c_int {
        peek::<&mut dyn FnMut(&Object)>(visit)(object);
        0
    }
    // SAFETY: the closure outlives the call.
    unsafe { dl_iterate_phdr(each, sys::out(&mut visit)) };
}

/// Whether the executable has an ELF note of this owner.
fn program_has_note(owner: &[u8]) -> bool {
    let mut found = None;
    visit_objects(&mut |object| {
        // A note's owner follows three numbers of four bytes.
        let has_it = |[start, length]: [usize; 2]| {
            let places =
                (12..(length + 1).saturating_sub(owner.len())).step_by(4).map(|it| start + it);
            let mut places = places
                .filter(|&it| peek::<u32>(it - 12).div_ceil(4) as usize == owner.len().div_ceil(4));
            places.any(|at| owner.iter().zip(at..).all(|(&byte, at)| peek::<u8>(at) == byte))
        };
        found.get_or_insert_with(|| object.segments(PT_NOTE).any(has_it));
    });
    found == Some(true)
}
