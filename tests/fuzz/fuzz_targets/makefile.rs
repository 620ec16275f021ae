#![no_main]

use macroexp_build::Dialect::Omake;
use macroexp_fuzz::definitions;

libfuzzer_sys::fuzz_target!(|input: &[u8]| definitions(Omake, "makefile", input));
