#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| macroexp_fuzz::configure(input));
