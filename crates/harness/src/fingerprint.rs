//! Hashes that tell whether a stored result is out of date.

use std::{env, fs, io};

use sha2::{Digest, Sha256};

/// The first 64 bits of the SHA-256 hash of `parts`, each delimited by its length.
pub fn digest<T: AsRef<[u8]>>(parts: &[T]) -> u64 {
    let mut hash = Sha256::new();
    for part in parts {
        hash.update((part.as_ref().len() as u64).to_le_bytes());
        hash.update(part);
    }
    hash.finalize().iter().take(8).fold(0, |digest, &byte| digest << 8 | u64::from(byte))
}

/// Their [`digest`] as text.
pub fn fingerprint<T: AsRef<[u8]>>(parts: &[T]) -> String {
    format!("{:016x}", digest(parts))
}

/// The fingerprint of the running program, which any change of its code changes.
pub fn executable() -> io::Result<String> {
    Ok(fingerprint(&[fs::read(env::current_exe()?)?]))
}
