/// Why a federate is not moved, or a federation cannot go on a cluster.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize, thiserror::Error)]
#[error("{cause}\nhelp: {remedy}")]
pub struct Refusal {
    /// What stands in the way.
    pub cause: String,
    /// What to do about it.
    pub remedy: String,
}

impl Refusal {
    pub(crate) fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { cause: cause.into(), remedy: remedy.into() }
    }
}
