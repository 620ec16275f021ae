//! Finding files by a shell pattern.

use super::Host;
use crate::text::{glob, path};

impl Host {
    /// The paths that exist and match `pattern`, sorted. Only a `.` matches a name's leading `.`.
    pub(crate) fn glob(&mut self, pattern: &[u8]) -> Vec<Vec<u8>> {
        let mut found = vec![Vec::new()];
        for part in pattern.split_inclusive(|byte| *byte == b'/') {
            let (name, slash) = part.split_at(part.len() - usize::from(part.ends_with(b"/")));
            for folder in std::mem::take(&mut found) {
                if !glob::is_wild(name) {
                    found.push([&folder, part].concat());
                    continue;
                }
                for entry in self.list(&path::from_bytes(&folder)).unwrap_or_default() {
                    let entry = path::to_bytes(&entry);
                    if glob::matches(name, entry) && (name[0] == b'.' || entry[0] != b'.') {
                        found.push([&folder, entry, slash].concat());
                    }
                }
            }
        }
        found.retain(|file| self.metadata(&path::from_bytes(file)).is_ok());
        found
    }
}
