//! Work that would hold up the runs beside it.

use tokio::task::spawn_blocking;

/// Does `work` off the thread that keeps the runs going.
pub(crate) async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    spawn_blocking(work).await.unwrap_or_else(|error| std::panic::resume_unwind(error.into_panic()))
}
