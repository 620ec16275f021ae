//! Procedures for what surrounds generated code: notices, guards, licences and places.

use super::super::scheme::{Call, Value};
use super::super::tree::{Entry, Origin};
use super::super::{State, VERSION, mention};
use super::definitions::find as find_entry;
use super::printf::sprintf;
use super::text::{prefixed, replaced};
use super::{Builtin, plain, row};
use crate::runtime::{Error, ErrorKind, Result};
use crate::text::bytes::{find, lossy, shown, skip};
use crate::text::date::DateTime;
use crate::text::path;

pub(super) const PROCEDURES: &[Builtin] = &[
    row("suffix", 0, 0, |state, _| {
        plain(state.suffix.as_deref().unwrap_or("* NONE *").as_bytes())
    }),
    row("base-name", 0, 0, |state, _| plain(state.base_name())),
    row("def-file", 0, 0, |state, call| plain(def_file(state, call))),
    row("def-file-line", 1, 2, def_file_line),
    row("tpl-file", 0, 1, tpl_file),
    row("tpl-file-line", 0, 1, |state, call| {
        tpl_file_line(state, call, 0, FROM)
    }),
    row("tpl-file-next-line", 0, 1, |state, call| {
        tpl_file_line(state, call, 1, b"# %2$d \"%1$s\"")
    }),
    row("%version", 0, 0, |_, _| plain(VERSION.as_bytes())),
    row("dne", 1, 3, dne),
    row("make-header-guard", 1, 1, header_guard),
    row("extract", 2, 4, extract),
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

const FROM: &[u8] = b"from %s line %d";

fn def_file<'a>(state: &'a State, call: &Call) -> &'a [u8] {
    match &state.definitions.origin {
        Some((source, ..)) => mention(call.context, &source.path),
        None => b"@@ No-Definitions @@",
    }
}

fn place(call: &mut Call, format: &[u8], file: &[u8], line: i128) -> Result<Value> {
    let file = path::from_bytes(file);
    let name = Value::plain(path::to_bytes(file.file_name().unwrap_or_default()));
    plain(&sprintf(format, &[name, Value::int(line)], call.context)?)
}

fn def_file_line(state: &mut State, call: &mut Call) -> Result<Value> {
    let format = call.bytes_or(1, FROM)?;
    match find_entry(state, call)? {
        Some(Entry {
            origin: Origin::Definitions(lines, at),
            ..
        }) => place(
            call,
            &format,
            &lines.name,
            lines.source.position(at).line as i128 + lines.shift as i128,
        ),
        _ => Ok(Value::Unspecified),
    }
}

fn tpl_file(state: &mut State, call: &mut Call) -> Result<Value> {
    match call.args {
        [Value::Bool(true)] => plain(path::to_bytes(&state.template.1)),
        _ => plain(&state.template.0),
    }
}

fn tpl_file_line(state: &mut State, call: &mut Call, ahead: i128, format: &[u8]) -> Result<Value> {
    let format = call.bytes_or(0, format)?;
    call.context.meter.step(8)?;
    match state.running_span() {
        Some(span) => place(
            call,
            &format,
            path::to_bytes(&span.source.path),
            span.line() as i128 + ahead,
        ),
        None => Ok(Value::Unspecified),
    }
}

fn stamp(call: &mut Call) -> Result<String> {
    const MONTHS: &str =
        "January February March April May June July August September October November December";
    let now = DateTime::from_unix(call.context.host.now_millis()?.div_euclid(1000));
    let DateTime {
        year,
        day,
        minute,
        second,
        ..
    } = now;
    let month = MONTHS
        .split(' ')
        .nth(now.month as usize - 1)
        .unwrap_or_default();
    let (hour, half) = (
        (now.hour + 11) % 12 + 1,
        if now.hour < 12 { "AM" } else { "PM" },
    );
    Ok(format!(
        "  {month} {day:2}, {year} at {hour:02}:{minute:02}:{second:02} {half} by AutoGen {VERSION}"
    ))
}

/// "Do not edit".
fn dne(state: &mut State, call: &mut Call) -> Result<Value> {
    let flag = call.bytes(0)?;
    let first = (matches!(*flag, [b'-', b'D' | b'd']) && call.has(1)) as usize;
    let is_dated = match call.context.host.variable(b"AUTOGEN_DNE_DATE") {
        Some(choice) => !matches!(choice[..], [] | [b'0' | b'n' | b'N' | b'f' | b'F', ..]),
        None => first == 1 && *flag == *b"-D",
    };
    let is_writable = state.choices.writable.unwrap_or(state.outputs.is_writable);
    let (mut notice, mut out) = (String::new(), Vec::new());
    if call.has(first + 1) {
        out.extend_from_slice(&call.bytes(first + 1)?);
        if is_writable {
            out.truncate(out.trim_ascii_end().len());
        } else {
            out.extend_from_slice(b" -*- buffer-read-only: t -*- vi: set ro:");
            notice.push('\n');
        }
        out.push(b'\n');
    }
    notice += &format!(
        "{} ({})\n\nIt has been AutoGen-ed{}\nFrom the definitions    {}\nand the template file   {}",
        if is_writable {
            "EDIT THIS FILE WITH CAUTION "
        } else {
            "DO NOT EDIT THIS FILE  "
        },
        lossy(state.outputs.name(call.context)),
        if is_dated {
            stamp(call)?
        } else {
            String::new()
        },
        lossy(def_file(state, call)),
        lossy(&state.template.0),
    );
    let prefix = call.bytes(first)?;
    out.append(&mut prefixed(call, &prefix, notice.as_bytes())?);
    plain(&out)
}

fn header_guard(state: &mut State, call: &mut Call) -> Result<Value> {
    let (file, mut guard) = (state.outputs.name(call.context), call.bytes(0)?.to_vec());
    guard.push(b'_');
    for byte in file {
        guard.push(if byte.is_ascii_alphanumeric() {
            *byte
        } else {
            b'_'
        });
    }
    guard.extend_from_slice(b"_GUARD");
    guard.make_ascii_uppercase();
    call.scheme.define("header-file", Value::plain(file));
    call.scheme.define("header-guard", Value::plain(&guard));
    plain(&[b"#ifndef ", &*guard, b"\n#define ", &guard, b" 1"].concat())
}

/// The text between two marks in an earlier output, with the marks.
fn extract(state: &mut State, call: &mut Call) -> Result<Value> {
    let (file, format) = (state.path_of(&call.bytes(0)?), call.bytes(1)?);
    let caveat = Value::plain(match &*call.bytes_or(2, b"")? {
        [] => b"DO NOT CHANGE THIS COMMENT",
        caveat => caveat,
    });
    let start = sprintf(
        &format,
        &[Value::plain(b"START"), caveat.clone()],
        call.context,
    )?;
    let end = sprintf(&format, &[Value::plain(b"END  "), caveat], call.context)?;
    if !state.outputs.is_open(&file) && state.exists(call.context, &file)? {
        state.outputs.is_writable = true;
        let text = state.read_file(call.context, &file)?;
        if let Some(from) = find(&text, 0, &start)
            && let Some(to) = find(&text, from, &end)
        {
            return plain(&text[from..to + end.len()]);
        }
    }
    let default = if call.has(3) {
        [&*call.bytes(3)?, b"\n"].concat()
    } else {
        Vec::new()
    };
    plain(&[&*start, b"\n", &default, &end].concat())
}

#[derive(Clone, Copy)]
enum Part {
    Info,
    Description,
    Both,
}

fn license_text(state: &State, call: &mut Call) -> Result<Vec<u8>> {
    let name = [&*call.bytes(0)?, b".lic"].concat();
    Ok(state
        .read_on_path(call.context, &name, "", state.running.as_deref())?
        .text
        .trim_ascii_end()
        .to_vec())
}

/// The notice, the terms and the name.
fn sections(text: &[u8]) -> Result<[&[u8]; 3]> {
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
    )))
}

fn license_name(state: &mut State, call: &mut Call) -> Result<Value> {
    match license_text(state, call) {
        Ok(text) => plain(sections(&text)?[2]),
        Err(error) if error.kind() == ErrorKind::Io => Ok(call.args[0].clone()),
        Err(error) => Err(error),
    }
}

fn license(state: &mut State, call: &mut Call, part: Part) -> Result<Value> {
    let whole = license_text(state, call)?;
    let [info, terms, _] = sections(&whole)?;
    let mut text = match part {
        Part::Info => info.to_vec(),
        Part::Description => terms.to_vec(),
        Part::Both => [info, b"<PFX>\n", terms].concat(),
    };
    let prefix = call.bytes(2)?;
    text = replaced(
        call,
        &text,
        b"<PFX>\n",
        &[prefix.trim_ascii_end(), b"\n"].concat(),
    )?;
    for (marker, index) in [
        ("<PFX>", 2),
        ("<program>", 1),
        ("<owner>", 3),
        ("<years>", 4),
    ] {
        let filling = call.bytes_or(index, b"")?;
        text = replaced(call, &text, marker.as_bytes(), &filling)?;
    }
    plain(&text)
}

/// The file is a format for the program and the owner.
fn old_license(state: &mut State, call: &mut Call) -> Result<Value> {
    let format = license_text(state, call)?;
    let (text, prefix) = (
        sprintf(&format, &call.args[1..3], call.context)?,
        call.bytes(3)?,
    );
    plain(&prefixed(call, &prefix, &text)?)
}
