//! Names that Kubernetes accepts.

/// A name as Kubernetes allows it.
pub(super) fn plain(name: &str) -> String {
    let words = name.split(|next: char| !next.is_ascii_alphanumeric()).filter(|it| !it.is_empty());
    Vec::from_iter(words).join("-").to_ascii_lowercase()
}
