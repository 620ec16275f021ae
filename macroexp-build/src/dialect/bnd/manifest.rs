//! Writing `MANIFEST.MF` from the properties whose names are headers.

use std::rc::Rc;

use super::decorate;
use super::expand::Expand;
use super::interpreter::Interpreter;
use super::load::{self, Fallback};
use super::state::State;
use super::syntax::call::Call;
use super::syntax::clauses;
use super::syntax::coded::Coded;
use super::syntax::java::trim;
use super::syntax::property::Property;
use super::syntax::selector::{Selector, first_match};
use super::syntax::version;
use crate::runtime::{Error, Result, Source};
use crate::text::bytes::{is_word, shown, skip};
use crate::text::marked::{clear, code};
use crate::text::sort::sort_by;

/// The bytes in a line, before its CRLF. It is also the longest name.
const WIDTH: usize = 70;

pub(super) fn make(bnd: &mut Interpreter, template: &Rc<Source>) -> Result<Vec<u8>> {
    load::load(bnd, template, Fallback::Latin1)?;
    let removed = clauses::selectors(&decorate::merged(bnd, b"-removeheaders")?);
    let mut names = Vec::new();
    for name in bnd.state.table.names_from(b"") {
        if is_header(&name) && !name.eq_ignore_ascii_case(b"Manifest-Version") {
            names.push(name);
        }
    }
    sort_by(&mut names, |a, b| {
        a.to_ascii_lowercase().cmp(&b.to_ascii_lowercase())
    });
    if names.is_empty() && !bnd.state.context.settings.lenient {
        let message = format!(
            "`{}` gives a manifest with no headers",
            template.path.display()
        );
        bnd.state
            .warn(Error::failed(message).help("the name of a text template ends in `.bnd.in`"))?;
    }
    let mut out = b"Manifest-Version: 1.0\r\n".to_vec();
    let mut rest = &names[..];
    while let [name, later @ ..] = rest {
        rest = later;
        // A manifest ignores the case of names.
        let is_hidden = matches!(later, [next, ..] if next.eq_ignore_ascii_case(name));
        let remover = first_match(&removed, name, &mut bnd.state.matcher())?;
        let is_removed = matches!(remover, Some(at) if !removed[at].is_negated);
        if let Some(property) = bnd.state.table.meaning(name).property
            && let Some(value) = header_value(bnd, name, &property)?
            && !is_hidden
            && !is_removed
        {
            warn_of_patterns(&mut bnd.state, name, &property, &value)?;
            write_header(name, &value, &mut out);
            bnd.state.context.meter.check_size(out.len())?;
        }
    }
    out.extend_from_slice(b"\r\n");
    // The values are in the clear by now, and one may look like a code.
    Ok(code::without_lookalikes(out))
}

fn header_value(
    bnd: &mut Interpreter,
    name: &[u8],
    property: &Property,
) -> Result<Option<Vec<u8>>> {
    let fault = match name.len() {
        4 if name.eq_ignore_ascii_case(b"Name") => Some("starts a section of a manifest"),
        ..=WIDTH => None,
        _ => Some("is longer than 70 bytes"),
    };
    if let Some(fault) = fault {
        let error = Error::failed(format!("`{}` cannot be a header: it {fault}", shown(name)));
        bnd.tolerate(property.blame(error))?;
        return Ok(None);
    }
    let value = (bnd.expanded(property)).map_err(|error| Call::root(name).led_to(name, error))?;
    let is_wanted_empty = Coded(&value).trimmed().0 == b"<<EMPTY>>";
    let value = clear(&value);
    Ok(match trim(&value) {
        b"" => None,
        _ if is_wanted_empty => Some(Vec::new()),
        _ if name == b"Bundle-Version" => Some(version::cleaned(&value)),
        _ => Some(value.into_owned()),
    })
}

/// bnd turns the patterns of these headers into the packages of a jar. OSGi itself takes none.
fn warn_of_patterns(
    state: &mut State,
    name: &[u8],
    property: &Property,
    value: &[u8],
) -> Result<()> {
    if !name.eq_ignore_ascii_case(b"Import-Package")
        && !name.eq_ignore_ascii_case(b"Export-Package")
    {
        return Ok(());
    }
    for clause in &clauses::parse(&mut state.context.meter, value, &mut Vec::new())? {
        let selector = Selector::parse(&clause.name);
        if selector.is_negated || selector.literal().is_none() {
            let message = format!(
                "`{}` keeps the pattern `{}`, which only bnd with a jar can resolve",
                shown(name),
                shown(&clause.name)
            );
            return state.warn(property.blame(Error::failed(message).help("name each package")));
        }
    }
    Ok(())
}

fn is_header(name: &[u8]) -> bool {
    matches!(name, [b'A'..=b'Z', _, ..])
        && skip(name, 0, |byte| is_word(byte) || byte == b'-') == name.len()
}

fn write_header(name: &[u8], value: &[u8], out: &mut Vec<u8>) {
    let mut line = [name, b": "].concat();
    let mut follows_break = false;
    for &byte in value {
        let is_break = matches!(byte, b'\r' | b'\n' | 0);
        if !(is_break && follows_break) {
            line.push(if is_break { b' ' } else { byte });
        }
        follows_break = is_break;
    }
    let (first, rest) = line.split_at(line.len().min(WIDTH));
    out.extend_from_slice(first);
    for part in rest.chunks(WIDTH - 1) {
        out.extend_from_slice(b"\r\n ");
        out.extend_from_slice(part);
    }
    out.extend_from_slice(b"\r\n");
}
