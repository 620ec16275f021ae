#![no_main]

use macroexp_fuzz::data;

libfuzzer_sys::fuzz_target!(|input: &[u8]| match input {
    [b'{', ..] => data("data.json", input),
    _ => data("data.toml", input),
});
