//! Tests of macroexp as users meet it.
#![cfg(test)]

mod as_dependency;
mod autogen;
mod build_script;
mod builtins;
mod cargo_values;
mod cases;
mod docs;
mod faults;
mod formats;
mod function_calls;
mod generate;
mod generated_code;
mod include_expanded;
mod jinja;
mod layers;
mod limits;
mod m4;
mod make;
mod many_outputs;
#[cfg(unix)]
mod model;
mod options;
mod package;
mod properties;
mod rebuilds;
mod rust_data;
mod saved_files;
mod support;
