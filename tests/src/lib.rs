//! Tests of macroexp as users meet it.
#![cfg(test)]

mod build_script;
mod cargo_values;
mod cases;
mod include_expanded;
mod package;
mod support;
