//! One change that a promotion makes.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// The real path gets the view's state.
    Put,
    /// Others append to it too, so it stays, and the life's lines that it has are skipped.
    Share,
    /// Another program has changed it after the work that the life has now repeated.
    Leave,
    Conflict,
}
