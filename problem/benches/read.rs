//! How fast plain WCNF is read, and in how much memory: `cargo bench -p posse-problem`.
//!
//! Each file is read by a process of its own, so that the peak memory is that of one read.

use std::error::Error;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use fastrand::Rng;
use posse_problem::{ReadOptions, read_file};

const FILE_BYTES: usize = 100_000_000;

/// A name, and a generator of lines.
type Shape = (&'static str, fn(&mut Rng) -> String);

const SHAPES: [Shape; 5] = [
    ("mixed", |rng| {
        let weight = if rng.u8(..10) == 0 { rng.u32(1..1000).to_string() } else { "h".into() };
        let length = rng.usize(2..7);
        line(rng, &weight, length, 1_000_000)
    }),
    ("soft units", |rng| line(rng, "1", 1, 5_000_000)),
    ("soft pairs, 200 variables", |rng| line(rng, "1", 2, 200)),
    ("soft units, 40-bit weights", |rng| line(&mut rng.fork(), &rng.u64(..1 << 40).to_string(), 1, 10_000)),
    ("sparse numbers", |rng| format!("h {} -{} 0\n", 150 * rng.u32(1..100_000), 150 * rng.u32(1..100_000))),
];

fn line(rng: &mut Rng, weight: &str, length: usize, vars: i32) -> String {
    let lits: Vec<_> =
        (0..length).map(|_| (rng.i32(1..=vars) * (2 * rng.i32(0..2) - 1)).to_string()).collect();
    format!("{weight} {} 0\n", lits.join(" "))
}

fn main() -> Result<(), Box<dyn Error>> {
    if let Some(path) = std::env::args().skip(1).find(|argument| !argument.starts_with('-')) {
        return measure(Path::new(&path));
    }
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("bench.wcnf");
    for (name, next_line) in SHAPES {
        let (mut file, mut rng, mut bytes) = (BufWriter::new(File::create(&path)?), Rng::with_seed(1), 0);
        while bytes < FILE_BYTES {
            let line = next_line(&mut rng);
            file.write_all(line.as_bytes())?;
            bytes += line.len();
        }
        file.flush()?;
        print!("{name:28}");
        std::io::stdout().flush()?;
        Command::new(std::env::current_exe()?).arg(&path).status()?;
    }
    Ok(())
}

/// Reports the best of three reads, and the peak memory of the first.
fn measure(path: &Path) -> Result<(), Box<dyn Error>> {
    let bytes = fs::metadata(path)?.len() as f64;
    let time = || {
        let (start, processor_start) = (Instant::now(), processor_time());
        let loaded = read_file(path, &ReadOptions::default());
        let used = processor_time().zip(processor_start).map(|(end, start)| end.saturating_sub(start));
        loaded.map(|_| used.unwrap_or(start.elapsed()))
    };
    let first = time()?;
    let memory = peak_bytes().map_or("unknown".into(), |peak| format!("{:.2} times the file", peak / bytes));
    let best = first.min(time()?).min(time()?);
    println!("{:5.0} MB/s, peak memory {memory}", bytes / 1e6 / best.as_secs_f64());
    Ok(())
}

/// User and system time so far, on Linux. Unlike the clock, it does not count other processes.
fn processor_time() -> Option<Duration> {
    let stat = fs::read_to_string("/proc/self/stat").ok()?;
    let ticks =
        stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2).map(|field| field.parse::<u64>().ok());
    Some(Duration::from_millis(10 * ticks.sum::<Option<u64>>()?))
}

/// The most memory that this process has held, on Linux.
fn peak_bytes() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes: f64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(1024.0 * kibibytes)
}
