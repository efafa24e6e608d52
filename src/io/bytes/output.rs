//! Puts bytes in a file so that a failure loses nothing, or in a stream where it stands.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use flate2::{Compression, write::GzEncoder};
use tempfile::NamedTempFile;

use crate::io::error::FileError;

/// As many links as Linux follows.
const MOST_LINKS: usize = 40;

enum Target {
    /// A regular file, which may not exist yet.
    File(PathBuf),
    /// A device, a pipe or an open descriptor. It is never replaced or truncated.
    Stream(PathBuf),
    /// Standard output or standard error, by its number.
    #[cfg(unix)]
    Standard(u8),
}

/// Follows links one at a time, since the last may dangle, and one on the way may be a descriptor.
fn resolve(path: &Path) -> io::Result<Target> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let Some((folder, name)) = path.parent().zip(path.file_name()).filter(|_| !path.is_dir())
        else {
            return Err(io::Error::new(
                io::ErrorKind::IsADirectory,
                "this is a folder: name a file in it",
            ));
        };
        let folder = fs::canonicalize(folder).map_err(|error| {
            io::Error::new(
                error.kind(),
                format!("its folder cannot be used ({error}): create it, or name another"),
            )
        })?;
        let (whole, name) = (folder.join(name), name.to_owned());
        if folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev")) {
            #[cfg(unix)]
            if let Some(number @ (1 | 2)) = name.to_str().and_then(|name| name.parse().ok())
                && (folder.starts_with("/dev")
                    || folder.starts_with(format!("/proc/{}", std::process::id())))
            {
                return Ok(Target::Standard(number));
            }
            return Ok(Target::Stream(whole));
        }
        match fs::symlink_metadata(&whole) {
            Ok(metadata) if metadata.is_symlink() => path = folder.join(fs::read_link(&whole)?),
            Ok(metadata) if !metadata.is_file() => return Ok(Target::Stream(whole)),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => return Ok(Target::File(whole)),
        }
    }
    Err(io::Error::other("its links go round in a circle: name another file"))
}

/// Created as any new file is, so that it gets the usual permissions.
fn beside(path: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().make_in(path.parent().unwrap_or(path), |path| File::create_new(path))
}

/// Checks that [`write_file`] can start on this path, so that no work is done in vain. Nothing is
/// changed.
///
/// # Errors
/// [`FileError::Io`] for a folder, or a path in one that does not exist or cannot be written.
pub fn check_output(path: impl AsRef<Path>) -> Result<(), FileError> {
    if let Target::File(path) = resolve(path.as_ref())? {
        beside(&path)?;
    }
    Ok(())
}

/// Writes bytes to a new file beside `path`, gzipped if the name ends in `.gz`, and renames it to
/// `path` once it is complete. Links are followed, also to a file that does not exist yet. A device,
/// a pipe or an open descriptor, such as `/dev/stdout`, is written in place.
///
/// # Errors
/// [`FileError::Io`]. An existing file is then left as it was.
pub fn write_file(path: impl AsRef<Path>, content: &[u8]) -> Result<(), FileError> {
    let path = path.as_ref();
    let fill = |file: &mut File| {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
            return file.write_all(content);
        }
        let mut encoder = GzEncoder::new(file, Compression::default());
        encoder.write_all(content)?;
        encoder.try_finish()
    };
    match resolve(path)? {
        #[cfg(unix)]
        Target::Standard(number) => {
            use std::os::fd::AsFd;
            // A copy of the descriptor shares its position, which opening the path again would not.
            let copy = if number == 1 {
                io::stdout().as_fd().try_clone_to_owned()
            } else {
                io::stderr().as_fd().try_clone_to_owned()
            };
            fill(&mut copy?.into())?;
        }
        Target::Stream(path) => fill(&mut OpenOptions::new().append(true).open(path)?)?,
        Target::File(path) => {
            let mut temporary = beside(&path)?;
            if let Ok(metadata) = fs::metadata(&path) {
                temporary.as_file().set_permissions(metadata.permissions())?;
            }
            fill(temporary.as_file_mut())?;
            temporary.as_file().sync_all()?;
            temporary.persist(path).map_err(|failure| failure.error)?;
        }
    }
    Ok(())
}
