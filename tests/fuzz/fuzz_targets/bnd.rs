#![no_main]

use macroexp_build::Dialect::Bnd;
use macroexp_fuzz::template;

libfuzzer_sys::fuzz_target!(|input: &[u8]| template(Bnd, input));
