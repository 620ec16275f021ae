#![no_main]

use macroexp_build::Dialect::Rpm;
use macroexp_fuzz::pattern;

const SEARCHES: &str = "%{gsub %{quote:%text} %{quote:%pattern} %{quote:%new}}";

libfuzzer_sys::fuzz_target!(|input: &[u8]| pattern(Rpm, SEARCHES, input));
