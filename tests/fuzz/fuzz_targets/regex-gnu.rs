#![no_main]

use macroexp_build::Dialect::M4;
use macroexp_fuzz::pattern;

const SEARCHES: &str = "regexp(text, pattern) patsubst(text, pattern, new)";

libfuzzer_sys::fuzz_target!(|input: &[u8]| pattern(M4, SEARCHES, input));
