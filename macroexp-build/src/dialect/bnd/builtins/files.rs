//! Builtins for files and folders.

use std::fs::Metadata;
use std::path::Path;
use std::time::UNIX_EPOCH;

use base64::Engine as _;

use super::super::java::{self, not_a};
use super::super::list::Items;
use super::super::paths::{LIST_SEPARATOR, refuse_url};
use super::super::selector::Selector;
use super::{Arguments, Bnd, Made, decimal, optional, resealed, truth};
use crate::runtime::{Error, Result};
use crate::text::bytes::{lossy, shown};
use crate::text::path;
use crate::text::sealed::{seal_of, unseal};
use crate::text::sort::sort_by;

const STEPS_TO_LOOK: u64 = 40;

fn metadata(bnd: &mut Bnd, file: &Path) -> Result<Option<Metadata>> {
    bnd.context.meter.step(STEPS_TO_LOOK)?;
    Ok(bnd.context.host.metadata(file).ok())
}

fn read(bnd: &mut Bnd, name: &[u8]) -> Made {
    refuse_url(&unseal(name))?;
    let bytes = bnd.context.host.read(&bnd.path(name))?;
    bnd.context.meter.step(STEPS_TO_LOOK)?;
    bnd.context.meter.step_over(bytes.len())?;
    Ok(bytes)
}

pub(super) fn cat(bnd: &mut Bnd, arguments: &Arguments) -> Result<Option<Vec<u8>>> {
    let file = bnd.path(&arguments[0]);
    refuse_url(&unseal(&arguments[0]))?;
    if bnd.context.settings.lenient && metadata(bnd, &file)?.is_none() {
        bnd.warn(Error::failed(format!("cannot find `{}`", file.display())))?;
        return Ok(None);
    }
    let mut bytes = read(bnd, &arguments[0])?;
    if bnd.context.settings.compat {
        bytes = lossy(&bytes).into_owned().into();
    }
    let mut out = Vec::with_capacity(bytes.len());
    for &byte in &bnd.context.source(&file, bytes)?.text {
        if byte == b'\\' {
            out.push(byte);
        }
        out.push(byte);
    }
    Ok(Some(out))
}

pub(super) fn base64(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let limit = java::long(&unseal(optional(arguments, 1, b"100000")))?;
    let bytes = read(bnd, &arguments[0])?;
    if bytes.len() as i64 > limit {
        let message = format!("`{}` is larger than {limit} bytes", shown(&arguments[0]));
        return Err(Error::failed(message).help("a second argument raises this limit"));
    }
    Ok(base64::engine::general_purpose::STANDARD
        .encode(bytes)
        .into())
}

pub(super) fn digest(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let bytes = &read(bnd, &arguments[1])?[..];
    bnd.context.meter.step(bytes.len() as u64 / 8)?;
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
    let mut hex = String::new();
    for byte in digest {
        hex += &format!("{byte:02X}");
    }
    Ok(hex.into())
}

pub(super) fn isfile(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    are_all(bnd, arguments, Metadata::is_file)
}

pub(super) fn isdir(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    are_all(bnd, arguments, Metadata::is_dir)
}

fn are_all(bnd: &mut Bnd, names: &Arguments, test: fn(&Metadata) -> bool) -> Made {
    for name in names {
        if !matches!(metadata(bnd, &bnd.path(name))?, Some(found) if test(&found)) {
            return truth(false);
        }
    }
    truth(!names.is_empty())
}

pub(super) fn dir(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    part_of_each(bnd, arguments, folder_of)
}

pub(super) fn basename(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    part_of_each(bnd, arguments, name_of)
}

fn folder_of(file: &Path) -> Vec<u8> {
    path::with_slashes(file.parent().unwrap_or(file))
}

fn name_of(file: &Path) -> Vec<u8> {
    path::to_bytes(file.file_name().unwrap_or_default()).to_vec()
}

/// A part of the absolute path of each of `names` that exists.
fn part_of_each(bnd: &mut Bnd, names: &Arguments, part: fn(&Path) -> Vec<u8>) -> Made {
    let mut parts = Vec::new();
    for name in names {
        let file = bnd.path(name);
        if metadata(bnd, &file)?.is_some() {
            parts.push(resealed(seal_of(name), part(&bnd.absolute(&file))));
        }
    }
    bnd.joined(&parts, b",")
}

pub(super) fn lsr(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    listing(bnd, arguments, name_of)
}

pub(super) fn lsa(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    listing(bnd, arguments, path::with_slashes)
}

fn entries(bnd: &mut Bnd, folder: &Path) -> Result<Items> {
    let mut names = Vec::new();
    for name in bnd.context.host.list(folder)? {
        names.push(name.into_encoded_bytes());
    }
    bnd.context
        .meter
        .step(STEPS_TO_LOOK + 20 * names.len() as u64)?;
    sort_by(&mut names, |a, b| java::compare(a, b));
    Ok(names)
}

fn listing(bnd: &mut Bnd, arguments: &Arguments, part: fn(&Path) -> Vec<u8>) -> Made {
    let folder = bnd.path(&arguments[0]);
    let mut remaining = entries(bnd, &folder)?;
    let (folder, seal) = (bnd.absolute(&folder), seal_of(&arguments[0]));
    let selectors = match &arguments[1..] {
        [] => vec![b"*".to_vec()],
        lists => bnd.items(lists)?,
    };
    let mut taken = Vec::new();
    for selector in selectors {
        let selector = Selector::parse(&selector);
        for name in std::mem::take(&mut remaining) {
            let file = folder.join(path::os_string(&name));
            if !bnd.matches(&selector, &path::with_slashes(&file))? {
                remaining.push(name);
            } else if !selector.is_negated {
                taken.push(resealed(seal, part(&file)));
            }
        }
    }
    bnd.joined(&taken, b",")
}

pub(super) fn findfile(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let (root, selector) = (bnd.path(&arguments[0]), Selector::parse(&arguments[1]));
    let (mut found, mut pending) = (Vec::new(), Vec::new());
    if matches!(metadata(bnd, &root)?, Some(found) if found.is_dir()) {
        pending.push(Vec::new());
    }
    while let Some(prefix) = pending.pop() {
        let folder = root.join(path::os_string(prefix.strip_suffix(b"/").unwrap_or(b".")));
        let folder = folder.components().as_path();
        for name in entries(bnd, folder)? {
            let kind = metadata(bnd, &folder.join(path::os_string(&name)))?;
            if matches!(kind, Some(kind) if kind.is_dir()) {
                pending.push([&prefix[..], &name, b"/"].concat());
            } else if bnd.matches(&selector, &name)? != selector.is_negated {
                bnd.add_item(&mut found, [&prefix[..], &name].concat())?;
            }
        }
    }
    sort_by(&mut found, |a, b| java::compare(a, b));
    bnd.joined(&found, b",")
}

pub(super) fn fmodified(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let mut latest = 0;
    for name in bnd.items(arguments)? {
        if let Some(found) = metadata(bnd, &bnd.path(&name))?
            && let Ok(time) = found.modified()
            && let Ok(since) = time.duration_since(UNIX_EPOCH)
        {
            latest = latest.max(since.as_millis() as i64);
        }
    }
    decimal(latest)
}

pub(super) fn osfile(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let file = bnd
        .path(&arguments[0])
        .join(path::from_bytes(&arguments[1]));
    Ok(path::to_bytes(&bnd.absolute(&file)).to_vec())
}

pub(super) fn separator(_: &mut Bnd, _: &Arguments) -> Made {
    Ok(std::path::MAIN_SEPARATOR_STR.into())
}

pub(super) fn pathseparator(_: &mut Bnd, _: &Arguments) -> Made {
    Ok(LIST_SEPARATOR.into())
}

pub(super) fn basedir(bnd: &mut Bnd, _: &Arguments) -> Made {
    Ok(bnd.absolute_text(b"."))
}

pub(super) fn thisfile(bnd: &mut Bnd, _: &Arguments) -> Made {
    match &bnd.file {
        Some(file) => Ok(path::with_slashes(file)),
        None => Err(Error::failed("no `.bnd` file has been loaded")),
    }
}

pub(super) fn propertiesdir(bnd: &mut Bnd, _: &Arguments) -> Made {
    Ok(folder_of(bnd.file.as_deref().unwrap_or(Path::new(""))))
}

pub(super) fn propertiesname(bnd: &mut Bnd, _: &Arguments) -> Made {
    Ok(name_of(bnd.file.as_deref().unwrap_or(Path::new(""))))
}
