//! The record of what macroexp wrote in `OUT_DIR`, which Cargo never cleans.
//!
//! `.macroexp/outputs` starts with [`HEADER`]. Each output then has four fields, each ended by a
//! NUL: its path, its template's, and in hexadecimal the digests of its request and its bytes. An
//! output's path is from `OUT_DIR`, or is absolute if the option `out_dir` put it elsewhere.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::Request;
use super::write::{clash, write_file};
use crate::engine::Output;
use crate::runtime::{Error, NameMap, Result};
use crate::text::path::{self, to_bytes};

const HEADER: &[u8] = b"macroexp outputs 1\n";

/// Each output that a `Build` of this script has made.
static CLAIMED: Mutex<Vec<(PathBuf, Claim)>> = Mutex::new(Vec::new());

#[derive(Clone, Default)]
struct Claim {
    template: PathBuf,
    digest: String,
}

#[derive(Default)]
struct Record {
    template: Vec<u8>,
    request: Vec<u8>,
    digest: Vec<u8>,
    is_current: bool,
}

pub(super) struct Ledger<'a> {
    root: &'a Path,
    out_dir: &'a Path,
    /// Where this `Build` writes: `OUT_DIR`, or the option `out_dir`.
    destination: &'a Path,
    /// By the output's path from `OUT_DIR`.
    records: NameMap<Record>,
    /// What was in [`CLAIMED`] when this was opened.
    earlier: NameMap<Claim>,
}

impl<'a> Ledger<'a> {
    /// A ledger that is missing or unreadable is empty, so that nothing is removed on its word.
    pub(super) fn open(root: &'a Path, out_dir: &'a Path, destination: &'a Path) -> Self {
        let stored = fs::read(file_in(out_dir)).unwrap_or_default();
        let fields: Vec<&[u8]> = stored
            .strip_prefix(HEADER)
            .unwrap_or_default()
            .split(|byte| *byte == 0)
            .collect();
        let mut records = NameMap::default();
        for [output, template, request, digest] in fields.as_chunks().0 {
            let record = Record {
                template: template.to_vec(),
                request: request.to_vec(),
                digest: digest.to_vec(),
                is_current: false,
            };
            *records.entry(output) = record;
        }
        let mut earlier = NameMap::<Claim>::default();
        for (output, claim) in claimed().iter() {
            earlier.entry(to_bytes(output)).clone_from(claim);
        }
        Self {
            root,
            out_dir,
            destination,
            records,
            earlier,
        }
    }

    /// Records an output, unless another `Build` of this script has made something else there.
    pub(super) fn claim(
        &mut self,
        output: &Output,
        request: &Request,
        template: &Path,
    ) -> Result<()> {
        let claim = Claim {
            template: template.to_owned(),
            digest: digest(&output.bytes),
        };
        match self.earlier.get(to_bytes(&output.path)) {
            Some(other) if other.template == template && other.digest == claim.digest => {}
            Some(other) if self.root.join(&other.template).exists() => {
                return Err(clash(&other.template, template, &output.path));
            }
            _ => claimed().push((output.path.clone(), claim.clone())),
        }
        let name = output
            .path
            .strip_prefix(self.out_dir)
            .unwrap_or(&output.path);
        *self.records.entry(to_bytes(name)) = Record {
            template: to_bytes(template).to_vec(),
            request: self.digest_of(request),
            digest: claim.digest.into(),
            is_current: true,
        };
        Ok(())
    }

    fn digest_of(&self, request: &Request) -> Vec<u8> {
        let mut parts = match request {
            Request::Dir(path) | Request::File(path) => vec![to_bytes(path)],
            Request::FileTo(template, output) => vec![to_bytes(template), to_bytes(output)],
        };
        if self.destination != self.out_dir {
            parts.extend([&[], to_bytes(self.destination)]);
        }
        digest(&parts.join(&0)).into()
    }

    /// Removes each output whose template is gone or that `requests` have stopped making, and
    /// saves the ledger. The others may be those of another `Build`.
    pub(super) fn remove_stale(self, requests: &[Request]) -> Result<()> {
        let requests: Vec<_> = requests.iter().map(|it| self.digest_of(it)).collect();
        let mut stored = HEADER.to_vec();
        for (output, record) in self.records.entries() {
            if record.is_current || !self.is_stale(output, record, &requests) {
                for field in [
                    &output[..],
                    &record.template,
                    &record.request,
                    &record.digest,
                ] {
                    stored.extend_from_slice(field);
                    stored.push(0);
                }
            } else {
                self.remove(&path::from_bytes(output), record)?;
            }
        }
        write_file(&file_in(self.out_dir), &stored)
    }

    fn is_stale(&self, output: &[u8], record: &Record, requests: &[Vec<u8>]) -> bool {
        let output = self.out_dir.join(path::from_bytes(output));
        let is_claimed = self.earlier.get(to_bytes(&output)).is_some();
        !self.root.join(path::from_bytes(&record.template)).exists()
            || requests.contains(&record.request) && !is_claimed
    }

    /// Removes an output and the folders that it leaves empty, unless it has been written over.
    fn remove(&self, output: &Path, record: &Record) -> Result<()> {
        let file = self.out_dir.join(output);
        if (path::stays_inside(output) || output.is_absolute())
            && fs::read(&file).is_ok_and(|bytes| digest(&bytes).as_bytes() == record.digest)
        {
            fs::remove_file(&file).map_err(|cause| Error::io("remove", &file, &cause))?;
            for folder in file.ancestors().skip(1) {
                let is_below = |top: &Path| folder != top && folder.starts_with(top);
                if !is_below(self.out_dir) && !is_below(self.destination)
                    || fs::remove_dir(folder).is_err()
                {
                    break;
                }
            }
        }
        Ok(())
    }
}

fn claimed() -> MutexGuard<'static, Vec<(PathBuf, Claim)>> {
    CLAIMED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The folder of macroexp's own files.
pub(super) fn folder_in(out_dir: &Path) -> PathBuf {
    out_dir.join(".macroexp")
}

fn file_in(out_dir: &Path) -> PathBuf {
    folder_in(out_dir).join("outputs")
}

/// 64-bit FNV-1a, in hexadecimal.
pub fn digest(bytes: &[u8]) -> String {
    let mut hash = 0xCBF2_9CE4_8422_2325_u64;
    let mut at = 0;
    while at < bytes.len() {
        hash = (hash ^ bytes[at] as u64).wrapping_mul(0x0100_0000_01B3);
        at += 1;
    }
    format!("{hash:x}")
}
