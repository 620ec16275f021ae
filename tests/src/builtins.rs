//! Values are data in every builtin of every dialect. The builtins come from the engine's own
//! tables, so a new one is tested without being named here.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use macroexp_build::__private::builtins_of;
use macroexp_build::{Dialect, Engine, Escape};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

const CALLS_OF_EACH: usize = 60;
/// A dialect with hundreds of builtins makes fewer calls of each.
const CALLS_IN_ALL: usize = 8000;
const WORDS: [&str; 7] = ["0", "1", "2", "12", "ab", "Zip_9", "s"];
/// Each dialect's way to call `canary`, and the signs that end or part its arguments.
const PIECES: &str = "%{canary}¦${canary}¦$(v,canary)¦[+ (canary) +]¦ canary(1) ¦(canary)¦%canary ¦\
                      <¦&¦>¦\"¦'¦`¦,¦;¦:¦ ¦\n¦\t¦(¦)¦}¦]¦\\¦$1¦%¦#¦=¦/¦.¦-¦é¦a¦1";

struct Language {
    dialect: Dialect,
    /// What a template must start with.
    header: &'static str,
    /// An argument that gives the value or definition `v`.
    insertion: &'static str,
    /// Other arguments, in which `V` is the insertion. None holds what XML would escape.
    arguments: &'static [&'static str],
    call: fn(&str, &[String]) -> String,
    /// Reads the result of `CALL` again, as a template may.
    again: &'static str,
    /// The builtins that cannot be tested so, with the reason for each group.
    left_out: &'static [(&'static str, &'static str)],
}

const LANGUAGES: &[Language] = &[
    Language {
        dialect: Dialect::Rpm,
        header: "",
        insertion: "%{v}",
        arguments: &[
            "v",
            "1",
            "2",
            "-1",
            "a",
            ".",
            "(.)",
            "%%1",
            "xV",
            "V/V.y",
            "%{quote:V b}",
        ],
        call: |name, arguments| match arguments {
            [] => format!("%{{{name}}}"),
            _ => format!("%{{{name} {}}}", arguments.join(" ")),
        },
        again: "%{expand:CALL}",
        left_out: &[
            (
                "macrobody dump",
                "they show definitions, which a value has not",
            ),
            ("as_is as_xml", "they ask for no further escaping"),
        ],
    },
    Language {
        dialect: Dialect::M4,
        header: "",
        insertion: "v",
        arguments: &[
            "`v'", "1", "2", "-1", "b", ".", "a-z", "A-Z", "`,'", "%s", "%5.3s|%x", r"\(.\)",
            r"[\1]", "x`'V", "V/V.y", "`V'V", "len", "substr",
        ],
        // What follows the call undoes its changes to the delimiters and the diversion.
        call: |name, arguments| match arguments {
            [] => format!("{name}\n changequote changecom divert undivert"),
            _ => format!(
                "{name}({})\n changequote changecom divert undivert",
                arguments.join(",")
            ),
        },
        again: "define(`again', `$1 $*')again(again(CALL))",
        left_out: &[
            (
                "m4wrap m4exit",
                "they add to the document after its end, or cut it short",
            ),
            ("__file__", "it gives `<string>`, which is markup"),
            ("as_is as_xml", "they ask for no further escaping"),
        ],
    },
    Language {
        dialect: Dialect::Autogen,
        header: "[+ AutoGen5 template +]\n[+ (use-modules (srfi srfi-1) (ice-9 regex)) +]",
        insertion: r#"(get "v")"#,
        arguments: &[
            r#""v""#,
            r#""a""#,
            r#""%s""#,
            r#""~a""#,
            "0",
            "1",
            "2",
            "#f",
            r"#\a",
            "identity",
            r#"(string-append "x" V)"#,
            r#"(list V "b")"#,
            "(string->list V)",
            "(string-ref V 0)",
            "(string->symbol V)",
        ],
        call: scheme_call,
        again: r#"[+ (out-push-new) +]CALL[+ (eval-string (out-pop #t)) "" +]"#,
        left_out: &[
            (
                "gensym current-time max-file-time",
                "they may give another result each time",
            ),
            (
                "out-push-new out-push-add out-switch out-delete",
                "they take the rest of the document elsewhere",
            ),
            ("hide-email", "it writes markup of its own"),
            (
                "getenv",
                "a definition is a variable too, which a value is not",
            ),
            (
                "eval-string",
                "a value's unbound word is a string there; `again` shows that it runs none",
            ),
            (
                "as-is as-xml html-escape-encode",
                "they ask for no further escaping",
            ),
        ],
    },
    Language {
        dialect: Dialect::Bnd,
        header: "",
        insertion: "${v}",
        arguments: &[
            "v", "1", "2", "-1", "a", ".", "(.)", "[$1]", "%3s", "==", "xV", "V/V.y", "b,V", "1.V",
        ],
        call: |name, arguments| format!("${{{name};{}}}", arguments.join(";")),
        again: "${if;true;CALL}",
        left_out: &[
            (
                "currenttime now rand random tstamp",
                "they may give another result each time",
            ),
            ("frange", "its filter has an `&` of the template's own"),
            ("as_is as_xml", "they ask for no further escaping"),
        ],
    },
    Language {
        dialect: Dialect::Omake,
        header: "",
        insertion: "$(v)",
        arguments: &[
            "v", "1", "2", "a", ".", "\\(.\\)", "[\\1]", "xV", "V/V.y", "b V",
        ],
        // A modifier's name has a word in place of each operand.
        call: |name, arguments| match (name, arguments) {
            _ if name.starts_with('%') => {
                format!("\n%if {name}({})\nyes\n%endif\n", arguments.join(","))
            }
            ("canary", [word]) => format!("$(canary {word})"),
            ("3", [number]) => format!("$(v,>| b,{number})"),
            ("from=to", [from, to]) => format!("$(v,{from}={to})"),
            (_, [regex, to]) => format!("$(v,{}!{regex}!{to}!)", &name[..1]),
            (_, [spec]) if name.ends_with('"') => format!("$(v,{}\"{spec}\")", &name[..1]),
            (_, [operand]) => format!("$(v,>| b,{}{operand})", &name[..1]),
            _ => format!("$(v,{name})"),
        },
        // The `v` keeps a result that is the bare word `canary` from being a computed name for it.
        again: "%set w = CALL\n$(w) $(v$(w))",
        left_out: &[("as_is as_xml", "they ask for no further escaping")],
    },
];

/// Calls a procedure with the arguments as they are, or else as lists, numbers or characters. Its
/// result is shown unless that has a control character or markup, such as `#<procedure>`.
fn scheme_call(name: &str, arguments: &[String]) -> String {
    let call = |before: &str, after: &str| {
        let typed = |it: &String| match it.contains('"') {
            true => format!(" {before}(format #f \"~a\" {it}){after}"),
            false => format!(" {it}"),
        };
        format!(
            "({name}{})",
            arguments.iter().map(typed).collect::<String>()
        )
    };
    let attempts = [
        format!("({name} {})", arguments.join(" ")),
        call("(string->list ", ")"),
        call("(string-length ", ")"),
    ];
    let mut result = call("(string-ref ", " 0)");
    for attempt in attempts.iter().rev() {
        result = format!("(catch #t (lambda () {attempt}) (lambda fault {result}))");
    }
    format!(
        r##"[+ (define it (format #f "~a" {result})) (if (*~~* it "#<|<string>|[\0-\x08\x0b-\x1f]") "" it) +]"##
    )
}

impl Language {
    /// Random calls of each builtin, in each of which `v` is an argument or is named by one.
    fn calls(&self, random: &mut TestRng) -> Vec<String> {
        let builtins = builtins_of(self.dialect);
        assert!(builtins.len() > 20);
        let is_left_out = |name| {
            self.left_out
                .iter()
                .any(|it| it.0.split(' ').any(|it| it == name))
        };
        let calls_of_each = CALLS_OF_EACH.min(CALLS_IN_ALL / builtins.len());
        let mut calls = Vec::new();
        for builtin in builtins.iter().filter(|it| !is_left_out(it.name)) {
            let most = builtin.most.min(builtin.fewest + 3);
            for _ in 0..if most == 0 { 1 } else { calls_of_each } {
                let count = builtin.fewest + below(random, most - builtin.fewest + 1);
                let mut argument = |_| match below(random, 5) {
                    0 | 1 => self.insertion.to_owned(),
                    _ => pick(random, self.arguments).replace('V', self.insertion),
                };
                let arguments: Vec<_> = (0..count).map(&mut argument).collect();
                calls.push((self.call)(builtin.name, &arguments));
            }
        }
        calls
    }

    fn expand(&self, engine: &mut Engine, body: &str) -> Option<Vec<u8>> {
        let expansion = engine
            .max_steps(50_000)
            .max_size(1 << 20)
            .expand_str(&format!("{}{body}", self.header));
        Some(expansion.ok()?.bytes().to_vec())
    }
}

fn random() -> TestRng {
    TestRng::from_seed(RngAlgorithm::ChaCha, &[1; 32])
}

fn below(random: &mut TestRng, bound: usize) -> usize {
    random.next_u32() as usize % bound
}

fn pick<'a>(random: &mut TestRng, choices: &[&'a str]) -> &'a str {
    choices[below(random, choices.len())]
}

#[test]
fn a_plain_word_gives_the_same_as_a_value_and_as_a_definition() {
    let random = &mut random();
    for language in LANGUAGES {
        let calls = language.calls(random);
        let mut results = 0;
        for call in &calls {
            let word = pick(random, &WORDS);
            let by_value = language.expand(Engine::new(language.dialect).value("v", word), call);
            let defined = language.expand(Engine::new(language.dialect).define("v", word), call);
            assert_eq!(by_value, defined, "{call} with {word}");
            results += usize::from(defined.is_some());
        }
        assert!(3 * results > calls.len(), "{:?}", language.dialect);
    }
}

#[test]
fn a_value_is_never_run_and_reads_back_whole_from_xml() {
    let random = &mut random();
    let pieces: Vec<_> = PIECES.split('¦').collect();
    for language in LANGUAGES {
        let has_run = Arc::new(AtomicBool::new(false));
        let mut engine = Engine::new(language.dialect);
        let flag = Arc::clone(&has_run);
        engine.function("canary", move |_| {
            flag.store(true, Ordering::Relaxed);
            Ok(String::new())
        });
        let calls = language.calls(random);
        let mut results = 0;
        for call in &calls {
            let value: String = (0..5).map(|_| pick(random, &pieces)).collect();
            let mut engine = engine.clone();
            engine.value("v", &value);
            language.expand(&mut engine, &language.again.replace("CALL", call));
            let plain = language.expand(&mut engine, &format!(".{call}"));
            assert!(!has_run.load(Ordering::Relaxed), "{call} with {value:?}");

            // A builtin that counts bytes may cut a character in two.
            let Some(Ok(plain)) = plain.map(String::from_utf8) else {
                continue;
            };
            let xml = language.expand(engine.escape(Escape::Xml), &format!("<a>.{call}</a>"));
            let xml = xml.unwrap_or_else(|| panic!("{call} with {value:?} fails in XML"));
            let xml = String::from_utf8(xml).unwrap();
            let document = roxmltree::Document::parse(&xml);
            let text = document.as_ref().map(|it| it.root_element().text());
            assert_eq!(text, Ok(Some(&*plain)), "{call} with {value:?}: {xml}");
            results += 1;
        }
        assert!(4 * results > calls.len(), "{:?}", language.dialect);

        let call = (language.call)("canary", &[language.insertion.to_owned()]);
        language.expand(engine.value("v", 1), &call);
        assert!(has_run.load(Ordering::Relaxed), "{call}");
    }
}
