//! Traps that come through a seccomp listener.

#![allow(unsafe_code, reason = "no safe wrapper covers the listener's ioctls")]

use std::io::{self, IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd};
use std::time::Duration;

use rustix::fs::{Mode, OFlags};
use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, recvmsg, sendmsg,
};

use super::filter::{ARCHITECTURE, FOREIGN_NUMBERS, Program};
use super::{Answer, Trap, Traps, Waited, reopening, set_mode, wait_readable};

/// Without the second flag, a signal could restart a call that the DRC has carried out already.
const FLAGS: libc::c_ulong =
    libc::SECCOMP_FILTER_FLAG_NEW_LISTENER | libc::SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV;
/// Has the caller and the DRC's thread take turns on one processor, from Linux 6.6 on.
const SYNC_WAKE_UP: libc::c_ulong = 1;

/// Installs a filter on a thread that ends at once. It fails under another program's listener too.
pub(super) fn probe() -> io::Result<()> {
    let program = Program::new(libc::SECCOMP_RET_ALLOW);
    let thread = std::thread::Builder::new().spawn(move || new_listener(&program).map(drop))?;
    thread.join().unwrap_or_else(|_| Err(io::ErrorKind::Other.into()))
}

fn new_listener(program: &Program) -> io::Result<OwnedFd> {
    // SAFETY: with these flags the kernel returns a new descriptor.
    program.install(FLAGS).map(|descriptor| unsafe { OwnedFd::from_raw_fd(descriptor) })
}

/// Runs in the life's first process, before `exec`, and sends the listener to the DRC.
pub(super) fn install(socket: &OwnedFd, program: &Program) -> io::Result<()> {
    let listener = new_listener(program)?;
    let descriptors = [listener.as_fd()];
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
    let mut control = SendAncillaryBuffer::new(&mut space);
    control.push(SendAncillaryMessage::ScmRights(&descriptors));
    Ok(sendmsg(socket, &[IoSlice::new(&[0])], &mut control, SendFlags::NOSIGNAL).map(drop)?)
}

pub(super) struct Listener {
    descriptor: OwnedFd,
    /// The kernel's name for the last trap.
    id: u64,
}

impl Listener {
    pub fn receive(socket: &OwnedFd) -> io::Result<Option<Self>> {
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
        let mut control = RecvAncillaryBuffer::new(&mut space);
        let received = rustix::io::retry_on_intr(|| {
            recvmsg(socket, &mut [IoSliceMut::new(&mut [0])], &mut control, RecvFlags::CMSG_CLOEXEC)
        })?;
        let descriptor = control.drain().find_map(|message| match message {
            RecvAncillaryMessage::ScmRights(mut descriptors) => descriptors.next(),
            _ => None,
        });
        let descriptor = match descriptor {
            Some(descriptor) => descriptor,
            None if received.bytes == 0 => return Ok(None),
            None => return Err(io::Error::from_raw_os_error(libc::EMFILE)),
        };
        // SAFETY: the request takes a number. An older kernel refuses it, and is only slower.
        unsafe {
            libc::ioctl(descriptor.as_raw_fd(), libc::SECCOMP_IOCTL_NOTIF_SET_FLAGS, SYNC_WAKE_UP)
        };
        Ok(Some(Self { descriptor, id: 0 }))
    }

    /// # Safety
    ///
    /// `T` must be the structure of this request.
    unsafe fn control<T>(&self, request: libc::Ioctl, data: &mut T) -> io::Result<i32> {
        loop {
            // SAFETY: the caller vouches for the type, and the reference for its memory.
            match unsafe { libc::ioctl(self.descriptor.as_raw_fd(), request, &raw mut *data) } {
                -1 if io::Error::last_os_error().kind() == io::ErrorKind::Interrupted => {}
                -1 => return Err(io::Error::last_os_error()),
                result => return Ok(result),
            }
        }
    }

    /// The kernel can add a descriptor and answer in one step. But if the DRC is suspended during
    /// that step, the caller's `open` returns 0.
    fn add_descriptor(&self, file: &OwnedFd, flags: OFlags) -> io::Result<i32> {
        let mut request = libc::seccomp_notif_addfd {
            id: self.id,
            flags: 0,
            srcfd: file.as_raw_fd() as u32,
            newfd: 0,
            newfd_flags: (flags & OFlags::CLOEXEC).bits(),
        };
        // SAFETY: the structure belongs to the request.
        unsafe { self.control(libc::SECCOMP_IOCTL_NOTIF_ADDFD, &mut request) }
    }
}

impl Traps for Listener {
    fn wait(&mut self, timeout: Duration) -> io::Result<Waited> {
        if let Some(nothing) = wait_readable(&self.descriptor, timeout)? {
            return Ok(nothing);
        }
        // SAFETY: the structure is all integers, and the kernel wants it zeroed.
        let mut notice: libc::seccomp_notif = unsafe { std::mem::zeroed() };
        // SAFETY: the structure belongs to the request.
        match unsafe { self.control(libc::SECCOMP_IOCTL_NOTIF_RECV, &mut notice) } {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Waited::TimedOut),
            received => received?,
        };
        self.id = notice.id;
        let data = notice.data;
        let is_native = data.arch == ARCHITECTURE && (data.nr as u32) < FOREIGN_NUMBERS;
        let number = is_native.then_some(data.nr.into());
        Ok(Waited::Trap(Trap { thread: notice.pid as i32, number, arguments: data.args }))
    }

    fn answer(&mut self, answer: Answer) -> io::Result<()> {
        let mut response = libc::seccomp_notif_resp { id: self.id, val: 0, error: 0, flags: 0 };
        match answer {
            Answer::Proceed => response.flags = libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32,
            Answer::Return(error @ ..0) => response.error = error as i32,
            Answer::Return(value) => response.val = value,
            Answer::Open { path, flags, mode } => {
                // The kernel does not pass on a descriptor that is only a path.
                let ours = (reopening(flags) - OFlags::PATH) | OFlags::CLOEXEC;
                let file = rustix::fs::open(&path, ours, Mode::empty());
                set_mode(&path, mode);
                let added = file.map_err(Into::into).and_then(|it| self.add_descriptor(&it, flags));
                return self.answer(match added {
                    Ok(descriptor) => Answer::Return(descriptor.into()),
                    Err(error) => Answer::error(&error),
                });
            }
        }
        // SAFETY: the structure belongs to the request.
        match unsafe { self.control(libc::SECCOMP_IOCTL_NOTIF_SEND, &mut response) } {
            // The caller has been killed.
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            sent => sent.map(drop),
        }
    }
}
