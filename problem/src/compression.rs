//! Compressed streams, recognised by content when read and by suffix when written.

use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;

use lzma_rust2::{LzmaOptions, LzmaReader, LzmaWriter, XzOptions, XzReader, XzWriter};

/// A compressed format.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Compression {
    Gzip,
    Bzip2,
    Xz,
    Lzma,
    Zstd,
}

impl Compression {
    /// How many bytes [`Compression::from_content`] needs.
    pub const SIGNATURE: usize = 13;

    pub fn from_content(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Self::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Some(Self::Xz),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            // LZMA has no magic number. Its header ends in a size that is unknown or plausible.
            [0..=224, 0, _, _, _, _, _, _, _, _, 0, 0, 0, ..]
            | [0..=224, _, _, _, _, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, ..] => Some(Self::Lzma),
            _ => None,
        }
    }

    pub fn from_suffix(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "gz" => Some(Self::Gzip),
            "bz2" => Some(Self::Bzip2),
            "xz" => Some(Self::Xz),
            "lzma" => Some(Self::Lzma),
            "zst" | "zstd" => Some(Self::Zstd),
            _ => None,
        }
    }

    /// The decompressed content of `source`. Reading fails if it is cut off or corrupt.
    pub fn decompress<'a>(self, source: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
        let source = BufReader::with_capacity(1 << 16, source);
        Ok(match self {
            Self::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(source)),
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(source)),
            Self::Xz => Box::new(XzReader::new(source, true)),
            Self::Lzma => Box::new(SingleLzmaStream::new(source)?),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(source)?;
                // The largest window that `zstd --long` uses.
                decoder.window_log_max(if usize::BITS < 64 { 30 } else { 31 })?;
                Box::new(decoder)
            }
        })
    }

    /// Compresses into `out` whatever `fill` writes.
    pub fn compress(
        self,
        out: impl Write,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        const LEVEL: u32 = 6;
        fn filled<W: Write>(mut to: W, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<W> {
            fill(&mut to).map(|()| to)
        }
        let out = BufWriter::new(out);
        let mut out = match self {
            Self::Gzip => {
                filled(flate2::write::GzEncoder::new(out, flate2::Compression::new(LEVEL)), fill)?.finish()?
            }
            Self::Bzip2 => {
                filled(bzip2::write::BzEncoder::new(out, bzip2::Compression::new(LEVEL)), fill)?.finish()?
            }
            Self::Xz => filled(XzWriter::new(out, XzOptions::with_preset(LEVEL))?, fill)?.finish()?,
            Self::Lzma => {
                filled(LzmaWriter::new_use_header(out, &LzmaOptions::with_preset(LEVEL), None)?, fill)?
                    .finish()?
            }
            Self::Zstd => {
                let mut encoder = zstd::Encoder::new(out, zstd::DEFAULT_COMPRESSION_LEVEL)?;
                encoder.include_checksum(true)?;
                filled(encoder, fill)?.finish()?
            }
        };
        out.flush()
    }
}

/// Decodes the one stream that an lzma file can hold, and refuses whatever follows it.
struct SingleLzmaStream<R>(Option<LzmaReader<R>>);

impl<R: Read> SingleLzmaStream<R> {
    fn new(source: R) -> io::Result<Self> {
        let mut reader = LzmaReader::new_mem_limit(source, u32::MAX, None)?;
        // Otherwise an end marker after a stated size would be left unread, and taken for extra data.
        reader.set_relaxed_end_condition(false);
        Ok(Self(Some(reader)))
    }
}

impl<R: Read> Read for SingleLzmaStream<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.as_mut().map_or(Ok(0), |reader| reader.read(buffer))?;
        if let Some(reader) = self.0.take_if(|_| count == 0 && !buffer.is_empty()) {
            let (mut source, unread) = reader.into_parts();
            if !unread.is_empty() || source.read(&mut [0])? > 0 {
                return Err(io::Error::other("there is data after the end of the stream"));
            }
        }
        Ok(count)
    }
}
