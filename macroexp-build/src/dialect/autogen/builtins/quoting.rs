//! Procedures that write text in the syntax of C, the shell or make.

use super::super::State;
use super::super::scheme::Result;
use super::super::scheme::{Call, Value};
use super::{Builtin, row};
use crate::runtime::{Error, NameMap};
use crate::text::bytes::{find_byte, is_blank, lossy, shown, skip};

pub(super) const PROCEDURES: &[Builtin] = &[
    row("c-string", 1, 1, |_, call| {
        quote(call, |text| c_string(text, "\"\n       \""))
    }),
    row("kr-string", 1, 1, |_, call| {
        quote(call, |text| c_string(text, "\\\n"))
    }),
    row("raw-shell-str", 1, 1, |_, call| {
        quote(call, raw_shell_string)
    }),
    row("shell-str", 1, 1, |_, call| {
        quote(call, |text| shell_string(text, b'"', b'`'))
    }),
    row("sub-shell-str", 1, 1, |_, call| {
        quote(call, |text| shell_string(text, b'`', b'"'))
    }),
    row("makefile-script", 1, 1, |_, call| {
        quote(call, makefile_script)
    }),
    row("mk-gettextable", 1, 1, gettextable),
    row("hide-email", 2, 2, hide_email),
    row("%new-string-table", 1, 1, new_table),
    row("%add-to-string-table", 2, 2, add_to_table),
    row("string-table-size", 1, 1, |state, call| {
        Ok(Value::count(table(state, call)?.size))
    }),
    row("emit-string-table", 1, 1, emit_table),
];

/// Strings that share one C array, each with its offset.
#[derive(Default)]
pub(crate) struct StringTable {
    offsets: NameMap<Option<usize>>,
    size: usize,
}

fn quote(call: &mut Call, quote: fn(&[u8]) -> Vec<u8>) -> Result<Value> {
    let text = call.bytes(0)?;
    call.context.meter.step(text.len() as u64 / 4)?;
    call.string(&quote(&text))
}

/// `line_break` goes after each run of newlines that text follows.
fn c_string(text: &[u8], line_break: &str) -> Vec<u8> {
    let mut out = vec![b'"'];
    for (at, &byte) in text.iter().enumerate() {
        match byte {
            b'"' | b'\\' => out.extend_from_slice(&[b'\\', byte]),
            7..=13 => out.extend_from_slice(&[b'\\', b"abtnvfr"[byte as usize - 7]]),
            0..32 | 127 => out.extend_from_slice(format!("\\{byte:03o}").as_bytes()),
            _ => out.push(byte),
        }
        if byte == b'\n' && text.get(at + 1).is_some_and(|next| *next != b'\n') {
            out.extend_from_slice(line_break.as_bytes());
        }
    }
    out.push(b'"');
    out
}

fn raw_shell_string(text: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    let mut is_open = false;
    for &byte in text {
        if is_open == (byte == b'\'') {
            out.push(b'\'');
            is_open = !is_open;
        }
        if byte == b'\'' {
            out.push(b'\\');
        }
        out.push(byte);
    }
    match text {
        [] => out.extend_from_slice(b"''"),
        _ if is_open => out.push(b'\''),
        _ => {}
    }
    out
}

/// A backslash stays single before `$` and before `other`, the quote that is not in use.
fn shell_string(text: &[u8], quote: u8, other: u8) -> Vec<u8> {
    let mut out = vec![quote];
    for (at, &byte) in text.iter().enumerate() {
        let protects = text
            .get(at + 1)
            .is_some_and(|next| *next == b'$' || *next == other);
        if byte == quote || byte == b'\\' && !protects {
            out.push(b'\\');
        }
        out.push(byte);
    }
    out.push(quote);
    out
}

fn makefile_script(text: &[u8]) -> Vec<u8> {
    let mut lines: Vec<&[u8]> = text
        .split(|byte| *byte == b'\n')
        .map(<[u8]>::trim_ascii_end)
        .collect();
    lines.retain(|line| !line.is_empty());
    let adds_tabs = lines.first().is_some_and(|first| first[0] != b'\t');
    let mut out = Vec::new();
    let mut follows_tag = false;
    for (index, line) in lines.iter().enumerate() {
        if adds_tabs && !follows_tag {
            out.push(b'\t');
        }
        let mut at = 0;
        while let [byte, rest @ ..] = &line[at..] {
            let (spelling, length): (&[u8], usize) = match (byte, rest) {
                (b'$', [b'$', ..]) => (b"$$$$", 2),
                (b'$', [b'(' | b'*' | b'<' | b'@' | b'?' | b'%', ..]) => (b"$", 1),
                (b'$', _) => (b"$$", 1),
                _ => (&line[at..=at], 1),
            };
            out.extend_from_slice(spelling);
            at += length;
        }
        follows_tag = !follows_tag
            && ["@ifdef", "@ifndef", "@else", "@endif"]
                .iter()
                .any(|tag| line.starts_with(tag.as_bytes()));
        let ends_in_keyword = ["then", "else", "in"].iter().any(|keyword| {
            matches!(line.strip_suffix(keyword.as_bytes()), Some([.., before]) if is_blank(*before))
        });
        out.extend_from_slice(match line {
            _ if index + 1 == lines.len() => b"",
            _ if follows_tag => b"\n",
            [.., b'\\'] => b"\n",
            [.., b';' | b'|'] | [.., b'&', b'&'] => b" \\\n",
            _ if ends_in_keyword => b" \\\n",
            _ => b" ; \\\n",
        });
    }
    out
}

/// Where the first paragraph of a text that is too long for one message ends.
fn paragraph_end(text: &[u8]) -> usize {
    const LONGEST_WHOLE: usize = 255;
    const SHORTEST: usize = 40;
    let mut at = if text.len() > LONGEST_WHOLE {
        find_byte(text, SHORTEST, b'\n')
    } else {
        text.len()
    };
    while at < text.len() {
        let next = skip(text, at, |byte| byte == b'\n');
        let indent = skip(text, next, |byte| byte == b' ') - next;
        if next > at + 1 || (1..8).contains(&indent) {
            return next;
        }
        at = find_byte(text, next, b'\n');
    }
    text.len()
}

fn gettextable(state: &mut State, call: &mut Call) -> Result<Value> {
    let text = call.bytes(0)?;
    let mut rest = &*text;
    loop {
        let (paragraph, after) = rest.split_at(paragraph_end(rest));
        let statement = [b"  puts(_(", &*c_string(paragraph, "\\\n"), b"));\n"].concat();
        state.outputs.write(&statement, call.context)?;
        if after.is_empty() {
            return Ok(Value::Unspecified);
        }
        rest = after;
    }
}

fn hide_email(_: &mut State, call: &mut Call) -> Result<Value> {
    let label = call.bytes(0)?;
    let address = call.bytes(1)?;
    call.context.meter.step(address.len() as u64)?;
    let address: String = address.iter().map(|byte| format!("&#{byte};")).collect();
    let script = format!(
        "<script language=\"JavaScript\" type=\"text/javascript\">\n<!--\n\
         var one = 'm&#97;';\nvar two = 'i&#108;t';\n\
         document.write('<a href=\"' + one + two );\n\
         document.write('&#111;:{address}');\n\
         document.write('\" >{}</a>');\n//-->\n</script>",
        lossy(&label)
    );
    Ok(Value::plain(script.as_bytes()))
}

fn new_table(state: &mut State, call: &mut Call) -> Result<Value> {
    call.context.meter.step(16)?;
    *state.string_tables.entry(&call.bytes(0)?) = Some(StringTable::default());
    Ok(Value::Unspecified)
}

fn table<'a>(state: &'a mut State, call: &mut Call) -> Result<&'a mut StringTable> {
    let name = call.bytes(0)?;
    Ok(state.string_tables.entry(&name).as_mut().ok_or_else(|| {
        Error::failed(format!("there is no string table `{}`", shown(&name)))
            .help("`string-table-new` makes one")
    })?)
}

fn add_to_table(state: &mut State, call: &mut Call) -> Result<Value> {
    call.name = "string-table-add";
    let table = table(state, call)?;
    let text = call.bytes(1)?;
    let offset = *table.offsets.entry(&text).get_or_insert(table.size);
    if offset == table.size {
        table.size += text.len() + 1;
    }
    call.context.meter.check_size(table.size)?;
    Ok(Value::count(offset))
}

fn emit_table(state: &mut State, call: &mut Call) -> Result<Value> {
    let name = call.bytes(0)?;
    let table = table(state, call)?;
    call.context.meter.step(table.size as u64 / 4)?;
    let mut out = format!("\nstatic char const {}[{}] =\n", lossy(&name), table.size).into_bytes();
    let entries = table.offsets.names();
    for (index, (text, offset)) in table.offsets.entries().enumerate() {
        out.extend_from_slice(format!("/* {:5} */ ", offset.unwrap_or(0)).as_bytes());
        out.append(&mut c_string(text, "\"\n            \""));
        out.pop();
        out.extend_from_slice(if index + 1 < entries.len() {
            b"\\0\"\n"
        } else {
            b"\";"
        });
    }
    out.push(b'\n');
    state.outputs.write(&out, call.context)?;
    Ok(Value::Unspecified)
}
