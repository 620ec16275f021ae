#![no_main]

use macroexp_build::Dialect::Rpm;
use macroexp_fuzz::definitions;

libfuzzer_sys::fuzz_target!(|input: &[u8]| definitions(Rpm, "macros", input));
