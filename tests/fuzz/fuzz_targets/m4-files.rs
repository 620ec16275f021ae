#![no_main]

use macroexp_build::Dialect::M4;
use macroexp_fuzz::{definitions, frozen};

libfuzzer_sys::fuzz_target!(|input: &[u8]| match input {
    [b'V', ..] => frozen(input),
    _ => definitions(M4, "library.m4", input),
});
