//! The rules that all languages share.
