#![no_main]

use macroexp_build::Dialect::Autogen;
use macroexp_fuzz::definitions;

libfuzzer_sys::fuzz_target!(|input: &[u8]| definitions(Autogen, "names.def", input));
