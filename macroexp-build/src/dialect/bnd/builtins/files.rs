//! Builtins for files and folders.

use std::fs::Metadata;
use std::mem;
use std::path::{MAIN_SEPARATOR_STR, Path};
use std::time::UNIX_EPOCH;

use base64::Engine as _;

use super::super::expand::Expand;
use super::super::state::State;
use super::super::state::paths::{LIST_SEPARATOR, refuse_url};
use super::super::syntax::coded::{Coded, Output};
use super::super::syntax::java::{self, not_a};
use super::super::syntax::list::{self, Commas};
use super::super::syntax::selector::Selector;
use super::super::unknown::Outcome;
use super::common::{Arguments, Texts, text_or};
use crate::runtime::{Cost, Error, Pace, Result};
use crate::text::bytes::{find_byte, lossy, shown};
use crate::text::path;

/// Listing one name, and sorting it among the others.
const ENTRY: Cost = Cost::steps(20);

fn metadata(state: &mut State, file: &Path) -> Result<Option<Metadata>> {
    state.context.meter.charge(Cost::SYSTEM_CALL)?;
    Ok(state.context.host.metadata(file).ok())
}

fn is_folder(state: &mut State, file: &Path) -> Result<bool> {
    Ok(matches!(metadata(state, file)?, Some(found) if found.is_dir()))
}

fn read(state: &mut State, name: &[u8]) -> Result<Vec<u8>> {
    refuse_url(name)?;
    let bytes = state.context.host.read(&state.path(name))?;
    state.context.meter.charge(Cost::SYSTEM_CALL)?;
    state.context.meter.charge_bytes(bytes.len(), Pace::COPY)?;
    Ok(bytes)
}

/// The file's text is the template's own, whatever names it.
pub(super) fn cat(
    bnd: &mut dyn Expand,
    arguments: &Arguments<'_>,
    out: &mut Output,
) -> Result<Outcome> {
    let state = bnd.state();
    let name = arguments[0].clear();
    let file = state.path(&name);
    refuse_url(&name)?;
    if state.context.settings.lenient && metadata(state, &file)?.is_none() {
        state.warn(Error::failed(format!("cannot find `{}`", file.display())))?;
        return Ok(Outcome::Kept);
    }
    let mut bytes = read(state, &name)?;
    if state.context.settings.compat {
        bytes = lossy(&bytes).as_bytes().to_vec();
    }
    let text = &state.context.source(&file, bytes)?.text;
    let mut done = 0;
    while done < text.len() {
        let end = find_byte(text, done, b'\\');
        out.push(Coded(&text[done..end]));
        out.push_constant(if end < text.len() { r"\\" } else { "" });
        done = end + 1;
    }
    Ok(Outcome::Expanded)
}

pub(super) fn base64(state: &mut State, texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    let limit = java::long(text_or(texts, 1, "100000"))?;
    let bytes = read(state, &texts[0])?;
    if bytes.len() as i64 > limit {
        let message = format!("`{}` is larger than {limit} bytes", shown(&texts[0]));
        return Err(Error::failed(message).help("a second argument raises this limit"));
    }
    let encoded = base64::engine::general_purpose::STANDARD.encode(&bytes[..]);
    out.push_made(encoded.as_bytes(), &[]);
    Ok(())
}

pub(super) fn digest(state: &mut State, texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    const DIGITS: &str = "0123456789ABCDEF";
    let bytes = &read(state, &texts[1])?[..];
    state.context.meter.charge_bytes(bytes.len(), Pace::SCAN)?;
    let digest: &[u8] = match &*lossy(&texts[0].to_ascii_uppercase()) {
        "MD5" => &md5::compute(bytes).0,
        "SHA-1" | "SHA1" | "SHA" => &sha1_smol::Sha1::from(bytes).digest().bytes(),
        "SHA-256" | "SHA256" => &hmac_sha256::Hash::hash(bytes),
        "SHA-384" | "SHA384" => &hmac_sha512::sha384::Hash::hash(bytes),
        "SHA-512" | "SHA512" => &hmac_sha512::Hash::hash(bytes),
        _ => {
            return Err(not_a("known digest", &texts[0])
                .help("there are MD5, SHA-1, SHA-256, SHA-384 and SHA-512"));
        }
    };
    for half in 0..2 * digest.len() {
        let digit = (digest[half / 2] >> (4 - half % 2 * 4) & 0xF) as usize;
        out.push_constant(&DIGITS[digit..digit + 1]);
    }
    Ok(())
}

pub(super) fn isfile(state: &mut State, names: &Texts<'_>, out: &mut Output) -> Result<()> {
    out.push_truth(are_all(state, names, Metadata::is_file)?);
    Ok(())
}

pub(super) fn isdir(state: &mut State, names: &Texts<'_>, out: &mut Output) -> Result<()> {
    out.push_truth(are_all(state, names, Metadata::is_dir)?);
    Ok(())
}

fn are_all(state: &mut State, names: &Texts<'_>, test: fn(&Metadata) -> bool) -> Result<bool> {
    for name in names {
        if !matches!(metadata(state, &state.path(name))?, Some(found) if test(&found)) {
            return Ok(false);
        }
    }
    Ok(!names.is_empty())
}

pub(super) fn dir(state: &mut State, names: &Texts<'_>, out: &mut Output) -> Result<()> {
    part_of_each(state, names, folder_of, out)
}

pub(super) fn basename(state: &mut State, names: &Texts<'_>, out: &mut Output) -> Result<()> {
    part_of_each(state, names, name_of, out)
}

/// A part of an absolute path.
type Part = fn(&Path) -> Vec<u8>;

fn folder_of(file: &Path) -> Vec<u8> {
    path::with_slashes(file.parent().unwrap_or(file))
}

fn name_of(file: &Path) -> Vec<u8> {
    path::to_bytes(file.file_name().unwrap_or_default()).to_vec()
}

/// Appends `part` of each of `names` that exists.
fn part_of_each(state: &mut State, names: &Texts<'_>, part: Part, out: &mut Output) -> Result<()> {
    let mut separator = "";
    for name in names {
        let file = state.path(name);
        if metadata(state, &file)?.is_some() {
            out.push_constant(mem::replace(&mut separator, ","));
            out.push_made(&part(&state.absolute(&file)), std::slice::from_ref(name));
        }
    }
    Ok(())
}

pub(super) fn lsr(bnd: &mut dyn Expand, arguments: &Arguments<'_>, out: &mut Output) -> Result<()> {
    listing(bnd.state(), arguments, name_of, out)
}

pub(super) fn lsa(bnd: &mut dyn Expand, arguments: &Arguments<'_>, out: &mut Output) -> Result<()> {
    listing(bnd.state(), arguments, path::with_slashes, out)
}

fn entries(state: &mut State, folder: &Path) -> Result<Vec<Vec<u8>>> {
    let mut names = Vec::new();
    state.context.meter.charge(Cost::SYSTEM_CALL)?;
    for name in &state.context.host.list(folder)? {
        state.context.meter.charge(ENTRY)?;
        names.push(name.as_encoded_bytes().to_vec());
    }
    java::sort(&mut names);
    Ok(names)
}

fn listing(
    state: &mut State,
    arguments: &Arguments<'_>,
    part: Part,
    out: &mut Output,
) -> Result<()> {
    let named = [arguments[0].marked()];
    let folder = state.path(&named[0]);
    let mut remaining = entries(state, &folder)?;
    let folder = state.absolute(&folder);
    let lists = match &arguments[1..] {
        [] => &[Coded(b"*")],
        lists => lists,
    };
    let mut store = Vec::new();
    for selector in &list::items(
        &mut state.context.meter,
        lists,
        Commas::Unquoted,
        &mut store,
    )? {
        let selector = Selector::parse(&selector.clear());
        for name in mem::take(&mut remaining) {
            let file = folder.join(path::from_bytes(&name));
            if !selector.matches(&path::with_slashes(&file), &mut state.matcher())? {
                remaining.push(name);
            } else if !selector.is_negated {
                out.start_item();
                out.push_made(&part(&file), &named);
            }
        }
    }
    Ok(())
}

pub(super) fn findfile(state: &mut State, texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    let root = state.path(&texts[0]);
    let selector = Selector::parse(&texts[1]);
    let mut found = Vec::new();
    let mut pending = Vec::new();
    if is_folder(state, &root)? {
        pending.push(Vec::new());
    }
    while let Some(prefix) = pending.pop() {
        let folder = root.join(path::from_bytes(&prefix));
        let folder = folder.components().as_path();
        for name in &entries(state, folder)? {
            if is_folder(state, &folder.join(path::from_bytes(name)))? {
                pending.push([&prefix[..], name, b"/"].concat());
            } else if selector.matches(name, &mut state.matcher())? != selector.is_negated {
                found.push([&prefix[..], name].concat());
                list::count_item(&mut state.context.meter, found.len())?;
            }
        }
    }
    java::sort(&mut found);
    for file in &found {
        out.start_item();
        out.push_made(file, &[]);
    }
    Ok(())
}

pub(super) fn fmodified(
    bnd: &mut dyn Expand,
    lists: &Arguments<'_>,
    out: &mut Output,
) -> Result<()> {
    let state = bnd.state();
    let mut latest = 0;
    let mut store = Vec::new();
    for name in &list::items(
        &mut state.context.meter,
        lists,
        Commas::Unquoted,
        &mut store,
    )? {
        if let Some(found) = metadata(state, &state.path(&name.clear()))?
            && let Ok(time) = found.modified()
            && let Ok(since) = time.duration_since(UNIX_EPOCH)
        {
            latest = latest.max(since.as_millis() as i64);
        }
    }
    out.push_number(latest);
    Ok(())
}

pub(super) fn osfile(state: &mut State, texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    let file = state.path(&texts[0]).join(path::from_bytes(&texts[1]));
    out.push_made(path::to_bytes(&state.absolute(&file)), texts);
    Ok(())
}

pub(super) fn separator(_: &Texts<'_>, out: &mut Output) -> Result<()> {
    out.push_constant(MAIN_SEPARATOR_STR);
    Ok(())
}

pub(super) fn pathseparator(_: &Texts<'_>, out: &mut Output) -> Result<()> {
    out.push_constant(LIST_SEPARATOR);
    Ok(())
}

pub(super) fn basedir(state: &mut State, _: &Texts<'_>, out: &mut Output) -> Result<()> {
    out.push_made(&state.absolute_text(b"."), &[]);
    Ok(())
}

pub(super) fn thisfile(state: &mut State, _: &Texts<'_>, out: &mut Output) -> Result<()> {
    if state.last_loaded.is_none() {
        return Err(Error::failed("no `.bnd` file has been loaded"));
    }
    of_last_loaded(state, path::with_slashes, out)
}

pub(super) fn propertiesdir(state: &mut State, _: &Texts<'_>, out: &mut Output) -> Result<()> {
    of_last_loaded(state, folder_of, out)
}

pub(super) fn propertiesname(state: &mut State, _: &Texts<'_>, out: &mut Output) -> Result<()> {
    of_last_loaded(state, name_of, out)
}

fn of_last_loaded(state: &State, part: Part, out: &mut Output) -> Result<()> {
    if let Some(file) = &state.last_loaded {
        out.push_made(&part(file), &[]);
    }
    Ok(())
}
