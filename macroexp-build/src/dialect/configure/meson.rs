//! Meson's `configure_file`.

use std::ops::Range;

use super::pass::{Pass, Reference};
use super::scan::{Line, Signs};
use crate::runtime::{Error, Result, Value};
use crate::text::bytes::{find_byte, is_word, lossy, skip};

const DIRECTIVE: &str = "#mesondefine";

pub(super) fn expand(pass: &mut Pass<'_>) -> Result<()> {
    let text = pass.text;
    if pass.is_compat()
        && let Err(invalid) = str::from_utf8(text)
    {
        let at = invalid.valid_up_to();
        return Err(pass.blame(Error::syntax("Meson reads only UTF-8"), at..at + 1));
    }
    let mut signs = Signs::new(text, b"@");
    let mut done = 0;
    let mut next = 0;
    while let Some(line) = Line::with_hash(text, next) {
        // A CR alone ends a line too.
        let mut start = line.content.start;
        while start < line.content.end {
            let end = find_byte(&text[..line.content.end], start, b'\r');
            let is_last = end == line.content.end;
            if let Some(name) = directive(start..end, pass)? {
                replace_names(done..start, &mut signs, pass)?;
                define(name, pass)?;
                done = end;
                if pass.is_compat() {
                    pass.write(end, &[b"\n"]);
                    done = if is_last { line.ending.end } else { end + 1 };
                }
            }
            start = end + 1;
        }
        next = line.ending.end;
    }
    replace_names(done..text.len(), &mut signs, pass)
}

/// White space as Python knows it.
fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\x1C'..='\x1F')
}

fn is_name_byte(byte: u8) -> bool {
    is_word(byte) || byte == b'-'
}

/// The name in a line that is a `#mesondefine`.
fn directive<'t>(place: Range<usize>, pass: &Pass<'t>) -> Result<Option<Reference<'t>>> {
    let bytes = &pass.text[place.clone()];
    let line = lossy(bytes);
    if !line.trim_start_matches(is_space).starts_with(DIRECTIVE) {
        let is_for_cmake =
            |rest: &str| rest.trim_start_matches(is_space).starts_with("cmakedefine");
        if line.split('#').skip(1).any(is_for_cmake) {
            let error = Error::syntax("`#cmakedefine` is CMake's, not Meson's");
            return Err(pass.blame(error.help("set the dialect `cmake`"), place));
        }
        return Ok(None);
    }
    let line = str::from_utf8(bytes).unwrap_or_default();
    let mut words = line.split(is_space).filter(|word| !word.is_empty());
    match (words.nth(1), words.next()) {
        (Some(name), None) => Ok(Some(Reference {
            place,
            form: None,
            name: name.as_bytes(),
        })),
        _ => {
            let error = Error::syntax(format!("`{DIRECTIVE}` takes one name, and nothing else"));
            Err(pass.blame(error, place))
        }
    }
}

fn define(reference: Reference<'_>, pass: &mut Pass<'_>) -> Result<()> {
    let Reference { name, .. } = reference;
    let at = reference.place.start;
    let Some(value) = pass.value(name, &reference.place)? else {
        pass.write(at, &[b"/* #undef ", name, b" */"]);
        return Ok(());
    };
    pass.check_for_boolean_text(&reference, &value);
    match &value {
        Value::Bool(false) => pass.write(at, &[b"#undef ", name]),
        Value::Bool(true) => pass.write(at, &[b"#define ", name]),
        _ => {
            let text = value.items(name).join(&b' ');
            let text = str::from_utf8(&text)
                .map_or(&text[..], |text| text.trim_end_matches(is_space).as_bytes());
            let gap: &[u8] = if text.is_empty() { b"" } else { b" " };
            if pass.is_compat() {
                // Meson reads the line that it made once more, value and all.
                let line = [b"#define ", name, gap, text].concat();
                return replace_names_in_made(&line, &reference.place, pass);
            }
            pass.write(at, &[b"#define ", name, gap]);
            pass.write_value(&reference, &Value::text(text))?;
        }
    }
    Ok(())
}

/// What an `@` turns out to be.
enum Sign<'t> {
    Text,
    /// `\@NAME\@`, which loses its backslashes. The second one is at this offset.
    Escaped(usize),
    Name(Reference<'t>),
}

/// Reads the `@` at `at`, and the backslashes before it from `from` on. Gives how many of those
/// are dropped: one of each pair.
fn read_sign<'t>(text: &'t [u8], from: usize, at: usize, name: usize) -> (usize, Sign<'t>) {
    let mut first = at;
    while first > from && text[first - 1] == b'\\' {
        first -= 1;
    }
    let backslashes = at - first;
    let end = skip(text, name, is_name_byte);
    let sign = match text[end..] {
        _ if end == name => Sign::Text,
        [b'@', ..] if backslashes == 0 => Sign::Name(Reference {
            place: at..end + 1,
            form: None,
            name: &text[name..end],
        }),
        [b'\\', b'@', ..] if backslashes % 2 == 1 => Sign::Escaped(end),
        _ => Sign::Text,
    };
    let dropped = backslashes / 2 + usize::from(matches!(sign, Sign::Escaped(_)));
    (dropped, sign)
}

fn replace_names(part: Range<usize>, signs: &mut Signs<'_>, pass: &mut Pass<'_>) -> Result<()> {
    let text = &pass.text[..part.end];
    let mut copied = part.start;
    let mut from = part.start;
    while let Some(at) = signs.next(from, part.end) {
        let (form, name) = pass.form_at(at + 1);
        let (dropped, sign) = read_sign(text, from, at, name);
        from = at + 1;
        if dropped == 0 && matches!(sign, Sign::Text) {
            continue;
        }
        pass.copy(copied..at - dropped);
        copied = at;
        match sign {
            Sign::Text => {}
            Sign::Escaped(backslash) => {
                pass.copy(at..backslash);
                copied = backslash + 1;
                from = backslash + 2;
            }
            Sign::Name(reference) => {
                from = reference.place.end;
                copied = from;
                insert(&Reference { form, ..reference }, pass)?;
            }
        }
    }
    pass.copy(copied..part.end);
    Ok(())
}

/// As [`replace_names`], for a `line` that the directive at `place` made.
fn replace_names_in_made(line: &[u8], place: &Range<usize>, pass: &mut Pass<'_>) -> Result<()> {
    let mut from = 0;
    while let at = find_byte(line, from, b'@')
        && at < line.len()
    {
        let (dropped, sign) = read_sign(line, from, at, at + 1);
        pass.write(place.start, &[&line[from..at - dropped]]);
        from = match sign {
            Sign::Text => {
                pass.write(place.start, &[b"@"]);
                at + 1
            }
            Sign::Escaped(backslash) => {
                pass.write(place.start, &[&line[at..backslash], b"@"]);
                backslash + 2
            }
            Sign::Name(reference) => {
                let end = reference.place.end;
                let place = place.clone();
                insert(&Reference { place, ..reference }, pass)?;
                end
            }
        };
    }
    pass.write(place.start, &[&line[from..]]);
    Ok(())
}

fn insert(reference: &Reference<'_>, pass: &mut Pass<'_>) -> Result<()> {
    match pass.required(reference)?.as_ref() {
        None => Ok(()),
        // Python's spelling, which Meson itself deprecates.
        Some(Value::Bool(is_on)) if pass.is_compat() => {
            let text = if *is_on { "True" } else { "False" };
            pass.write_value(reference, &Value::text(text))
        }
        Some(value) => pass.write_value(reference, value),
    }
}
