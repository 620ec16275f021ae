#![no_main]

use macroexp_build::Dialect::Bnd;
use macroexp_fuzz::definitions;

libfuzzer_sys::fuzz_target!(|input: &[u8]| definitions(Bnd, "project.bnd", input));
