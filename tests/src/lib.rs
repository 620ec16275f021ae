//! Tests of macroexp as users meet it.
#![cfg(test)]

mod cases;
mod support;
