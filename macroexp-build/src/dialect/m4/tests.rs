use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::{Dialect, Engine, ErrorKind};

fn expand(template: &str) -> Result<String, ErrorKind> {
    let mut engine = Engine::new(Dialect::M4);
    engine
        .lenient(true)
        .max_steps(20_000)
        .max_size(1 << 20)
        .value("v", "a,`(b");
    match engine.expand_str(template) {
        Ok(expansion) => Ok(expansion.text().to_owned()),
        Err(error) => Err(error.kind()),
    }
}

#[test]
fn native_recursion_fits_a_small_stack() {
    let templates = [
        "define(`me', `indir(`builtin', `as_json', `me')')me".to_owned(),
        "traceon(`as_c')define(`me', `as_c(`me')')me".to_owned(),
        format!("indir({}`len')", "`indir',".repeat(1000)),
    ];
    let thread = std::thread::Builder::new().stack_size(2 << 20);
    let outcomes = thread.spawn(move || templates.map(|template| expand(&template)));
    for outcome in outcomes.unwrap().join().unwrap() {
        assert_eq!(outcome, Err(ErrorKind::Limit));
    }
}

#[test]
fn a_token_can_span_the_parts_of_a_file() {
    let definitions = "changequote(<<, >>)define(<<name>>, <<[$1]>>)";
    for padding in 16_300..16_350 {
        let dots = ".".repeat(padding);
        let template = format!("{definitions}{dots}name(  <<a,b>>) # name\n");
        assert_eq!(expand(&template).unwrap(), format!("{dots}[a,b] # name\n"));
    }
}

/// Pieces of m4 in any order.
fn soup() -> impl Strategy<Value = String> {
    const PIECES: &str = "define( pushdef( defn( indir( builtin( ifelse( shift( eval( format( substr( \
        translit( patsubst( regexp( divert( undivert changequote( changecom( m4wrap( m4exit dnl as_c( \
        traceon debugmode(V) dumpdef( f f( f($@) `f' v $1 $@ $* $# ` ' ( ) ) ) , , ,,,,,,,,,,,,,, # \n \
        0 -1 2147483647 - * % %.*s \\( \\) \\1 é";
    let pieces: Vec<&str> = PIECES.split(' ').chain([" "]).collect();
    let text = || {
        prop::collection::vec(prop::sample::select(pieces.clone()), 0..25)
            .prop_map(|text| text.concat())
    };
    (text(), text()).prop_map(|(body, rest)| format!("define(`f', `{body}'){rest}))))\n"))
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn nothing_panics_and_crlf_changes_only_the_line_ends(template in soup()) {
        let twin = expand(&template.replace('\n', "\r\n"));
        prop_assert_eq!(twin.map(|text| text.replace("\r\n", "\n")), expand(&template));
    }

    #[test]
    fn text_without_macros_is_unchanged(text in r"[A-Z0-9(),'#$ é\n\r\t]{0,80}") {
        prop_assert_eq!(expand(&text), Ok(text));
    }
}
