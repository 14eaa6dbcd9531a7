//! Takes the place of `replay` on a processor for which that is not written.

pub fn with_real_path(path: usize, call: impl FnOnce(usize) -> isize) -> isize {
    call(path)
}

pub fn note_open(_descriptor: usize, _path: usize) {}

pub fn note_bind(_address: usize, _length: usize) {}

pub fn read(_arguments: [usize; 3], call: impl Fn() -> isize) -> isize {
    call()
}

pub fn make_temporary(
    _template: usize,
    _suffix: usize,
    _make: impl Fn() -> isize,
) -> Option<isize> {
    None
}
