//! The rules of HLA 1.3, played against a real RTI.

mod names_of_2000;
mod rules;
mod script;
