//! Warning of ordinary text that RPM takes for a macro, and so changes.

use super::super::builtins;
use super::super::state::macros::Meaning;
use super::super::state::{State, stock};
use super::super::syntax::directive::start_of_indent;
use super::super::syntax::scan::Tail;
use crate::runtime::{Error, Text};
use crate::text::bytes::{find, is_word, shown};

/// After these, the remedy is plain.
const MOST_WARNINGS: usize = 10;
const OR_ALL: &str = "or put the lines between `%raw` and `%endraw`, or use the dialect `plain`";
/// Names that rpmbuild defines, and that a spec file tests for.
const OF_RPMBUILD: &str = "dist fedora rhel centos suse_version sle_version epoch name version \
                           release buildroot optflags";

/// Looks at each `%` in a template's own lines.
pub(super) struct Lookalikes {
    /// What the output is, until it has had its one warning.
    kind: Option<Kind>,
    /// Where each warning stands, since a loop passes it again.
    warned: Vec<*const u8>,
}

#[derive(Clone, Copy)]
enum Kind {
    Batch,
    Spec,
}

impl Lookalikes {
    pub(super) fn new(state: &State) -> Self {
        let suffix = state.context.output.extension().unwrap_or_default();
        let is = |name: &str| suffix.eq_ignore_ascii_case(name);
        Self {
            kind: match () {
                () if is("bat") || is("cmd") => Some(Kind::Batch),
                () if is("spec") => Some(Kind::Spec),
                () => None,
            },
            warned: Vec::new(),
        }
    }

    #[inline(always)]
    pub(super) fn check(&mut self, text: &Text<'_>, percent: usize, state: &mut State) {
        if text.at(percent + 1) != b'{' || self.kind.is_some() {
            self.look_closer(text, percent, state);
        }
    }

    fn look_closer(&mut self, text: &Text<'_>, percent: usize, state: &mut State) {
        if state.context.settings.lenient || self.warned.len() >= MOST_WARNINGS {
            return;
        }
        let by_kind = match self.kind {
            Some(Kind::Batch) => in_batch_file(text, percent),
            Some(Kind::Spec) => in_spec_file(text, percent, state),
            None => None,
        };
        if by_kind.is_some() {
            self.kind = None;
        }
        let found = by_kind.or_else(|| match text.at(percent + 1) {
            b'%' | b'?' => in_shell_braces(text, percent),
            b'[' => in_shell_braces(text, percent).or_else(|| digit_class(text, percent)),
            b'a'..=b'z' => bare_builtin(text, percent, state),
            _ => None,
        });
        let place = text.bytes[percent..].as_ptr();
        if let Some((length, warning)) = found
            && !self.warned.contains(&place)
        {
            self.warned.push(place);
            state.warn(
                text.part(percent, percent + length)
                    .blame(warning.help(OR_ALL)),
            );
        }
    }
}

/// How long the text is, with the warning.
type Finding = Option<(usize, Error)>;

/// Exactly two, since whoever writes four knows what becomes of them.
fn is_pair(text: &Text<'_>, percent: usize) -> bool {
    text.at(percent + 1) == b'%'
        && text.at(percent + 2) != b'%'
        && !text.bytes[..percent].ends_with(b"%")
}

fn in_batch_file(text: &Text<'_>, percent: usize) -> Finding {
    is_pair(text, percent).then(|| {
        let warning = Error::syntax("`%%` becomes `%`, which means something else in a batch file");
        (2, warning.help("write `%%%%` to keep both"))
    })
}

/// `${name%%pattern}`, `${name%?}` or `${name%[0-9]}`
fn in_shell_braces(text: &Text<'_>, percent: usize) -> Finding {
    let mut before = &text.bytes[..percent];
    while let [earlier @ .., last] = before
        && (is_word(*last) || b"[]@*".contains(last))
    {
        before = earlier;
    }
    if before.len() == percent || !before.ends_with(b"${") {
        return None;
    }
    let (effect, remedy) = match text.at(percent + 1) {
        b'%' if !is_pair(text, percent) => return None,
        b'%' => ("`%%` becomes `%`", "write `%%%%` for the shell's `%%`"),
        b'?' => ("`%?` is RPM's test", "write `%{nil}%%?` for the text `%?`"),
        _ => (
            "`%[` is RPM's arithmetic",
            "write `%{nil}%%[` for the text `%[`",
        ),
    };
    let warning = Error::syntax(format!("{effect}, even in a shell's `${{...}}`"));
    Some((2, warning.help(remedy)))
}

/// `scanf`'s `%[0-9]`, which is a subtraction.
fn digit_class(text: &Text<'_>, percent: usize) -> Finding {
    let [
        b'%',
        b'[',
        low @ b'0'..=b'9',
        b'-',
        high @ b'0'..=b'9',
        b']',
        ..,
    ] = text.bytes[percent..]
    else {
        return None;
    };
    let warning = Error::syntax(format!(
        "this is a subtraction, and gives -{}",
        high.checked_sub(low)?
    ));
    Some((6, warning.help("write `%%[` for the text `%[`")))
}

/// The `%len` of `n %len + 1`. One that starts its line is meant.
fn bare_builtin(text: &Text<'_>, percent: usize, state: &State) -> Finding {
    let name = &text.bytes[percent + 1..text.skip(percent + 1, is_word)];
    let is_common_word = match state.macros.get(name)? {
        Meaning::Builtin(_) => {
            builtins::is_common_word(name) && !state.context.values.is_given(name)
        }
        Meaning::Macro(definition) if name == b"nil" => {
            stock::is_stock(name, definition) && text.at(percent + "%nil".len()) == b'%'
        }
        Meaning::Macro(definition) => stock::is_stock(name, definition) && !name.contains(&b'_'),
        _ => false,
    };
    if !is_common_word || start_of_indent(text.bytes, percent).is_some() {
        return None;
    }
    let length = 1 + name.len();
    let name = shown(name);
    let warning = Error::syntax(format!(
        "`%{name}` is one of RPM's own macros, so it is expanded here"
    ))
    .help(format!(
        "write `%%{name}` for the text, or put the call in braces if it is meant"
    ));
    Some((length, warning))
}

/// A macro that was left for rpmbuild.
fn in_spec_file(text: &Text<'_>, percent: usize, state: &mut State) -> Finding {
    let reference = text.reference(percent).ok()?;
    let name = reference.name(text);
    let is_for_rpmbuild = match state.macros.get(name) {
        Some(Meaning::Macro(definition)) => stock::is_stock(name, definition),
        // A template that escapes rpmbuild's macros means its definitions as its own.
        Some(_) => {
            matches!((name, reference.tail), (b"define" | b"global", Tail::Bare))
                && ["%%{", "%raw"]
                    .iter()
                    .all(|it| find(text.bytes, 0, it.as_bytes()).is_none())
        }
        None => {
            let is_known = OF_RPMBUILD.split(' ').any(|known| known.as_bytes() == name);
            reference.is_test
                && (is_known || name.starts_with(b"_"))
                && !state.context.values.is_given(name)
        }
    };
    is_for_rpmbuild.then(|| {
        let message = format!(
            "`%{}` is expanded now, so rpmbuild will not see it",
            shown(name)
        );
        let warning =
            Error::syntax(message).help("write `%%` for the `%` of each of rpmbuild's macros");
        (reference.end - percent, warning)
    })
}
