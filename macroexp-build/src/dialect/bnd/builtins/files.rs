//! Builtins for files and folders.

use std::ffi::OsString;
use std::fs::Metadata;
use std::path::Path;
use std::time::UNIX_EPOCH;

use base64::Engine as _;

use super::super::expand::Expand;
use super::super::state::State;
use super::super::state::paths::{LIST_SEPARATOR, refuse_url};
use super::super::syntax::java::{self, not_a};
use super::super::syntax::list::{self, Items};
use super::super::syntax::selector::Selector;
use super::common::{Arguments, decimal, optional, resealed, truth};
use crate::runtime::{Error, Result};
use crate::text::bytes::{lossy, shown};
use crate::text::path;
use crate::text::sealed::{seal_of, unseal};
use crate::text::sort::sort_by;

const STEPS_TO_LOOK: u64 = 40;

fn metadata(state: &mut State, file: &Path) -> Result<Option<Metadata>> {
    state.context.meter.step(STEPS_TO_LOOK)?;
    Ok(state.context.host.metadata(file).ok())
}

fn read(state: &mut State, name: &[u8]) -> Result<Vec<u8>> {
    refuse_url(&unseal(name))?;
    let bytes = state.context.host.read(&state.path(name))?;
    state.context.meter.step(STEPS_TO_LOOK)?;
    state.context.meter.step_over(bytes.len())?;
    Ok(bytes)
}

pub(super) fn cat(bnd: &mut dyn Expand, arguments: &Arguments) -> Result<Option<Vec<u8>>> {
    let state = bnd.state();
    let file = state.path(&arguments[0]);
    refuse_url(&unseal(&arguments[0]))?;
    if state.context.settings.lenient && metadata(state, &file)?.is_none() {
        state.warn(Error::failed(format!("cannot find `{}`", file.display())))?;
        return Ok(None);
    }
    let mut bytes = read(state, &arguments[0])?;
    if state.context.settings.compat {
        bytes = lossy(&bytes).into_owned().into();
    }
    let mut out = Vec::with_capacity(bytes.len());
    for &byte in &state.context.source(&file, bytes)?.text {
        if byte == b'\\' {
            out.push(byte);
        }
        out.push(byte);
    }
    Ok(Some(out))
}

pub(super) fn base64(state: &mut State, arguments: &Arguments) -> Result<Vec<u8>> {
    let limit = java::long(&unseal(optional(arguments, 1, b"100000")))?;
    let bytes = read(state, &arguments[0])?;
    if bytes.len() as i64 > limit {
        let message = format!("`{}` is larger than {limit} bytes", shown(&arguments[0]));
        return Err(Error::failed(message).help("a second argument raises this limit"));
    }
    Ok(base64::engine::general_purpose::STANDARD
        .encode(bytes)
        .into())
}

pub(super) fn digest(state: &mut State, arguments: &Arguments) -> Result<Vec<u8>> {
    let bytes = &read(state, &arguments[1])?[..];
    state.context.meter.step(bytes.len() as u64 / 8)?;
    let digest: &[u8] = match &arguments[0].to_ascii_uppercase()[..] {
        b"MD5" => &md5::compute(bytes).0,
        b"SHA-1" | b"SHA1" | b"SHA" => &sha1_smol::Sha1::from(bytes).digest().bytes(),
        b"SHA-256" | b"SHA256" => &hmac_sha256::Hash::hash(bytes),
        b"SHA-384" | b"SHA384" => &hmac_sha512::sha384::Hash::hash(bytes),
        b"SHA-512" | b"SHA512" => &hmac_sha512::Hash::hash(bytes),
        _ => {
            return Err(not_a("known digest", &arguments[0])
                .help("there are MD5, SHA-1, SHA-256, SHA-384 and SHA-512"));
        }
    };
    let hex: String = digest.iter().map(|byte| format!("{byte:02X}")).collect();
    Ok(hex.into())
}

pub(super) fn isfile(state: &mut State, arguments: &Arguments) -> Result<Vec<u8>> {
    are_all(state, arguments, Metadata::is_file)
}

pub(super) fn isdir(state: &mut State, arguments: &Arguments) -> Result<Vec<u8>> {
    are_all(state, arguments, Metadata::is_dir)
}

fn are_all(state: &mut State, names: &Arguments, test: fn(&Metadata) -> bool) -> Result<Vec<u8>> {
    for name in names {
        if !matches!(metadata(state, &state.path(name))?, Some(found) if test(&found)) {
            return truth(false);
        }
    }
    truth(!names.is_empty())
}

pub(super) fn dir(state: &mut State, arguments: &Arguments) -> Result<Vec<u8>> {
    part_of_each(state, arguments, folder_of)
}

pub(super) fn basename(state: &mut State, arguments: &Arguments) -> Result<Vec<u8>> {
    part_of_each(state, arguments, name_of)
}

fn folder_of(file: &Path) -> Vec<u8> {
    path::with_slashes(file.parent().unwrap_or(file))
}

fn name_of(file: &Path) -> Vec<u8> {
    path::to_bytes(file.file_name().unwrap_or_default()).to_vec()
}

/// A part of the absolute path of each of `names` that exists.
fn part_of_each(
    state: &mut State,
    names: &Arguments,
    part: fn(&Path) -> Vec<u8>,
) -> Result<Vec<u8>> {
    let mut parts = Vec::new();
    for name in names {
        let file = state.path(name);
        if metadata(state, &file)?.is_some() {
            parts.push(resealed(seal_of(name), part(&state.absolute(&file))));
        }
    }
    list::joined(&state.context.meter, &parts, b",")
}

pub(super) fn lsr(state: &mut State, arguments: &Arguments) -> Result<Vec<u8>> {
    listing(state, arguments, name_of)
}

pub(super) fn lsa(state: &mut State, arguments: &Arguments) -> Result<Vec<u8>> {
    listing(state, arguments, path::with_slashes)
}

fn entries(state: &mut State, folder: &Path) -> Result<Items> {
    let names = state.context.host.list(folder)?.into_iter();
    let mut names: Items = names.map(OsString::into_encoded_bytes).collect();
    state
        .context
        .meter
        .step(STEPS_TO_LOOK + 20 * names.len() as u64)?;
    sort_by(&mut names, |a, b| java::compare(a, b));
    Ok(names)
}

fn listing(
    state: &mut State,
    arguments: &Arguments,
    part: fn(&Path) -> Vec<u8>,
) -> Result<Vec<u8>> {
    let folder = state.path(&arguments[0]);
    let mut remaining = entries(state, &folder)?;
    let folder = state.absolute(&folder);
    let seal = seal_of(&arguments[0]);
    let selectors = match &arguments[1..] {
        [] => vec![b"*".to_vec()],
        lists => list::items(&mut state.context.meter, lists)?,
    };
    let mut taken = Vec::new();
    for selector in selectors {
        let selector = Selector::parse(&selector);
        for name in std::mem::take(&mut remaining) {
            let file = folder.join(path::os_string(&name));
            if !selector.matches(&path::with_slashes(&file), &mut state.matcher())? {
                remaining.push(name);
            } else if !selector.is_negated {
                taken.push(resealed(seal, part(&file)));
            }
        }
    }
    list::joined(&state.context.meter, &taken, b",")
}

pub(super) fn findfile(state: &mut State, arguments: &Arguments) -> Result<Vec<u8>> {
    let root = state.path(&arguments[0]);
    let selector = Selector::parse(&arguments[1]);
    let mut found = Vec::new();
    let mut pending = Vec::new();
    if matches!(metadata(state, &root)?, Some(found) if found.is_dir()) {
        pending.push(Vec::new());
    }
    while let Some(prefix) = pending.pop() {
        let folder = root.join(path::os_string(prefix.strip_suffix(b"/").unwrap_or(b".")));
        let folder = folder.components().as_path();
        for name in entries(state, folder)? {
            let kind = metadata(state, &folder.join(path::os_string(&name)))?;
            if matches!(kind, Some(kind) if kind.is_dir()) {
                pending.push([&prefix[..], &name, b"/"].concat());
            } else if selector.matches(&name, &mut state.matcher())? != selector.is_negated {
                list::add_item(
                    &mut state.context.meter,
                    &mut found,
                    [&prefix[..], &name].concat(),
                )?;
            }
        }
    }
    sort_by(&mut found, |a, b| java::compare(a, b));
    list::joined(&state.context.meter, &found, b",")
}

pub(super) fn fmodified(state: &mut State, arguments: &Arguments) -> Result<Vec<u8>> {
    let mut latest = 0;
    for name in list::items(&mut state.context.meter, arguments)? {
        if let Some(found) = metadata(state, &state.path(&name))?
            && let Ok(time) = found.modified()
            && let Ok(since) = time.duration_since(UNIX_EPOCH)
        {
            latest = latest.max(since.as_millis() as i64);
        }
    }
    decimal(latest)
}

pub(super) fn osfile(state: &mut State, arguments: &Arguments) -> Result<Vec<u8>> {
    let file = state
        .path(&arguments[0])
        .join(path::from_bytes(&arguments[1]));
    Ok(path::to_bytes(&state.absolute(&file)).to_vec())
}

pub(super) fn separator(_: &Arguments) -> Result<Vec<u8>> {
    Ok(std::path::MAIN_SEPARATOR_STR.into())
}

pub(super) fn pathseparator(_: &Arguments) -> Result<Vec<u8>> {
    Ok(LIST_SEPARATOR.into())
}

pub(super) fn basedir(state: &mut State, _: &Arguments) -> Result<Vec<u8>> {
    Ok(state.absolute_text(b"."))
}

pub(super) fn thisfile(state: &mut State, _: &Arguments) -> Result<Vec<u8>> {
    match &state.last_loaded {
        Some(file) => Ok(path::with_slashes(file)),
        None => Err(Error::failed("no `.bnd` file has been loaded")),
    }
}

pub(super) fn propertiesdir(state: &mut State, _: &Arguments) -> Result<Vec<u8>> {
    Ok(folder_of(
        state.last_loaded.as_deref().unwrap_or(Path::new("")),
    ))
}

pub(super) fn propertiesname(state: &mut State, _: &Arguments) -> Result<Vec<u8>> {
    Ok(name_of(
        state.last_loaded.as_deref().unwrap_or(Path::new("")),
    ))
}
