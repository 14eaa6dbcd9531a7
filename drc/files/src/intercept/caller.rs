//! The thread that made a trapped call: its memory, its folders and its descriptors.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;

use crate::{Error, Result};

const PAGE_BYTES: u64 = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Caller(pub i32);

impl Caller {
    /// Reads a string up to its zero byte.
    pub fn read_string(self, mut address: u64) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        while text.len() < libc::PATH_MAX as usize {
            // Most paths are short, and the next page may not be mapped.
            let mut piece = [0; 256];
            let length = piece.len().min((PAGE_BYTES - address % PAGE_BYTES) as usize);
            let piece = &mut piece[..length];
            self.read(address, piece)?;
            match piece.iter().position(|&byte| byte == 0) {
                Some(end) => return Ok([&text, &piece[..end]].concat()),
                None => text.extend_from_slice(piece),
            }
            address += length as u64;
        }
        Err(Error::errno(libc::ENAMETOOLONG))
    }

    pub fn read_words<const COUNT: usize>(self, address: u64) -> Result<[i64; COUNT]> {
        let mut words = [[0; 8]; COUNT];
        self.read(address, words.as_flattened_mut())?;
        Ok(words.map(i64::from_ne_bytes))
    }

    #[allow(unsafe_code)]
    pub fn read(self, address: u64, bytes: &mut [u8]) -> Result<()> {
        let (ours, theirs) = spans(bytes.as_mut_ptr(), address, bytes.len());
        // SAFETY: our span is a slice that is borrowed mutably.
        let count = unsafe { libc::process_vm_readv(self.0, &ours, 1, &theirs, 1, 0) };
        self.finish(count, bytes.len(), |memory| memory.read_exact_at(bytes, address))
    }

    #[allow(unsafe_code)]
    pub fn write(self, address: u64, bytes: &[u8]) -> Result<()> {
        let (ours, theirs) = spans(bytes.as_ptr().cast_mut(), address, bytes.len());
        // SAFETY: our span is a slice, which the call only reads.
        let count = unsafe { libc::process_vm_writev(self.0, &ours, 1, &theirs, 1, 0) };
        self.finish(count, bytes.len(), |memory| memory.write_all_at(bytes, address))
    }

    /// Some containers refuse the direct calls, and allow the same through `/proc`.
    fn finish(
        self,
        count: isize,
        wanted: usize,
        through_proc: impl FnOnce(File) -> io::Result<()>,
    ) -> Result<()> {
        if count == wanted as isize {
            return Ok(());
        }
        let error = io::Error::last_os_error().raw_os_error();
        if count >= 0 || !matches!(error, Some(libc::EPERM | libc::ENOSYS)) {
            return Err(Error::errno(libc::EFAULT));
        }
        match File::options().read(true).write(true).open(self.proc("mem")) {
            Ok(memory) => through_proc(memory).map_err(|_| Error::errno(libc::EFAULT)),
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                Err(self.untrackable("hides its memory from the DRC"))
            }
            Err(error) => Err(error.into()),
        }
    }

    pub fn untrackable(self, how: &str) -> Error {
        let name = fs::read_to_string(self.proc("comm")).unwrap_or_default();
        Error::Untrackable { cause: format!("the program {:?} {how}", name.trim_end()) }
    }

    /// The path in `/proc` that leads to a descriptor's file, or to the working folder.
    pub fn descriptor(self, descriptor: i32) -> PathBuf {
        match descriptor {
            libc::AT_FDCWD => self.proc("cwd"),
            _ => format!("/proc/{}/fd/{descriptor}", self.0).into(),
        }
    }

    pub fn proc(self, entry: &str) -> PathBuf {
        format!("/proc/{}/{entry}", self.0).into()
    }

    pub fn umask(self) -> Result<u32> {
        self.status("Umask:", 8)
    }

    pub fn process(self) -> Result<i32> {
        self.status("Tgid:", 10).map(|id| id as i32)
    }

    fn status(self, field: &str, radix: u32) -> Result<u32> {
        let status = fs::read(self.proc("status"))?;
        let status = String::from_utf8_lossy(&status);
        let value = status.lines().find_map(|line| line.strip_prefix(field));
        let value = value.and_then(|text| u32::from_str_radix(text.trim(), radix).ok());
        value.ok_or(Error::errno(libc::ESRCH))
    }

    /// The thread is stopped in a trap, so its id cannot be another process's.
    pub fn kill(self) {
        if let Some(id) = rustix::process::Pid::from_raw(self.0) {
            _ = rustix::process::kill_process(id, rustix::process::Signal::KILL);
        }
    }
}

fn spans(ours: *mut u8, theirs: u64, length: usize) -> (libc::iovec, libc::iovec) {
    let span = |base: *mut u8| libc::iovec { iov_base: base.cast(), iov_len: length };
    (span(ours), span(theirs as *mut u8))
}
