//! From the bytes of a file to UTF-8 text: decompression, then decoding.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::compression::Compression;
use crate::error::{FileError, Result};

/// Opens `path`, or standard input for `-`, and names it for messages.
pub fn open(path: &Path) -> Result<(Box<dyn Read>, String)> {
    if path == Path::new("-") {
        return Ok((Box::new(io::stdin().lock()), "<stdin>".into()));
    }
    let name = path.display().to_string();
    match File::open(path) {
        Ok(file) => Ok((Box::new(file), name)),
        Err(error) => Err(FileError::new(&name, error)),
    }
}

/// The text in `source`, which may be compressed, without its byte-order mark. Unless the mark says UTF-16,
/// the bytes pass unchanged, so that a comment may be in any encoding.
pub fn decode<'a>(source: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
    let (start, source) = peek(source, Compression::SIGNATURE)?;
    let plain: Box<dyn Read> = match Compression::from_content(&start) {
        Some(compression) => {
            Box::new(Decompressor(compression.decompress(source).map_err(explain_corruption)?))
        }
        None => Box::new(source),
    };
    Ok(Box::new(DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(plain)))
}

/// The first `count` bytes, and the whole stream again.
fn peek<R: Read>(mut source: R, count: usize) -> io::Result<(Vec<u8>, impl Read)> {
    let mut start = Vec::new();
    (&mut source).take(count as u64).read_to_end(&mut start)?;
    Ok((start.clone(), Cursor::new(start).chain(source)))
}

/// A decompressor whose errors say that the file is cut off or corrupt.
struct Decompressor<R>(R);

impl<R: Read> Read for Decompressor<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(explain_corruption)
    }
}

fn explain_corruption(error: io::Error) -> io::Error {
    if error.raw_os_error().is_some() {
        return error;
    }
    io::Error::new(error.kind(), format!("the compressed data is cut off or corrupt ({error})"))
}
