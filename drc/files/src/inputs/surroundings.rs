//! What the inputs of a life are judged against.

use crate::notifier::Notifier;
use crate::store::Store;
use crate::view::shadows::Shadows;

/// What [`Inputs`] works with.
pub struct Surroundings<'a> {
    pub store: &'a mut Store,
    pub shadows: &'a mut Shadows,
    pub notifier: &'a Notifier,
}
