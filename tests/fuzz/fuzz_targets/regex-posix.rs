#![no_main]

use macroexp_build::Dialect::Autogen;
use macroexp_fuzz::pattern;

const SEARCHES: &str = r#"[+ AutoGen5 template +][+ (use-modules (ice-9 regex))
    (~ (get "text") (get "pattern")) (*~~* (get "text") (get "pattern"))
    (match:substring (string-match (get "pattern") (get "text"))) +]"#;

libfuzzer_sys::fuzz_target!(|input: &[u8]| pattern(Autogen, SEARCHES, input));
