//! Telling the user that a template is written in another syntax than its dialect's, where it
//! would otherwise pass as text.

use std::mem;
use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use super::Dialect;
use super::dialect::has_autogen_header;
use crate::runtime::{Context, Document, Error, ErrorKind, NameMap, Source};
use crate::text::bytes::{find, find_byte, is_blank, is_space, is_word, lossy, shown, skip};

/// Something that another syntax would replace.
struct Clue {
    place: Range<usize>,
    /// The option that chooses that syntax.
    setting: &'static str,
    /// What the option does, as the end of a sentence.
    effect: &'static str,
}

/// Warns of what `documents` still hold of another syntax.
pub(super) fn warn(
    template: &Rc<Source>,
    dialect: Dialect,
    output: &Path,
    documents: &[Document],
    context: &mut Context,
) {
    let mut search = Search::new(template, output, context);
    let mut warnings = Vec::new();
    if dialect == Dialect::Rpm
        && let Some(clue) = search.in_rpm(documents)
    {
        let found = shown(&template.text[clue.place.clone()]);
        let message = format!("`{found}` is not a macro in the rpm dialect");
        warnings.push(
            Error::new(ErrorKind::Undefined, message)
                .at(&template.span(clue.place))
                .help(format!("set `{}` to {}", clue.setting, clue.effect)),
        );
    } else if !dialect.spelling().value.starts_with(['@', '#']) {
        let mut is_seen = NameMap::<bool>::default();
        let mut from = 0;
        while let Some((place, name)) = search.between(from, "@", "@", Search::is_value) {
            from = place.end - 1;
            if !mem::replace(is_seen.entry(name), true) {
                let name = lossy(name);
                let message = format!("`@{name}@` is not how this dialect names a value");
                warnings.push(
                    Error::new(ErrorKind::Undefined, message)
                        .at(&template.span(place))
                        .help(format!("write `{}`", dialect.spelling().of_value(&name))),
                );
            }
        }
    }
    for warning in warnings {
        context.host.warn(warning);
    }
}

/// Adds the way out to an error, if the template seems to be meant for another dialect.
pub(super) fn advise(
    error: Error,
    template: &Rc<Source>,
    dialect: Dialect,
    output: &Path,
    context: &Context,
) -> Error {
    if dialect == Dialect::Autogen
        && template.path.extension().is_some_and(|end| end == "tpl")
        && !has_autogen_header(&template.text)
    {
        return error.help(
            "a `.tpl` file is taken for AutoGen's; for another kind, set the option `dialect`, \
             or give its placeholders by example, as in `placeholder = \"{{NAME}}\"`",
        );
    }
    let may_be_text = matches!(
        error.kind(),
        ErrorKind::Undefined | ErrorKind::Syntax | ErrorKind::Denied
    );
    if dialect == Dialect::Rpm
        && may_be_text
        && let Some(clue) = Search::new(template, output, context).certain_clue()
    {
        let found = shown(&template.text[clue.place]);
        return error.help(format!(
            "the template also holds `{found}`; if its `%` signs are text, set `{}` to {}",
            clue.setting, clue.effect
        ));
    }
    error
}

/// The first of Jinja's tags, of any kind.
pub(super) fn jinja_tag(text: &[u8]) -> Option<Range<usize>> {
    let pair = |opening: &[u8], closing: &[u8]| {
        // RPM has `%{#}`.
        let start = find(text, 0, opening).filter(|at| !text[..*at].ends_with(b"%"))?;
        find(text, start + 2, closing).map(|_| start..start + 2)
    };
    jinja_statement(text).or_else(|| pair(b"{{", b"}}").or_else(|| pair(b"{#", b"#}")))
}

/// The start of the first tag such as `{% if`.
fn jinja_statement(text: &[u8]) -> Option<Range<usize>> {
    const WORDS: &str = "if for set include import from extends block macro call filter raw with";
    let mut from = 0;
    while let Some(start) = find(text, from, b"{%") {
        let word = skip(text, start + 2, |it| {
            is_space(it) || it == b'-' || it == b'+'
        });
        from = skip(text, word, is_word);
        if WORDS
            .split(' ')
            .any(|it| it.as_bytes() == &text[word..from])
        {
            return find(text, from, b"%}").map(|_| start..from);
        }
    }
    None
}

struct Search<'t, 'a> {
    text: &'t [u8],
    is_named_jinja: bool,
    output: &'a Path,
    context: &'a Context,
    /// The names of the computed values, once they are needed.
    computed: Option<Vec<String>>,
}

impl<'t, 'a> Search<'t, 'a> {
    fn new(template: &'t Source, output: &'a Path, context: &'a Context) -> Self {
        Self {
            text: &template.text,
            is_named_jinja: Dialect::of_name(&template.path) == Some(Dialect::Jinja),
            output,
            context,
            computed: None,
        }
    }

    /// A clue, unless the template uses RPM's macros and so means the rest as text.
    fn in_rpm(&mut self, documents: &[Document]) -> Option<Clue> {
        let is_unexpanded =
            |document: &Document| is_same_but_for_percents(&document.text, self.text);
        if documents.iter().all(is_unexpanded) {
            return self.certain_clue().or_else(|| self.likely_clue());
        }
        let place = self.between(0, "%", "%", Self::is_batch_variable)?.0;
        let has_macro = ["%{", "%[", "%if", "%for ", "%define", "%global", "%include"]
            .iter()
            .any(|start| find(self.text, 0, start.as_bytes()).is_some());
        (!has_macro).then(|| placeholder(place, "placeholder = \"%NAME%\""))
    }

    /// What hardly any text holds by chance.
    fn certain_clue(&mut self) -> Option<Clue> {
        if let Some(place) = self.jinja() {
            return Some(Clue {
                place,
                setting: "dialect = \"jinja\"",
                effect: "expand this template; that needs the feature `jinja`",
            });
        } else if let Some(place) = self.directive("cmakedefine", |_, _| true) {
            return Some(other_dialect(place, "dialect = \"cmake\""));
        } else if let Some(place) = self.directive("mesondefine", |_, _| true) {
            return Some(other_dialect(place, "dialect = \"meson\""));
        }
        let (place, _) = self.between(0, "@", "@", |search, place, name| {
            is_upper_case(name) || search.is_value(place, name)
        })?;
        Some(placeholder(place, "dialect = \"plain\""))
    }

    /// A tag, unless the output is itself a template of Jinja's kind.
    fn jinja(&mut self) -> Option<Range<usize>> {
        if self.is_named_jinja {
            return jinja_tag(self.text);
        } else if ["j2", "jinja", "tera"].iter().any(|it| self.is_named(it)) {
            return None;
        }
        jinja_statement(self.text).or_else(|| {
            let mut signs = [".", "|", "["].into_iter();
            signs.find_map(|sign| Some(self.between(0, "{{", sign, Self::is_in_braces)?.0))
        })
    }

    fn likely_clue(&mut self) -> Option<Clue> {
        let forms: [(&str, &str, Test<'t, 'a>, &str); 3] = [
            ("{{", "}}", Self::is_in_braces, "placeholder = \"{{NAME}}\""),
            (
                "${",
                "}",
                Self::is_unset_variable,
                "placeholder = \"${NAME}\"",
            ),
            (
                "{",
                "}",
                Self::is_no_format_argument,
                "placeholder = \"{NAME}\"",
            ),
        ];
        for (opening, closing, test, setting) in forms {
            if let Some((place, _)) = self.between(0, opening, closing, test) {
                return Some(placeholder(place, setting));
            }
        }
        if let Some(clue) = self.other_macro_language() {
            return Some(clue);
        }
        let place = self.directive("undef", |search, name| {
            name.starts_with(b"HAVE_") || search.is_value(&(0..0), name)
        })?;
        Some(Clue {
            place,
            setting: "dialect = \"autoheader\"",
            effect: "fill in a `config.h.in`",
        })
    }

    /// A call in m4, bnd or omake, unless the output is itself written in that language.
    fn other_macro_language(&mut self) -> Option<Clue> {
        const DEFINE: &[u8] = b"define(`";
        let m4 = find(self.text, 0, DEFINE).map(|start| start..start + "define".len());
        let bnd = self.between(0, "${", ";", |_, _, _| true);
        let omake = self.between(0, "$(", ",", Self::is_value);
        let languages: [(_, &[&str], _); 3] = [
            (m4, &["m4", "ac", "mc"], "dialect = \"m4\""),
            (bnd.map(|it| it.0), &["bnd", "bndrun"], "dialect = \"bnd\""),
            (omake.map(|it| it.0), &["mak", "mk"], "dialect = \"omake\""),
        ];
        for (place, suffixes, setting) in languages {
            if let Some(place) = place
                && !suffixes.iter().any(|suffix| self.is_named(suffix))
            {
                return Some(other_dialect(place, setting));
            }
        }
        None
    }

    /// The first `#word NAME` whose name passes `test`.
    fn directive(
        &mut self,
        word: &str,
        test: fn(&mut Self, &[u8]) -> bool,
    ) -> Option<Range<usize>> {
        let text = self.text;
        let mut hash = find_byte(text, 0, b'#');
        while hash < text.len() {
            let start = skip(text, hash + 1, is_blank);
            if text[start..].starts_with(word.as_bytes()) {
                let end = skip(text, start, is_word);
                let name = skip(text, end, is_blank);
                let name = &text[name..skip(text, name, is_word)];
                if !name.is_empty() && test(self, name) {
                    return Some(hash..end);
                }
            }
            hash = find_byte(text, start, b'#');
        }
        None
    }

    /// The first name from `from` on that stands between these signs and passes `test`.
    fn between(
        &mut self,
        mut from: usize,
        opening: &str,
        closing: &str,
        test: Test<'t, 'a>,
    ) -> Option<(Range<usize>, &'t [u8])> {
        let text = self.text;
        let is_padding: fn(u8) -> bool = if opening == "{{" { is_blank } else { |_| false };
        while let Some(start) = find(text, from, opening.as_bytes()) {
            from = start + 1;
            let name = skip(text, start + opening.len(), is_padding);
            let name = name..skip(text, name, |byte| is_word(byte) || byte == b'-');
            let sign = skip(text, name.end, is_padding);
            let place = start..sign + closing.len();
            if !name.is_empty()
                && text[sign..].starts_with(closing.as_bytes())
                && test(self, &place, &text[name.clone()])
            {
                return Some((place, &text[name]));
            }
        }
        None
    }

    fn is_value(&mut self, _: &Range<usize>, name: &[u8]) -> bool {
        self.context.knows_value(name, &mut self.computed)
    }

    /// Not the `${{ name }}` of a GitHub workflow.
    fn is_in_braces(&mut self, place: &Range<usize>, name: &[u8]) -> bool {
        !matches!(self.text[..place.start], [.., b'$' | b'{']) && self.is_value(place, name)
    }

    /// Not `${prefix}` in a script or a `.pc` file that sets `prefix` itself.
    fn is_unset_variable(&mut self, place: &Range<usize>, name: &[u8]) -> bool {
        !self.is_named("pc")
            && self.is_value(place, name)
            && find(self.text, 0, &[name, b"="].concat()).is_none()
    }

    /// Not the `{v}` of Rust's `format!`.
    fn is_no_format_argument(&mut self, place: &Range<usize>, name: &[u8]) -> bool {
        const REACH: usize = 200;
        let before = &self.text[place.start.saturating_sub(REACH)..place.start];
        let line = before
            .rsplit(|byte| *byte == b'\n')
            .next()
            .unwrap_or(before);
        self.is_in_braces(place, name)
            && find(line, 0, b"!(").is_none()
            && !(self.is_named("rs") && line.contains(&b'"'))
    }

    /// Not RPM's own `%percent%%` or `%first%second`.
    fn is_batch_variable(&mut self, place: &Range<usize>, name: &[u8]) -> bool {
        let text = self.text;
        let is_doubled = text.get(place.end) == Some(&b'%');
        let next = place.end + usize::from(is_doubled);
        let next = next..skip(text, next, is_word);
        let is_next_a_value = self.is_value(place, &text[next.clone()]);
        let is_rpm = if is_doubled {
            !(is_next_a_value && text.get(next.end) == Some(&b'%'))
        } else {
            is_next_a_value
        };
        !is_rpm && !text[..place.start].ends_with(b"%") && self.is_value(place, name)
    }

    fn is_named(&self, suffix: &str) -> bool {
        self.output.extension().is_some_and(|end| end == suffix)
    }
}

/// Decides whether the name at a place is a placeholder.
type Test<'t, 'a> = fn(&mut Search<'t, 'a>, &Range<usize>, &[u8]) -> bool;

fn other_dialect(place: Range<usize>, setting: &'static str) -> Clue {
    Clue {
        place,
        setting,
        effect: "expand this template",
    }
}

fn placeholder(place: Range<usize>, setting: &'static str) -> Clue {
    Clue {
        place,
        setting,
        effect: "replace such placeholders and nothing else",
    }
}

fn is_upper_case(name: &[u8]) -> bool {
    name[0].is_ascii_uppercase() && !name.iter().any(u8::is_ascii_lowercase)
}

/// RPM halves `%%` in any text, so that alone is no use of its macros.
fn is_same_but_for_percents(mut output: &[u8], mut template: &[u8]) -> bool {
    loop {
        let length = find_byte(template, 0, b'%');
        if !output.starts_with(&template[..length]) {
            return false;
        } else if length == template.len() {
            return length == output.len();
        }
        output = &output[skip(output, length, |byte| byte == b'%')..];
        template = &template[skip(template, length, |byte| byte == b'%')..];
    }
}
