#![no_main]

use macroexp_build::Dialect::Bnd;
use macroexp_fuzz::pattern;

const SEARCHES: &str = "${matches;${text};${pattern}} ${subst;${text};${pattern};${new}}";

libfuzzer_sys::fuzz_target!(|input: &[u8]| pattern(Bnd, SEARCHES, input));
