#![no_main]

use macroexp_build::Dialect::Omake;
use macroexp_fuzz::pattern;

const SEARCHES: &str = "$(text,M$(pattern)) $(text,S/$(pattern)/$(new)/)";

libfuzzer_sys::fuzz_target!(|input: &[u8]| pattern(Omake, SEARCHES, input));
