use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::tree::{Preference, Tree};
use super::*;

const POSIX: Syntax = Syntax::Posix {
    ignore_case: false,
    by_line: false,
};

fn compiled(tree: &Tree) -> Regex {
    Regex {
        program: Program::compile(tree, Encoding::Utf8).unwrap(),
        memory: RefCell::default(),
    }
}

fn posix_tree(pattern: &str) -> Tree {
    posix::parse(
        Reader::new(pattern.as_bytes(), Encoding::Utf8).unwrap(),
        false,
        false,
    )
    .unwrap()
}

/// The match and its groups, joined by `|`.
fn groups(regex: &Regex, text: &str) -> Option<String> {
    let found = regex.find(text.as_bytes(), 0, &mut 1_000_000).unwrap()?;
    let group = |number| found.group(number).map_or("-", |range| &text[range]);
    Some(
        (0..=regex.groups())
            .map(group)
            .collect::<Vec<_>>()
            .join("|"),
    )
}

fn find(syntax: Syntax, pattern: &str, text: &str) -> Option<String> {
    groups(
        &Regex::new(pattern.as_bytes(), syntax, Encoding::Utf8).unwrap(),
        text,
    )
}

fn fault(syntax: Syntax, pattern: &str) -> &'static str {
    Regex::new(pattern.as_bytes(), syntax, Encoding::Utf8)
        .err()
        .unwrap()
        .0
}

#[test]
fn gnu_syntax() {
    for (pattern, text, expected) in [
        (r"a\|ab\|abc", "xabcd", "abc"),
        (r"\(a\|ab\)\(c\|bcd\)", "abcd", "abcd|a|bcd"),
        (r"\(a*\)*b", "aab", "aab|aa"),
        (r"\(.+\)-\1", "xab-ab", "ab-ab|ab"),
        (r"*a^$b{2}", "*a^$b{2}", "*a^$b{2}"),
        (r"^b$", "a\nb\nc", "b"),
        (r"[]\]+", r"a]\", r"]\"),
        (r"[[:alpha:]]", "b:]", ":]"),
        (r"\<\w+\>", " é_1 ", "é_1"),
        (r"\(x\)?a+?", "aa", "aa|-"),
    ] {
        assert_eq!(
            find(Syntax::Gnu, pattern, text).unwrap(),
            expected,
            "{pattern}"
        );
    }
    assert_eq!(fault(Syntax::Gnu, r"\(a"), r"Unmatched ( or \(");
    assert_eq!(fault(Syntax::Gnu, r"\(a\)\|\1"), "Invalid back reference");
}

#[test]
fn posix_syntax() {
    let folding = Syntax::Posix {
        ignore_case: true,
        by_line: false,
    };
    assert_eq!(find(POSIX, "[[:digit:]]{2,3})", "1 2345)").unwrap(), "345)");
    assert_eq!(find(POSIX, "^b", "a\nb"), None);
    assert_eq!(
        find(folding, r"(É[a-c])\1[^x]", "éBÉbX éBÉby").unwrap(),
        "éBÉby|éB"
    );
    assert_eq!(fault(POSIX, "*a"), "Invalid preceding regular expression");
    assert_eq!(fault(POSIX, "[z-a]"), "Invalid range end");
}

#[test]
fn bytes_are_characters_only_when_asked() {
    let end = |encoding| {
        let regex = Regex::new(b".", Syntax::Gnu, encoding).unwrap();
        regex
            .find("é".as_bytes(), 0, &mut 100)
            .unwrap()
            .unwrap()
            .end()
    };
    assert_eq!((end(Encoding::Bytes), end(Encoding::Utf8)), (1, 2));
}

#[test]
fn hard_patterns_take_little_fuel() {
    assert_eq!(find(Syntax::Gnu, r"\(a*\)*b", &"a".repeat(100_000)), None);
    assert_eq!(
        find(Syntax::Gnu, r"\(a\|aa\)+b", &"a".repeat(100_000)),
        None
    );
    assert_eq!(find(Syntax::Gnu, r"\(a*\)*\1b", &"a".repeat(25)), None);
}

#[test]
fn limits_hold() {
    let regex = Regex::new(b"(a|b)*c", POSIX, Encoding::Utf8).unwrap();
    assert_eq!(regex.find(&[b'a'; 1000], 0, &mut 10), Err(OutOfFuel));
    assert!(fault(POSIX, &"(".repeat(200_000)).contains("deeply"));
    assert!(fault(POSIX, "a{0}{30000}{30000}").contains("too big"));
    assert!(find(Syntax::Gnu, &format!("a{}", "*+".repeat(100_000)), "aa").is_some());
}

#[test]
fn the_cache_tells_syntaxes_apart() {
    let mut cache = Cache::default();
    let mut get = |syntax| cache.get(b"(a)", syntax, Encoding::Utf8, &mut 0).unwrap();
    assert!(Rc::ptr_eq(&get(POSIX), &get(POSIX)));
    assert_eq!((get(POSIX).groups(), get(Syntax::Gnu).groups()), (1, 0));
}

#[cfg(feature = "bnd")]
#[test]
fn java_syntax() {
    for (pattern, text, expected) in [
        ("a|ab", "ab", Some("a")),
        ("(?>a*)a", "aaa", None),
        ("(?=a*b)ab", "aab", Some("ab")),
        ("(?!a*b)a.", "abac", Some("ac")),
        (r"(?<=éa?)\d", "a1éa2", Some("2")),
        (r"(?<!a)\d", "a1b2", Some("2")),
        (r"(?<it>\w+?)\k<it>", "xabab", Some("abab|ab")),
        (r"(?i)[^a-c&&[^b]]+", "ACBx", Some("Bx")),
        (r"(?x) \Qa b\E+ \x21 # note", "a bb!", Some("a bb!")),
        (r"\d$", "1\n2\r\n", Some("2")),
        (r"(?m)^\d$", "a1\n2\n3", Some("2")),
    ] {
        let found = find(Syntax::Java, pattern, text);
        assert_eq!(found.as_deref(), expected, "{pattern}");
    }
    assert!(fault(Syntax::Java, "a**").contains("nothing to repeat"));
}

#[cfg(feature = "bnd")]
#[test]
fn nested_sets_count_in_full() {
    let deep = format!("(?i){}a{}", "[".repeat(90), "]".repeat(90));
    assert_eq!(find(Syntax::Java, &deep, "bA").unwrap(), "A");
    let wide = format!("[[{}]]{{50000}}", "a".repeat(1000));
    assert!(fault(Syntax::Java, &wide).contains("too big"));
}

/// Patterns that mean the same to POSIX and to the `regex` crate. No repeated part can be empty.
fn patterns() -> impl Strategy<Value = String> {
    let atom = prop::sample::select(&["a", "b", "é", ".", "[ab]", "[^a]", r"\w"][..])
        .prop_map(String::from);
    let operator = || prop::sample::select(&["", "*", "+", "?", "{2}", "{1,2}", "{2,}"][..]);
    let solid = atom.prop_recursive(4, 24, 2, move |inner| {
        prop_oneof![
            (inner.clone(), inner.clone(), operator())
                .prop_map(|(a, b, op)| format!("({a}{b}{op})")),
            (inner.clone(), operator(), inner.clone())
                .prop_map(|(a, op, b)| format!("({a}{op}{b})")),
            (inner.clone(), inner).prop_map(|(a, b)| format!("({a}|{b})")),
        ]
    });
    (r"(\^|\\b)?", solid, operator(), r"(\$|\\b)?")
        .prop_map(|(start, body, op, end)| format!("{start}{body}{op}{end}"))
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn first_preference_agrees_with_the_regex_crate(pattern in patterns(), text in "[abé ]{0,10}") {
        let tree = Tree { preference: Preference::First, ..posix_tree(&pattern) };
        let theirs = ::regex::Regex::new(&pattern).unwrap().captures(&text).map(|found| {
            found.iter().map(|group| group.map_or("-", |it| it.as_str())).collect::<Vec<_>>().join("|")
        });
        prop_assert_eq!(groups(&compiled(&tree), &text), theirs);
    }

    #[test]
    fn no_match_is_longer_than_the_longest(pattern in patterns(), text in "[ab ]{0,8}") {
        let ours = compiled(&posix_tree(&pattern)).find(text.as_bytes(), 0, &mut 1_000_000).unwrap();
        let theirs = ::regex::Regex::new(&pattern).unwrap().find(&text).map(|first| {
            let ends_at = |end: &usize| {
                let exact = format!("^.{{{}}}{pattern}.{{{}}}$", first.start(), text.len() - end).replace('é', "c");
                let mut builder = ::regex::bytes::RegexBuilder::new(&exact);
                builder.unicode(false).build().unwrap().is_match(text.as_bytes())
            };
            first.start()..(first.end()..=text.len()).rev().find(ends_at).unwrap()
        });
        prop_assert_eq!(ours.and_then(|found| found.group(0)), theirs);
    }

    #[test]
    fn no_pattern_panics(pattern in r"[]\[\\(){}|*+?^$.:=,a1é-]{0,12}", text in prop::collection::vec(any::<u8>(), 0..8)) {
        for syntax in [Syntax::Gnu, POSIX, #[cfg(feature = "bnd")] Syntax::Java] {
            if let Ok(regex) = Regex::new(pattern.as_bytes(), syntax, Encoding::Utf8)
                && let Ok(Some(found)) = regex.find(&text, text.len() / 2, &mut 10_000)
            {
                prop_assert!(found.start() <= found.end() && found.end() <= text.len());
            }
        }
    }
}
