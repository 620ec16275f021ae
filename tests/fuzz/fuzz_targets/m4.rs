#![no_main]

use macroexp_build::Dialect::M4;
use macroexp_fuzz::template;

libfuzzer_sys::fuzz_target!(|input: &[u8]| template(M4, input));
