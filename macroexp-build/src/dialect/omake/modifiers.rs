//! The modifiers, as in `$(SOURCES,F,.c=.obj)`.

use std::path::MAIN_SEPARATOR;
use std::rc::Rc;

use super::state::Cursor;
use super::syntax::paths;
use crate::runtime::{Context, Error, ErrorKind, Form, Meter, Result, Value};
use crate::text::bytes::{
    find, find_byte, is_blank, is_digit, is_space, lossy, shown, skip, words,
};
use crate::text::nearest::nearest;
use crate::text::regex::{Cache, Captures, Encoding, Regex, Syntax};
use crate::text::{path, sealed};

/// What a modifier does to each element.
#[derive(Clone, Copy)]
enum Edit<'a> {
    Part(fn(&[u8]) -> &[u8]),
    Case(fn(&[u8]) -> Vec<u8>),
    Absolute(u8),
    Replace(&'a [u8], &'a [u8]),
    /// Keeps the elements for which a file spec's verdict is this.
    Spec(&'a [u8], bool),
    Member(&'a Regex, bool),
    Substitute(&'a Regex, &'a [u8]),
    Read,
    ReadMatches(&'a Regex, &'a [u8]),
    /// Lists the folders, or else the files, that match.
    List {
        folders: bool,
    },
}

/// The modifiers that are one fixed word.
const NAMED: [(&str, Edit<'static>); 16] = [
    ("B", Edit::Part(paths::base)),
    ("D", Edit::Part(paths::directory)),
    ("E", Edit::Part(paths::extension)),
    ("F", Edit::Part(paths::file)),
    ("P", Edit::Part(paths::path)),
    ("R", Edit::Part(paths::root)),
    ("X", Edit::Part(|element| element)),
    ("A", Edit::Absolute(MAIN_SEPARATOR as u8)),
    ("A/", Edit::Absolute(b'/')),
    ("A\\", Edit::Absolute(b'\\')),
    ("LC", Edit::Case(<[u8]>::to_ascii_lowercase)),
    ("UC", Edit::Case(<[u8]>::to_ascii_uppercase)),
    ("@", Edit::Read),
    ("*", Edit::List { folders: false }),
    ("*F", Edit::List { folders: false }),
    ("*D", Edit::List { folders: true }),
];

/// The regular expressions compiled so far, and the syntax that the makefile has chosen.
#[derive(Clone)]
pub(super) struct Regexes {
    /// What stands for `\`.
    pub(super) escape: u8,
    /// What stands for `.`.
    pub(super) wild: u8,
    cache: Cache,
}

impl Default for Regexes {
    fn default() -> Self {
        Self {
            escape: b'\\',
            wild: b'.',
            cache: Cache::default(),
        }
    }
}

pub(super) struct Modifiers<'a> {
    pub(super) context: &'a mut Context,
    pub(super) regexes: &'a mut Regexes,
    pub(super) cursor: &'a Cursor,
}

impl Modifiers<'_> {
    /// Whether the first of `modifiers` may be a quoting form, which needs a value's type.
    pub(super) fn start_with_a_form(modifiers: &[u8]) -> bool {
        matches!(
            modifiers[skip(modifiers, 1, is_blank)..],
            [b'a', b's', b'_', ..]
        )
    }

    /// Applies `modifiers`, which starts with its separator, to `text`, which `value` may have given.
    pub(super) fn apply_all(
        &mut self,
        modifiers: &[u8],
        mut text: Vec<u8>,
        mut value: Option<Value>,
    ) -> Result<Vec<u8>> {
        let mut at = 0;
        while at < modifiers.len() {
            let follows_colon = modifiers[at] == b':';
            let modifier = next_modifier(modifiers, &mut at);
            self.context.meter.step(2 + text.len() as u64 / 4)?;
            let form = match modifier[..] {
                [b'a', ..] if !self.context.settings.compat => Form::named(&modifier),
                _ => None,
            };
            text = match (form, value.take()) {
                (Some(form), value) => {
                    let value = value.unwrap_or_else(|| Value::text(sealed::unseal(&text)));
                    let mut literal = Vec::new();
                    self.context.write_form(form, &value, b" ", &mut literal)?;
                    literal
                }
                _ if follows_colon && modifier.contains(&b'=') => self.replace(&text, &modifier)?,
                _ => self.apply_modifier(&text, &modifier)?,
            };
        }
        Ok(text)
    }

    fn apply_modifier(&mut self, text: &[u8], modifier: &[u8]) -> Result<Vec<u8>> {
        let clear = sealed::unseal(modifier);
        if !clear.is_empty() && skip(&clear, 0, is_digit) == clear.len() {
            let index = lossy(&clear)
                .parse::<usize>()
                .ok()
                .and_then(|number| number.checked_sub(1));
            return Ok(index
                .and_then(|index| words(text).get(index).map(|word| word.to_vec()))
                .unwrap_or_default());
        } else if let Some((_, edit)) = NAMED.iter().find(|(name, _)| name.as_bytes() == modifier) {
            return self.edit_each(text, modifier, *edit);
        }
        match modifier {
            [b'<', before @ ..] => self.join(text, [before, b"", b" "]),
            [b'>', after @ ..] => self.join(text, [b"", after, b" "]),
            [kind @ (b'S' | b'@'), rest @ ..] if self.delimited(rest).is_some() => {
                let (pattern, to) = self.delimited(rest).unwrap_or_default();
                let regex = self.regex(pattern)?;
                self.substitute(None, to, regex.groups(), &mut Vec::new())?;
                let edit = if *kind == b'S' {
                    Edit::Substitute
                } else {
                    Edit::ReadMatches
                };
                self.edit_each(text, modifier, edit(&regex, to))
            }
            [kind @ (b'M' | b'N'), b'"', spec @ .., b'"'] => {
                self.edit_each(text, b"", Edit::Spec(&sealed::unseal(spec), *kind == b'M'))
            }
            [kind @ (b'M' | b'N'), pattern @ ..] => {
                let regex = self.regex(pattern)?;
                self.edit_each(text, b"", Edit::Member(&regex, *kind == b'M'))
            }
            [b'W', between @ ..] => self.join(text, [b"", b"", &unescape(between)]),
            _ if modifier.contains(&b'=') => self.replace(text, modifier),
            _ => {
                let forms = Form::ALL.map(|(_, name)| name);
                let names: Vec<_> = NAMED.iter().map(|(name, _)| *name).chain(forms).collect();
                Err(
                    Error::syntax(format!("`{}` is not a modifier", shown(modifier)))
                        .suggest(nearest(&lossy(modifier), &names)),
                )
            }
        }
    }

    fn join(&mut self, text: &[u8], [before, after, between]: [&[u8]; 3]) -> Result<Vec<u8>> {
        let mut out = Vec::new();
        for element in words(text) {
            for part in [before, element, after, between] {
                out.extend_from_slice(part);
            }
            self.context.meter.check_size(out.len())?;
        }
        out.truncate(out.len().saturating_sub(between.len()));
        self.context.meter.step_over(out.len())?;
        Ok(out)
    }

    fn replace(&mut self, text: &[u8], modifier: &[u8]) -> Result<Vec<u8>> {
        let (from, to) = modifier.split_at(find_byte(modifier, 0, b'='));
        let from = sealed::unseal(from);
        if from.is_empty() {
            return Err(Error::syntax(format!(
                "the modifier `{}` has nothing to replace",
                shown(modifier)
            )));
        }
        self.edit_each(text, to, Edit::Replace(&from, &sealed::unseal(&to[1..])))
    }

    /// Edits each element in the clear. What a value went into, by way of the element or of
    /// `added`, is sealed again.
    fn edit_each(&mut self, text: &[u8], added: &[u8], edit: Edit<'_>) -> Result<Vec<u8>> {
        let mut out = Vec::with_capacity(text.len() + 32);
        let added_seal = sealed::seal_of(added);
        let has_values = added_seal.is_some() || sealed::next(text, 0).is_some();
        // This is the hottest loop of most makefiles, so it makes no list of the elements.
        let mut at = skip(text, 0, is_space);
        while at < text.len() {
            let end = skip(text, at, |byte| !is_space(byte));
            let element = &text[at..end];
            at = skip(text, end, is_space);
            let start = out.len();
            if has_values {
                let mut result = Vec::new();
                self.edit(&sealed::unseal(element), edit, &mut result)?;
                // What a file holds is not the value that named it.
                let is_found =
                    matches!(edit, Edit::Read | Edit::ReadMatches(..) | Edit::List { .. });
                let seal = sealed::seal_of(element)
                    .or(added_seal)
                    .filter(|_| !result.is_empty() && !is_found);
                sealed::write(seal, &result, &mut out);
            } else {
                self.edit(element, edit, &mut out)?;
            }
            if out.len() > start {
                out.push(b' ');
            }
            self.context.meter.check_size(out.len())?;
        }
        out.pop();
        self.context.meter.step_over(out.len())?;
        Ok(out)
    }

    fn edit(&mut self, element: &[u8], edit: Edit<'_>, out: &mut Vec<u8>) -> Result<()> {
        let mut keep_if = |is_kept| out.extend_from_slice(if is_kept { element } else { b"" });
        match edit {
            Edit::Spec(spec, wanted) => {
                self.context.meter.step_over(spec.len() * element.len())?;
                keep_if(paths::matches(spec, element) == wanted);
            }
            Edit::Member(regex, wanted) => {
                keep_if(search(regex, element, &mut self.context.meter)?.is_some() == wanted)
            }
            Edit::Part(part) => out.extend_from_slice(part(element)),
            Edit::Case(convert) => out.append(&mut convert(element)),
            Edit::Absolute(separator) => {
                self.context.meter.step(20)?;
                let folder = self.context.host.absolute(".".as_ref());
                out.append(&mut paths::absolute(
                    element,
                    path::to_bytes(&folder),
                    separator,
                ));
            }
            Edit::Replace(from, to) => {
                let mut done = 0;
                while let Some(found) = find(element, done, from) {
                    out.extend_from_slice(&element[done..found]);
                    out.extend_from_slice(to);
                    self.context.meter.check_size(out.len())?;
                    done = found + from.len();
                }
                out.extend_from_slice(&element[done..]);
            }
            Edit::Substitute(regex, to) => match search(regex, element, &mut self.context.meter)? {
                Some(found) => self.substitute(Some((element, &found)), to, regex.groups(), out)?,
                None => out.extend_from_slice(element),
            },
            Edit::Read => out.append(&mut words(&self.contents(element)?).join(&b' ')),
            Edit::ReadMatches(regex, to) => {
                let mut matches = Vec::new();
                for line in self.contents(element)?.split(|byte| *byte == b'\n') {
                    let line = line.strip_suffix(b"\r").unwrap_or(line);
                    if let Some(found) = search(regex, line, &mut self.context.meter)? {
                        self.substitute(Some((line, &found)), to, regex.groups(), &mut matches)?;
                        matches.push(b' ');
                    }
                }
                out.append(&mut words(&matches).join(&b' '));
            }
            Edit::List { folders } => out.append(&mut self.list(element, folders)?.join(&b' ')),
        }
        Ok(())
    }

    fn contents(&mut self, name: &[u8]) -> Result<Vec<u8>> {
        match self.context.read_source(&paths::on_host(name)) {
            Ok(source) => self
                .context
                .meter
                .step(source.text.len() as u64 / 4)
                .map(|()| source.text.clone()),
            Err(error) if error.kind() == ErrorKind::Io => {
                self.cursor.warn(self.context, error);
                Ok(Vec::new())
            }
            Err(error) => Err(error),
        }
    }

    fn list(&mut self, spec: &[u8], folders: bool) -> Result<Vec<Vec<u8>>> {
        let folder = paths::path(spec);
        let mut found = Vec::new();
        let names = self
            .context
            .host
            .list(&paths::on_host(folder))
            .unwrap_or_default();
        self.context.meter.step(100 + 20 * names.len() as u64)?;
        for name in names {
            let whole = [folder, path::to_bytes(&name)].concat();
            if paths::matches(paths::file(spec), path::to_bytes(&name))
                && self
                    .context
                    .host
                    .metadata(&paths::on_host(&whole))
                    .is_ok_and(|kind| kind.is_dir() == folders)
            {
                found.push(whole);
            }
        }
        Ok(found)
    }

    fn regex(&mut self, pattern: &[u8]) -> Result<Rc<Regex>> {
        let syntax = Syntax::Omake {
            escape: self.regexes.escape,
            wild: self.regexes.wild,
        };
        let pattern = sealed::unseal(pattern);
        let compiled = self.regexes.cache.get(
            &pattern,
            syntax,
            Encoding::Utf8,
            &mut self.context.meter.fuel,
        );
        compiled.map_err(|bad| {
            Error::syntax(format!(
                "bad regular expression `{}`: {}",
                shown(&pattern),
                bad.0
            ))
        })
    }

    /// The two parts of `/regex/to/`, with any delimiter.
    fn delimited<'a>(&self, text: &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
        let delimiter = *text
            .first()
            .filter(|byte| byte.is_ascii_punctuation() && !b"=\\()[]{}".contains(byte))?;
        let after = |mut at: usize| loop {
            match *text.get(at)? {
                byte if byte == delimiter => return Some(at + 1),
                byte => at += 1 + usize::from(byte == self.regexes.escape),
            }
        };
        let middle = after(1)?;
        (after(middle)? == text.len())
            .then(|| (&text[1..middle - 1], &text[middle..text.len() - 1]))
    }

    /// Appends the text with its match replaced by `to`. Without a match, only checks `to`.
    fn substitute(
        &mut self,
        found: Option<(&[u8], &Captures)>,
        to: &[u8],
        tags: usize,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let tag = |number| {
            found
                .and_then(|(text, found)| text.get(found.group(number)?))
                .unwrap_or_default()
        };
        out.extend_from_slice(found.map_or(&[], |(text, found)| &text[..found.start()]));
        self.context.meter.step(to.len() as u64 / 4)?;
        let mut at = 0;
        while at < to.len() {
            if let Some(mut value) = sealed::at(to, at) {
                out.append(&mut value.content);
                at = value.range.end;
                continue;
            }
            let is_escape = to[at] == self.regexes.escape && at + 1 < to.len();
            at += 1 + usize::from(is_escape);
            match (is_escape, to[at - 1]) {
                (false, b'&') => out.extend_from_slice(tag(0)),
                (true, digit @ b'1'..=b'9') => match usize::from(digit - b'0') {
                    number if number <= tags => out.extend_from_slice(tag(number)),
                    number => {
                        return Err(Error::syntax(format!(
                            "the regular expression has no tag {number}"
                        )));
                    }
                },
                (_, plain) => out.push(plain),
            }
            self.context.meter.check_size(out.len())?;
        }
        out.extend_from_slice(found.map_or(&[], |(text, found)| &text[found.end()..]));
        Ok(())
    }
}

fn search(regex: &Regex, text: &[u8], meter: &mut Meter) -> Result<Option<Captures>> {
    regex
        .find(text, 0, &mut meter.fuel)
        .map_err(|_| meter.out_of_steps())
}

/// The modifier after the separator at `at`, which moves to the next separator.
fn next_modifier(list: &[u8], at: &mut usize) -> Vec<u8> {
    let mut modifier = Vec::with_capacity(list.len());
    *at = skip(list, *at + 1, is_blank);
    loop {
        let (byte, length) = match list[*at..] {
            [] | [b',', ..] => return modifier,
            [b'\\', b'\\', b',', ..] => (b'\\', 2),
            [b'\\', b',', ..] => (b',', 2),
            [byte, ..] => (byte, 1),
        };
        modifier.push(byte);
        *at += length;
    }
}

/// The text of a `W` modifier.
fn unescape(mut text: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    loop {
        let byte;
        (byte, text) = match text {
            [] => return out,
            [b'\\', b'n', rest @ ..] => (b'\n', rest),
            [b'\\', b't', rest @ ..] => (b'\t', rest),
            [b'\\', b'r', rest @ ..] => (b'\r', rest),
            [b'\\', b'\\', rest @ ..] => (b'\\', rest),
            [byte, rest @ ..] => (*byte, rest),
        };
        out.push(byte);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_docs_list_every_modifier() {
        let mut names = vec![
            "3",
            "<text",
            ">text",
            "from=to",
            "Mregex",
            "Nregex",
            "M\"spec\"",
            "N\"spec\"",
            "S/regex/to/",
            "@/regex/to/",
            "Wtext",
        ];
        names.extend(super::NAMED.map(|(name, _)| name));
        names.extend(super::Form::ALL.map(|(_, name)| name));
        crate::dialect::assert_documented("omake.md", "Modifiers", &names);
    }
}
