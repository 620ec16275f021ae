//! Builtins for URIs, which Java resolves by RFC 2396.

use super::super::state::State;
use super::super::state::paths::scheme_length;
use super::super::syntax::coded::Output;
use super::super::syntax::java::{after_last, not_a};
use super::common::Texts;
use crate::runtime::Result;
use crate::text::bytes::{find_byte, skip};

/// Whether no URI can hold `byte` as it is.
fn is_forbidden(byte: u8) -> bool {
    byte <= b' ' || b"\"<>\\^`{|}\x7F".contains(&byte)
}

pub(super) fn fileuri(state: &mut State, texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    out.push_made(&file_uri(state, &texts[0]), texts);
    Ok(())
}

fn file_uri(state: &mut State, name: &[u8]) -> Vec<u8> {
    let file = state.absolute_text(name);
    let mut uri = b"file:/".to_vec();
    for &byte in file.strip_prefix(b"/").unwrap_or(&file) {
        if is_forbidden(byte) || b"#?%[]".contains(&byte) {
            uri.extend_from_slice(format!("%{byte:02X}").as_bytes());
        } else {
            uri.push(byte);
        }
    }
    let is_folder = name.is_empty()
        || matches!(state.context.host.metadata(&state.path(name)), Ok(found) if found.is_dir());
    if is_folder && !uri.ends_with(b"/") {
        uri.push(b'/');
    }
    uri
}

/// Each part has its own punctuation, and is empty if it is absent.
struct Parts<'a> {
    scheme: &'a [u8],
    authority: &'a [u8],
    path: &'a [u8],
    query: &'a [u8],
}

fn parts(text: &[u8]) -> Result<Parts<'_>> {
    for at in 0..text.len() {
        let byte = text[at];
        let is_code = matches!(text[at..], [_, high, low, ..]
            if high.is_ascii_hexdigit() && low.is_ascii_hexdigit());
        if is_forbidden(byte) || byte == b'%' && !is_code {
            return Err(not_a("valid URI", text));
        }
    }
    let text = &text[..find_byte(text, 0, b'#')];
    let (text, query) = text.split_at(find_byte(text, 0, b'?'));
    let (scheme, text) = text.split_at(scheme_length(text));
    let (authority, path) = match text {
        [b'/', b'/', b'/', ..] => (&[][..], &text[2..]),
        [b'/', b'/', ..] => text.split_at(skip(text, 2, |byte| byte != b'/')),
        _ => (&[][..], text),
    };
    Ok(Parts {
        scheme,
        authority,
        path,
        query,
    })
}

pub(super) fn uri(state: &mut State, texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    let reference = parts(&texts[0])?;
    if !reference.scheme.is_empty() && reference.scheme != b"file:" {
        out.push_marked(&texts[0]);
        return Ok(());
    }
    let base = match texts {
        [_, base] => base.to_vec(),
        _ => file_uri(state, b""),
    };
    let mut base = parts(&base)?;
    let mut path = reference.path.to_vec();
    if !base.scheme.is_empty() && base.authority.is_empty() && !base.path.starts_with(b"/") {
        // Nothing is relative to such a base as `urn:x`.
        base.scheme = b"";
        base.authority = reference.authority;
    } else if !reference.authority.is_empty() {
        base.authority = reference.authority;
    } else if !path.starts_with(b"/") {
        let folder = match after_last(base.path, b'/') {
            Some(name) => &base.path[..base.path.len() - name.len()],
            None => &b"/"[..base.authority.len().min(1)],
        };
        path = normalised(&[folder, &path].concat());
    }
    let resolved = [base.scheme, base.authority, &path, reference.query].concat();
    out.push_made(&resolved, texts);
    Ok(())
}

fn normalised(path: &[u8]) -> Vec<u8> {
    let mut kept: Vec<&[u8]> = Vec::new();
    let mut start = 0;
    let mut is_folder = false;
    while start <= path.len() {
        let end = find_byte(path, start, b'/');
        is_folder = true;
        match &path[start..end] {
            b"" | b"." => {}
            b".." if !matches!(kept[..], [] | [.., b".."]) => kept.truncate(kept.len() - 1),
            segment => {
                kept.push(segment);
                is_folder = false;
            }
        }
        start = end + 1;
    }
    if is_folder {
        kept.push(b"");
    }
    let root = &path[..usize::from(path.starts_with(b"/"))];
    [root, &kept.join(&b'/')].concat()
}
