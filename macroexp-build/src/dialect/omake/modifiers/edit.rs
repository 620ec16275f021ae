//! The modifiers that change each element by itself. They see it as marked text.

use std::rc::Rc;

use super::super::state::{Cursor, Regexes};
use super::super::syntax::{elements, paths};
use super::table::{Edit, Operands};
use crate::runtime::{Context, Cost, Error, ErrorKind, Pace, Result};
use crate::text::bytes::{find_byte, shown};
use crate::text::marked::{Coding, Marked, clear};
use crate::text::path;
use crate::text::regex::{BadPattern, Captures, Encoding, Regex, Syntax};

/// Listing one name of a folder, and matching it.
const ENTRY: Cost = Cost::steps(20);

/// All that a modifier sees beside its text.
pub(crate) struct Editor<'a> {
    pub(crate) context: &'a mut Context,
    pub(crate) regexes: &'a mut Regexes,
    pub(crate) cursor: &'a Cursor,
}

/// One modifier, ready for its elements.
struct Prepared<'a> {
    edit: Edit,
    /// What it looks for, in the clear: a value in a pattern is part of the pattern.
    pattern: &'a [u8],
    regex: Option<Rc<Regex>>,
    /// What it puts there, with its codes.
    to: &'a [u8],
}

fn push(text: &Marked<'_>, start: usize, end: usize, out: &mut Vec<u8>) {
    text.slice(start..end).encode(Coding::Punctuation, out);
}

fn push_part(text: &Marked<'_>, part: &[u8], out: &mut Vec<u8>) {
    text.part(part).encode(Coding::Punctuation, out);
}

/// Appends the elements of `text`, each with a blank after it.
fn push_elements(text: &[u8], out: &mut Vec<u8>) {
    let mut at = 0;
    while let element @ [_, ..] = elements::next(text, &mut at) {
        out.extend_from_slice(element);
        out.push(b' ');
    }
}

impl Editor<'_> {
    /// Appends the elements of `text` as `edit` leaves them, without those that become empty.
    pub(super) fn edit_each(
        &mut self,
        edit: Edit,
        (pattern, to): Operands<'_>,
        text: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let pattern = &*clear(pattern);
        let prepared = Prepared {
            edit,
            pattern,
            regex: match edit {
                Edit::Member(_) | Edit::Substitute | Edit::ReadMatches => {
                    Some(self.regex(pattern, to)?)
                }
                _ => None,
            },
            to,
        };
        let before = out.len();
        let mut at = 0;
        while let element @ [_, ..] = elements::next(text, &mut at) {
            let start = out.len();
            match edit {
                // No code has an ASCII letter in it.
                Edit::Case(convert) if !elements::is_nothing(element) => {
                    out.extend_from_slice(element);
                    convert(&mut out[start..]);
                }
                _ if elements::is_empty_value(element) => {}
                _ => {
                    let marked = Marked::decode(element);
                    self.edit(&prepared, &marked, out)?;
                    if elements::is_nothing(&out[start..]) {
                        out.truncate(start);
                    } else if marked.len() < element.len() {
                        elements::keep_false(start, out);
                    }
                }
            }
            if out.len() > start {
                out.push(b' ');
            }
            self.context.meter.check_size(out.len())?;
        }
        if out.len() > before {
            out.pop();
        }
        Ok(())
    }

    /// Compiles `pattern`, and checks the tags in `to`, though there may be no element.
    fn regex(&mut self, pattern: &[u8], to: &[u8]) -> Result<Rc<Regex>> {
        let Regexes {
            escape,
            wild,
            ref mut cache,
        } = *self.regexes;
        let mut fuel = self.context.meter.remaining();
        let compiled = cache.get(
            pattern,
            Syntax::Omake { escape, wild },
            Encoding::Utf8,
            &mut fuel,
        );
        self.context.meter.settle(fuel);
        let regex = match compiled {
            Ok(regex) => regex,
            Err(BadPattern(fault)) => {
                let message = format!("bad regular expression `{}`: {fault}", shown(pattern));
                return Err(Error::syntax(message));
            }
        };
        let mut at = 0;
        while at < to.len() {
            if let Piece::Tag(number) = self.piece(to, &mut at)
                && number > regex.groups()
            {
                let message = format!("the regular expression has no tag {number}");
                return Err(Error::syntax(message));
            }
        }
        Ok(regex)
    }

    fn edit(&mut self, it: &Prepared<'_>, element: &Marked<'_>, out: &mut Vec<u8>) -> Result<()> {
        let mut is_kept = false;
        match it.edit {
            Edit::Spec(wanted) => {
                let compared = it.pattern.len() * element.len();
                self.context.meter.charge_bytes(compared, Pace::COPY)?;
                is_kept = paths::matches(it.pattern, element) == wanted;
            }
            Edit::Member(wanted) => is_kept = self.search(it, element)?.is_some() == wanted,
            Edit::Substitute => is_kept = !self.substitute(it, element, out)?,
            Edit::Part(part) => push_part(element, part(element), out),
            Edit::Case(_) => {}
            Edit::Absolute(separator) => {
                self.context.meter.charge(Cost::SYSTEM_CALL)?;
                let folder = self.context.host.absolute(".".as_ref());
                let whole = paths::absolute(element, path::to_bytes(&folder), separator);
                push_part(element, &whole, out);
            }
            Edit::Read | Edit::ReadMatches | Edit::List { .. } => self.fetch(it, element, out)?,
        }
        if is_kept {
            push(element, 0, element.len(), out);
        }
        Ok(())
    }

    /// Appends what the disk has for `name`. That is the template's own text, whatever names it.
    fn fetch(&mut self, it: &Prepared<'_>, name: &Marked<'_>, out: &mut Vec<u8>) -> Result<()> {
        let before = out.len();
        match it.edit {
            Edit::List { folders } => self.list(name, folders, out)?,
            _ => match self.context.read_source(&paths::on_host(name)) {
                Ok(source) => self.read(it, &source.text, out)?,
                Err(error) if error.kind() == ErrorKind::Io => {
                    self.cursor.warn(self.context, error)
                }
                Err(error) => return Err(error),
            },
        }
        if out.len() > before {
            out.pop();
        }
        Ok(())
    }

    fn read(&mut self, it: &Prepared<'_>, contents: &[u8], out: &mut Vec<u8>) -> Result<()> {
        (self.context.meter).charge_bytes(contents.len(), Pace::PARSE)?;
        if let Edit::Read = it.edit {
            push_elements(contents, out);
            return Ok(());
        }
        let mut start = 0;
        while start <= contents.len() {
            let end = find_byte(contents, start, b'\n');
            let ([line @ .., b'\r'] | line) = &contents[start..end];
            let mut changed = Vec::new();
            self.substitute(it, &Marked::decode(line), &mut changed)?;
            push_elements(&changed, out);
            self.context.meter.check_size(out.len())?;
            start = end + 1;
        }
        Ok(())
    }

    fn list(&mut self, spec: &Marked<'_>, folders: bool, out: &mut Vec<u8>) -> Result<()> {
        let folder = paths::path(spec);
        let Context { host, meter, .. } = &mut *self.context;
        meter.charge(Cost::OPEN_FILE)?;
        let Ok(names) = host.list(&paths::on_host(folder)) else {
            return Ok(());
        };
        for name in &names {
            meter.charge(ENTRY)?;
            let name = name.as_encoded_bytes();
            if paths::matches(paths::file(spec), name)
                && let Ok(found) = host.metadata(&paths::on_host(&[folder, name].concat()))
                && found.is_dir() == folders
            {
                push_part(spec, folder, out);
                out.extend_from_slice(name);
                out.push(b' ');
            }
        }
        Ok(())
    }

    fn search(&mut self, it: &Prepared<'_>, text: &[u8]) -> Result<Option<Captures>> {
        let Some(regex) = &it.regex else {
            return Ok(None);
        };
        let meter = &mut self.context.meter;
        let mut fuel = meter.remaining();
        let found = regex.find(text, 0, &mut fuel);
        meter.settle(fuel);
        match found {
            Ok(found) => Ok(found),
            Err(_) => Err(meter.out_of_steps()),
        }
    }

    /// Appends `text` with its first match replaced, and says whether it has one.
    fn substitute(
        &mut self,
        it: &Prepared<'_>,
        text: &Marked<'_>,
        out: &mut Vec<u8>,
    ) -> Result<bool> {
        let Some(found) = self.search(it, text)? else {
            return Ok(false);
        };
        self.context.meter.charge_bytes(it.to.len(), Pace::PARSE)?;
        push(text, 0, found.start(), out);
        let mut at = 0;
        while at < it.to.len() {
            match self.piece(it.to, &mut at) {
                Piece::Plain(byte) => out.push(byte),
                Piece::Tag(number) => {
                    let tag = found.group(number).unwrap_or(0..0);
                    push(text, tag.start, tag.end, out);
                    self.context.meter.check_size(out.len())?;
                }
            }
        }
        push(text, found.end(), text.len(), out);
        Ok(true)
    }

    /// The piece of a replacement at `at`, which moves past it. A value's `&` or backslash is in a
    /// code, and so is plain.
    fn piece(&self, to: &[u8], at: &mut usize) -> Piece {
        let is_escape = to[*at] == self.regexes.escape && *at + 1 < to.len();
        *at += 1 + usize::from(is_escape);
        match (is_escape, to[*at - 1]) {
            (false, b'&') => Piece::Tag(0),
            (true, digit @ b'1'..=b'9') => Piece::Tag(usize::from(digit - b'0')),
            (_, plain) => Piece::Plain(plain),
        }
    }
}

enum Piece {
    Plain(u8),
    /// Tag 0 is the whole match.
    Tag(usize),
}
