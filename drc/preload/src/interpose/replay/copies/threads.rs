//! What it takes to start a thread again in a copy of its process.

use core::arch::{asm, naked_asm};
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::thread_ids;
use crate::interpose::Next;
use crate::interpose::replay::process;
use crate::interpose::replay::sys::{self, address, out, peek};

const ARCH_PRCTL: usize = 158;
const SET_TID_ADDRESS: usize = 218;
const SET_ROBUST_LIST: usize = 273;
const GET_ROBUST_LIST: usize = 274;
const RSEQ: usize = 334;
const PR_SET_NAME: usize = 15;
const PR_GET_NAME: usize = 16;
const PR_GET_TID_ADDRESS: usize = 40;
const ARCH_SET_FS: usize = 0x1002;
const RSEQ_SIGNATURE: usize = 0x5305_3053;
/// The flags of `clone` for a thread, with its thread pointer and the word that its end clears.
const AS_THREAD: usize = 0x100 | 0x200 | 0x400 | 0x800 | 0x1_0000 | 0x4_0000 | 0x8_0000 | 0x20_0000;

/// The newest of the stopped threads' contexts.
static STOPPED: AtomicUsize = AtomicUsize::new(0);
/// Where glibc keeps a thread's area for restartable sequences. Older versions have none.
pub static RSEQ_OFFSET: Next = Next::new("__rseq_offset\0");

/// It lies on its thread's stack.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Context {
    /// Where the thread has pushed its registers.
    stack: usize,
    earlier: usize,
    pub id: usize,
    pointer: usize,
    id_address: usize,
    robust_list: [usize; 2],
    name: [u8; 16],
}

pub fn stopped() -> impl Iterator<Item = Context> {
    let read = |address: usize| (address != 0).then(|| peek::<Context>(address));
    core::iter::successors(read(STOPPED.load(Acquire)), move |it| read(it.earlier))
}

pub fn forget() {
    STOPPED.store(0, Relaxed);
}

/// Whether the kernel tells all that a revival needs.
pub fn can_be_saved() -> bool {
    sys::call(sys::PRCTL, [PR_GET_TID_ADDRESS, out(&mut 0_usize)]) == 0
}

/// Saves this thread, and runs `meanwhile`. Returns true when it goes on in a revived copy instead.
pub fn save(mut meanwhile: &mut dyn FnMut()) -> bool {
    let (id, pointer) = (sys::call(sys::GETTID, []) as usize, sys::thread_pointer());
    let mut context = Context { id, pointer, ..Context::default() };
    let [list, length] = context.robust_list.each_mut().map(out);
    sys::call(GET_ROBUST_LIST, [0, list, length]);
    sys::call(sys::PRCTL, [PR_GET_TID_ADDRESS, out(&mut context.id_address)]);
    sys::call(sys::PRCTL, [PR_GET_NAME, out(&mut context.name)]);
    // SAFETY: both arguments outlive the call, and it keeps the registers that a function must.
    let is_revived = unsafe { push_registers(out(&mut context), out(&mut meanwhile)) };
    if is_revived {
        context.take_over();
    }
    is_revived
}

extern "C" fn publish_and_run(context: usize, meanwhile: usize) {
    _ = STOPPED.fetch_update(Release, Relaxed, |earlier| {
        sys::poke(context + core::mem::offset_of!(Context, earlier), earlier);
        Some(context)
    });
    peek::<&mut dyn FnMut()>(meanwhile)();
}

#[unsafe(naked)]
unsafe extern "C" fn push_registers(context: usize, meanwhile: usize) -> bool {
    naked_asm!(
        "push rbp", "push rbx", "push r12", "push r13", "push r14", "push r15",
        "sub rsp, 8", "stmxcsr [rsp]", "fnstcw [rsp + 4]",
        "mov [rdi], rsp",
        "call {}",
        "xor eax, eax",
        "jmp {}",
        sym publish_and_run,
        sym pop_registers,
    )
}

/// Returns from [`push_registers`], on whichever stack it is jumped to with.
#[unsafe(naked)]
unsafe extern "C" fn pop_registers() {
    naked_asm!(
        "ldmxcsr [rsp]",
        "fldcw [rsp + 4]",
        "add rsp, 8",
        "pop r15",
        "pop r14",
        "pop r13",
        "pop r12",
        "pop rbx",
        "pop rbp",
        "ret",
    )
}

impl Context {
    /// Starts a new thread in this context.
    pub fn start(&self) -> Result<(), i32> {
        let result: isize;
        // SAFETY: the new thread has a stack that no other thread uses, and never comes back here.
        unsafe {
            asm!("syscall", "test rax, rax", "jnz 2f", "mov eax, 1", "jmp {}", "2:", sym pop_registers,
                inlateout("rax") sys::CLONE => result, in("rdi") AS_THREAD, in("rsi") self.stack,
                in("rdx") 0, in("r10") self.id_address, in("r8") self.pointer, out("rcx") _, out("r11") _);
        }
        if result < 0 { Err(-result as i32) } else { Ok(()) }
    }

    /// Has this thread go on in this context.
    pub fn enter(&self) -> ! {
        sys::call(SET_TID_ADDRESS, [self.id_address]);
        sys::call(ARCH_PRCTL, [ARCH_SET_FS, self.pointer]);
        // SAFETY: no other thread uses that stack.
        unsafe {
            asm!("mov rsp, {}", "mov eax, 1", "jmp {}", in(reg) self.stack, sym pop_registers, options(noreturn))
        }
    }

    fn take_over(&self) {
        let id = sys::call(sys::GETTID, []) as i32;
        sys::call(SET_ROBUST_LIST, self.robust_list);
        sys::call(sys::PRCTL, [PR_SET_NAME, address(&self.name)]);
        register_sequences(self.pointer, true);
        process::replace_thread(self.id as i32, id);
        thread_ids::note(self.pointer, self.id_address, id);
    }
}

/// Tells the kernel of the area of the thread with this pointer, or takes that back.
pub fn register_sequences(pointer: usize, is_wanted: bool) {
    if RSEQ_OFFSET.is_known() {
        let area = pointer.wrapping_add(peek(RSEQ_OFFSET.address()));
        sys::call(RSEQ, [area, 32, usize::from(!is_wanted), RSEQ_SIGNATURE]);
    }
}
