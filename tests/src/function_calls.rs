//! The ways in which bnd and omake call the user's functions.

use std::sync::atomic::{AtomicUsize, Ordering};

use macroexp_build::{Dialect, Engine};

fn check(dialect: Dialect, cases: &[(&str, &str)]) {
    let calls = AtomicUsize::new(0);
    let show = |words: &[&str]| Ok(format!("<{}>", words.join("|")));
    let mut engine = Engine::new(dialect);
    engine
        .value("text", "a; b, c")
        .value("empty", "")
        .typed_value("sizes", [1, 2])
        .function("show", show)
        .function("Max", show)
        .function("md5", show)
        .function("as_hex", show)
        .function("no", |_| Ok("false".into()))
        .function("next", move |_| {
            Ok(calls.fetch_add(1, Ordering::Relaxed).to_string())
        })
        .function("kib", |words| match words[0].parse::<u32>() {
            Ok(count) => Ok((1024 * count).to_string()),
            Err(fault) => Err(fault.to_string()),
        });
    for (template, expected) in cases {
        let expansion = engine.expand_str(template).unwrap();
        assert_eq!(expansion.text(), *expected, "{template}");
        assert!(expansion.warnings().is_empty(), "{template}");
    }
}

#[test]
fn bnd_calls_a_function_as_it_calls_a_macro() {
    check(
        Dialect::Bnd,
        &[
            ("${show} ${show;${text};x\\;y}", "<> <a; b, c|x;y>"),
            ("${show;a;${empty}} ${show;a;${def;none}}", "<a|> <a|>"),
            ("${sum;${map;kib;${sizes}}}", "3072"),
            ("${size;${show;a,b}}", "1"),
            ("${md5;a} ${as_hex;a}", "<a> <a>"),
            ("${if;${def;none};${kib;${none}};unset}", "unset"),
        ],
    );
}

#[test]
fn omake_calls_a_function_as_a_modifier_a_reference_or_a_test() {
    check(
        Dialect::Omake,
        &[
            ("$(sizes,kib,W+) $(empty,show)", "1024+2048 <>"),
            ("$(sizes,show x $(text))", "<1|x|a; b, c> <2|x|a; b, c>"),
            ("$(show) $(show a $(text),UC)", "<> <A|A; B, C>"),
            ("$(sizes,1,Max) $(sizes,1,as_hex)", "<1> <1>"),
            ("%if %kib(2) > 2000 && !no()\nyes\n%end\n", "yes\n"),
            ("%if show(a, \"b c\") == '<a|b c>'\nyes\n%end\n", "yes\n"),
            ("%set show = mine\n$(show)", "mine"),
            ("$(next) $(next)", "0 1"),
        ],
    );
}
