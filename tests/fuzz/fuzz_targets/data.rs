#![no_main]

use macroexp_fuzz::data;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    for file in ["data.toml", "data.json", "data.yaml", "data.env"] {
        data(file, input);
    }
});
