//! Procedures that write text in the syntax of C, the shell, make or HTML.
//!
//! An escape has the mark of the byte that it stands for. Where that was a value's, the mark now
//! says how it is quoted, so that the engine neither escapes it twice nor warns of it in a command.

use super::super::State;
use super::super::scheme::{Call, Result, Text, Value, escape};
use super::{Builtin, row};
use crate::runtime::{Cost, Error, NameMap, Pace};
use crate::text::bytes::{find_byte, is_blank, shown, skip};
use crate::text::marked::{Mark, Marked};

pub(super) const PROCEDURES: &[Builtin] = &[
    row("c-string", 1, 1, |_, call| {
        quote(call, |text, out| c_string(text, b"\"\n       \"", out))
    }),
    row("kr-string", 1, 1, |_, call| {
        quote(call, |text, out| c_string(text, b"\\\n", out))
    }),
    row("raw-shell-str", 1, 1, |_, call| {
        quote(call, raw_shell_string)
    }),
    row("shell-str", 1, 1, |_, call| {
        quote(call, |text, out| shell_string(text, b'"', out))
    }),
    row("sub-shell-str", 1, 1, |_, call| {
        quote(call, |text, out| shell_string(text, b'`', out))
    }),
    row("makefile-script", 1, 1, |_, call| {
        quote(call, makefile_script)
    }),
    row("html-escape-encode", 1, 1, |_, call| quote(call, html)),
    row("mk-gettextable", 1, 1, gettextable),
    row("hide-email", 2, 2, hide_email),
    row("%new-string-table", 1, 1, new_table),
    row("%add-to-string-table", 2, 2, add_to_table),
    row("string-table-size", 1, 1, |state, call| {
        Ok(Value::count(table(state, call)?.size))
    }),
    row("emit-string-table", 1, 1, emit_table),
];

const NEW_TABLE: Cost = Cost::steps(16);

/// Strings that share one C array.
#[derive(Default)]
pub(crate) struct StringTable {
    /// Under each string's bytes, its offset.
    offsets: NameMap<Option<usize>>,
    texts: Vec<Text>,
    size: usize,
}

fn quote(call: &mut Call, quote: fn(&Text, &mut Marked<'_>)) -> Result<Value> {
    let text = call.text(0)?;
    call.pay(text.len(), Pace::PARSE)?;
    let mut out = Marked::default();
    quote(&text, &mut out);
    call.string(out)
}

fn octal(byte: u8) -> String {
    format!("\\{byte:03o}")
}

/// `line_break` goes after each run of newlines that text follows.
fn c_string(text: &Text, line_break: &[u8], out: &mut Marked<'_>) {
    let quotes = text.mark_of_quotes(Mark::Literal);
    out.push_as(b"\"", quotes);
    escape(text, octal, line_break, out);
    out.push_as(b"\"", quotes);
}

/// The mark of a byte that the shell will now take as it is.
fn quoted_for_shell(mark: Mark) -> Mark {
    match mark {
        Mark::Value | Mark::Literal => Mark::ShellWord,
        _ => mark,
    }
}

fn raw_shell_string(text: &Text, out: &mut Marked<'_>) {
    let quotes = text.mark_of_quotes(Mark::ShellWord);
    let mut start = 0;
    while start < text.len() || text.is_empty() {
        let end = find_byte(text, start, b'\'');
        if end > start || text.is_empty() {
            out.push_as(b"'", quotes);
            out.push_rewritten(&text.slice(start..end), &mut |at, mark, out| {
                out.push(text[start + at]);
                quoted_for_shell(mark)
            });
            out.push_as(b"'", quotes);
        }
        if end == text.len() {
            return;
        }
        out.push_as(b"\\'", quotes);
        start = end + 1;
    }
}

/// A backslash stays single before `$` and before the quote that is not in use. Those three still
/// mean something to the shell, and between back quotes everything does.
fn shell_string(text: &Text, quote: u8, out: &mut Marked<'_>) {
    let (other, quotes) = match quote {
        b'"' => (b'`', text.mark_of_quotes(Mark::ShellWord)),
        _ => (b'"', Mark::Own),
    };
    out.push_as(&[quote], quotes);
    out.push_rewritten(text, &mut |at, mark, out| {
        let byte = text[at];
        let protects = at + 1 < text.len() && (text[at + 1] == b'$' || text[at + 1] == other);
        if byte == quote || byte == b'\\' && !protects {
            out.push(b'\\');
        }
        out.push(byte);
        match (quote, byte) {
            (b'`', _) | (_, b'$' | b'`') => mark,
            _ => quoted_for_shell(mark),
        }
    });
    out.push_as(&[quote], quotes);
}

fn html(text: &Text, out: &mut Marked<'_>) {
    out.push_rewritten(text, &mut |at, mark, out| {
        out.extend_from_slice(match text[at] {
            b'&' => b"&amp;",
            b'<' => b"&lt;",
            b'>' => b"&gt;",
            other => {
                out.push(other);
                return mark;
            }
        });
        match mark {
            Mark::Own | Mark::AsIs => mark,
            _ => Mark::XmlText,
        }
    });
}

fn starts_with_one_of(line: &[u8], starts: &[&[u8]]) -> bool {
    matches!(starts, [first, others @ ..] if line.starts_with(first) || starts_with_one_of(line, others))
}

/// Whether the shell needs no `;` after `line`.
fn goes_on(line: &[u8]) -> bool {
    match line {
        [.., b';' | b'|'] | [.., b'&', b'&'] => true,
        [.., before, b't', b'h', b'e', b'n']
        | [.., before, b'e', b'l', b's', b'e']
        | [.., before, b'i', b'n'] => is_blank(*before),
        _ => false,
    }
}

fn makefile_script(text: &Text, out: &mut Marked<'_>) {
    const TAGS: &[&[u8]] = &[b"@ifdef", b"@ifndef", b"@else", b"@endif"];
    let mut adds_tabs = None;
    let mut follows_tag = false;
    let mut ending: &[u8] = b"";
    let mut start = 0;
    while start < text.len() {
        let end = find_byte(text, start, b'\n');
        let line = text.slice(start..start + text[start..end].trim_ascii_end().len());
        start = end + 1;
        if line.is_empty() {
            continue;
        }
        out.push_constant(ending);
        if *adds_tabs.get_or_insert(line[0] != b'\t') && !follows_tag {
            out.push_constant(b"\t");
        }
        let mut is_second = false;
        out.push_rewritten(&line, &mut |at, mark, out| {
            out.push(line[at]);
            let is_for_make = !is_second
                && matches!(
                    line[at + 1..],
                    [b'(' | b'*' | b'<' | b'@' | b'?' | b'%', ..]
                );
            if line[at] == b'$' && !is_for_make {
                out.push(b'$');
            }
            is_second = line[at] == b'$' && !is_second;
            mark
        });
        follows_tag = !follows_tag && starts_with_one_of(&line, TAGS);
        ending = match line[..] {
            _ if follows_tag => b"\n",
            [.., b'\\'] => b"\n",
            _ if goes_on(&line) => b" \\\n",
            _ => b" ; \\\n",
        };
    }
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
    let text = call.text(0)?;
    let mut start = 0;
    loop {
        let end = start + paragraph_end(&text[start..]);
        let mut statement = Marked::own(b"  puts(_(");
        c_string(
            &Text::new(text.slice(start..end).into_owned()),
            b"\\\n",
            &mut statement,
        );
        statement.push_constant(b"));\n");
        state.outputs.write(&statement, call.context)?;
        if end == text.len() {
            return Ok(Value::Unspecified);
        }
        start = end;
    }
}

fn hide_email(_: &mut State, call: &mut Call) -> Result<Value> {
    let label = call.text(0)?;
    let address = call.text(1)?;
    call.charge(Cost::STEP.times(address.len()))?;
    let mut script = Marked::own(
        b"<script language=\"JavaScript\" type=\"text/javascript\">\n<!--\n\
          var one = 'm&#97;';\nvar two = 'i&#108;t';\n\
          document.write('<a href=\"' + one + two );\n\
          document.write('&#111;:",
    );
    for byte in &address[..] {
        script.push_as(format!("&#{byte};").as_bytes(), Mark::Own);
    }
    script.push_constant(b"');\ndocument.write('\" >");
    script.push(&label);
    script.push_constant(b"</a>');\n//-->\n</script>");
    call.string(script)
}

fn new_table(state: &mut State, call: &mut Call) -> Result<Value> {
    call.charge(NEW_TABLE)?;
    *state.string_tables.entry(&call.text(0)?) = Some(StringTable::default());
    Ok(Value::Unspecified)
}

fn table<'a>(state: &'a mut State, call: &mut Call) -> Result<&'a mut StringTable> {
    let name = call.text(0)?;
    Ok(state.string_tables.entry(&name).as_mut().ok_or_else(|| {
        Error::failed(format!("there is no string table `{}`", shown(&name)))
            .help("`string-table-new` makes one")
    })?)
}

fn add_to_table(state: &mut State, call: &mut Call) -> Result<Value> {
    call.name = "string-table-add";
    let table = table(state, call)?;
    let text = call.text(1)?;
    let offset = *table.offsets.entry(&text).get_or_insert(table.size);
    if offset == table.size {
        table.size += text.len() + 1;
        table.texts.push(text);
    }
    call.context.meter.check_size(table.size)?;
    Ok(Value::count(offset))
}

fn emit_table(state: &mut State, call: &mut Call) -> Result<Value> {
    let name = call.text(0)?;
    let table = table(state, call)?;
    call.pay(table.size, Pace::PARSE)?;
    let mut out = Marked::own(b"\nstatic char const ");
    out.push(&name);
    out.push_as(format!("[{}] =\n", table.size).as_bytes(), Mark::Own);
    let mut offset = 0;
    for text in &table.texts {
        out.push_as(format!("/* {offset:5} */ ").as_bytes(), Mark::Own);
        offset += text.len() + 1;
        let is_last = offset == table.size;
        let quotes = text.mark_of_quotes(Mark::Literal);
        out.push_as(b"\"", quotes);
        escape(text, octal, b"\"\n            \"", &mut out);
        out.push_as(if is_last { b"\"" } else { b"\\0\"" }, quotes);
        out.push_constant(if is_last { b";" } else { b"\n" });
    }
    out.push_constant(b"\n");
    state.outputs.write(&out, call.context)?;
    Ok(Value::Unspecified)
}
