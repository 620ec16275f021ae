#![no_main]

use macroexp_build::Dialect::Jinja;
use macroexp_fuzz::template;

libfuzzer_sys::fuzz_target!(|input: &[u8]| template(Jinja, input));
