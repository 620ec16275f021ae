//! What the cases cannot show of AutoGen: the user's functions.

use macroexp_build::{Dialect, Engine, Error, Escape};

fn expand(body: &str) -> Result<String, Error> {
    let mut engine = Engine::new(Dialect::Autogen);
    engine
        .escape(Escape::Xml)
        .function("join_words", |words| Ok(words.join("&")))
        .function("count", |_| Err("out of fingers".to_owned()));
    let expansion = engine.expand_str(&format!("[+ AutoGen5 template +]\n{body}"))?;
    Ok(expansion.text().to_owned())
}

#[test]
fn a_function_is_a_procedure_whose_result_is_a_value() {
    let body = r#"[+ (join-words "a" 2) +] [+ (apply join_words '("<" 1.5)) +] [+ (defined? 'join-words) +]"#;
    assert_eq!(expand(body).unwrap(), "a&amp;2 &lt;&amp;1.5 1");
    assert_eq!(
        expand(r#"[+ (define (count) "mine") (count) +]"#).unwrap(),
        "mine"
    );
}

#[test]
fn a_fault_of_a_function_has_the_line_of_its_call() {
    for (call, message) in [
        ("(count \"x\")", "`count` failed: out of fingers"),
        (
            "(join-words '(1))",
            "`join_words` needs strings or numbers, not `(1)`",
        ),
    ] {
        let error = expand(&format!("\n[+ {call} +]")).unwrap_err();
        assert_eq!(error.message(), message);
        assert_eq!(error.location().unwrap().line(), 3);
    }
}
