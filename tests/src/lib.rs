//! Tests of macroexp as users meet it.
#![cfg(test)]

mod build_script;
mod cargo_values;
mod cases;
mod docs;
mod faults;
mod include_expanded;
mod layers;
mod limits;
mod m4;
mod options;
mod package;
mod properties;
mod saved_files;
mod support;
