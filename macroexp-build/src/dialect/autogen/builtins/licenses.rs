//! Procedures that give the text of a licence, from a file `NAME.lic`.

use std::rc::Rc;

use super::super::scheme::{Call, Result, Text, Value};
use super::super::{State, installed};
use super::printf::format_with;
use super::text::{replaced, write_prefixed};
use super::{Builtin, row};
use crate::runtime::{self, Error, ErrorKind, Source};
use crate::text::bytes::{find, shown, skip};
use crate::text::marked::Marked;

pub(super) const PROCEDURES: &[Builtin] = &[
    row("license-name", 1, 1, license_name),
    row("license-info", 3, 5, |state, call| {
        license(state, call, Part::Info)
    }),
    row("license-description", 3, 4, |state, call| {
        license(state, call, Part::Description)
    }),
    row("license-full", 3, 5, |state, call| {
        license(state, call, Part::Both)
    }),
    row("license", 4, 4, old_license),
];

#[derive(Clone, Copy)]
enum Part {
    Info,
    Description,
    Both,
}

fn read(state: &State, call: &mut Call, name: &[u8]) -> runtime::Result<Rc<Source>> {
    let file = [name, b".lic"].concat();
    state.read_on_path(call.context, &file, "", state.running.as_deref())
}

/// Reads the file of the licence `name`. AutoGen takes `bsd` to mean `mbsd`, the modified one.
fn read_aliased(state: &State, call: &mut Call, name: &[u8]) -> runtime::Result<Rc<Source>> {
    if name != b"bsd" {
        return read(state, call, name);
    }
    match read(state, call, b"mbsd") {
        Err(missing) if missing.kind() == ErrorKind::Io && !call.context.settings.compat => {
            read(state, call, name).map_err(|_| missing)
        }
        outcome => outcome,
    }
}

/// The notice, the terms and the name.
fn sections(source: &Source) -> Result<[&[u8]; 3]> {
    let text = source.text.trim_ascii_end();
    let split = |text: &'_ [u8]| {
        find(text, 0, b"\n\n").map(|end| (end, skip(text, end, |byte| byte == b'\n')))
    };
    if let Some((info_end, terms)) = split(text)
        && let Some((terms_end, name)) = split(&text[terms..])
    {
        return Ok([
            &text[..=info_end],
            &text[terms..terms + terms_end],
            &text[terms + name..],
        ]);
    }
    Err(Error::syntax(format!(
        "the licence `{}` needs three sections, with blank lines between",
        shown(text)
    ))
    .into())
}

/// The name of a licence that has no file is the argument itself.
fn license_name(state: &mut State, call: &mut Call) -> Result<Value> {
    let name = call.text(0)?;
    match read_aliased(state, call, &name) {
        Ok(source) => Ok(Value::string(Text::decode(sections(&source)?[2]))),
        Err(missing) if missing.kind() == ErrorKind::Io => {
            if installed::is_license(&name) {
                let note = format!("the licence's full name is given as `{}`", shown(&name));
                state.warn(call.context, missing.note(note))?;
            }
            Ok(call.args[0].clone())
        }
        Err(error) => Err(error.into()),
    }
}

fn license(state: &mut State, call: &mut Call, part: Part) -> Result<Value> {
    let name = call.text(0)?;
    let source = read_aliased(state, call, &name)?;
    let [info, terms, _] = sections(&source)?;
    let mut coded = Vec::new();
    if !matches!(part, Part::Description) {
        coded.extend_from_slice(info);
    }
    if let Part::Both = part {
        coded.extend_from_slice(b"<PFX>\n");
    }
    if !matches!(part, Part::Info) {
        coded.extend_from_slice(terms);
    }
    let prefix = call.text(2)?;
    let mut empty_line = prefix.slice(0..prefix.trim_ascii_end().len());
    empty_line.push_constant(b"\n");
    let mut text = replaced(call, &Marked::decode(&coded), b"<PFX>\n", &empty_line)?;
    for &(marker, index) in &[
        ("<PFX>", 2),
        ("<program>", 1),
        ("<owner>", 3),
        ("<years>", 4),
    ] {
        let filling = call.text_or(index, b"")?;
        text = replaced(call, &text, marker.as_bytes(), &filling)?;
    }
    Ok(Value::string(text))
}

/// The file is a format for the program and the owner.
fn old_license(state: &mut State, call: &mut Call) -> Result<Value> {
    let name = call.text(0)?;
    let source = read(state, call, &name)?;
    let format = Marked::decode(source.text.trim_ascii_end());
    let text = format_with(call, &format, &call.args[1..3])?;
    let prefix = call.text(3)?;
    let mut out = Marked::default();
    write_prefixed(call, &prefix, &text, &mut out)?;
    call.string(out)
}
