//! Greets the DRC.

use super::c::{errno, set_errno};
use super::restores::say_hello;
use super::{stdio, writes};

#[used]
#[unsafe(link_section = ".init_array")]
static CONSTRUCTOR: extern "C" fn() = greet;

/// A process that does not greet is taken to write without this library's protection.
extern "C" fn greet() {
    let before = errno();
    writes::prepare();
    if stdio::install() {
        say_hello();
    }
    set_errno(before);
}
