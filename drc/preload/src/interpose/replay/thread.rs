//! What the library keeps for each thread.

use core::arch::{asm, global_asm};
use core::cell::Cell;
use core::sync::atomic::AtomicU32;

/// It is small, since the loader has little room for it while it is audited. All zeros is its first state.
#[repr(C)]
pub struct Thread {
    /// The same in every life. It is 0 for a thread that is not the program's own.
    pub name: Cell<u64>,
    /// How many threads and processes it has started.
    pub children: Cell<u64>,
    /// The next block of its entropy.
    pub draws: Cell<u64>,
    /// The addresses of its lanes and of its heap, or 0.
    pub lanes: Cell<usize>,
    pub heap: Cell<usize>,
    /// While this is above 0, it runs code of ours or of our client.
    pub muted: Cell<u32>,
    /// How often it has been stopped for a copy.
    pub stops: AtomicU32,
    /// Whether it is using the tape, and so cannot be stopped.
    pub is_taping: Cell<bool>,
    pub is_java: Cell<bool>,
    /// Its `JNIEnv`, while it starts a thread of a Java program.
    pub starts_java: Cell<usize>,
    /// How many of the program's objects it has given an identity hash.
    pub hashes: Cell<u64>,
}

global_asm!(
    ".section .tbss.drc_thread,\"awT\",@nobits",
    ".globl drc_thread",
    ".hidden drc_thread",
    ".p2align 3",
    "drc_thread: .zero {}",
    ".text",
    const size_of::<Thread>(),
);

#[inline]
pub fn this() -> &'static Thread {
    let address: usize;
    // SAFETY: the loader gives each thread those bytes, and the type cannot pass to another thread.
    unsafe {
        asm!("mov {0}, fs:0", "add {0}, [rip + drc_thread@GOTTPOFF]", out(reg) address,
            options(nostack, pure, nomem));
        &*(address as *const Thread)
    }
}

impl Thread {
    /// Whether what it does now is the program's doing.
    #[inline]
    pub fn is_programs(&self) -> bool {
        self.name.get() != 0 && self.muted.get() == 0
    }

    pub fn mute<T>(&self, work: impl FnOnce() -> T) -> T {
        self.muted.set(self.muted.get() + 1);
        let result = work();
        self.muted.set(self.muted.get() - 1);
        result
    }

    /// The name of the next thread or process that it starts.
    pub fn name_child(&self) -> u64 {
        crate::tape::mix(self.name.get(), self.children.replace(self.children.get() + 1))
    }
}
