//! The rules of HLA 1.3, played against a real RTI.

mod rules;
mod script;
