//! Where results go, and the progress bar.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::text::is_standard_stream;

/// Standard output, or a file that appears whole or not at all.
pub struct Output(BufWriter<Sink>);

enum Sink {
    Stream(Box<dyn Write>),
    /// The draft has no name, so it goes with the process however that ends.
    Draft(File, PathBuf),
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn sink_for(path: &Path) -> io::Result<Sink> {
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return Ok(Sink::Stream(Box::new(File::create(path)?)));
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    Ok(Sink::Draft(tempfile::tempfile_in(folder_of(&path))?, path))
}

fn publish(mut draft: File, path: &Path) -> io::Result<()> {
    let mut named = tempfile::Builder::new().make_in(folder_of(path), |path| File::create_new(path))?;
    if let Ok(old) = fs::metadata(path) {
        named.as_file().set_permissions(old.permissions())?;
    }
    draft.rewind()?;
    io::copy(&mut draft, named.as_file_mut())?;
    named.persist(path).map(drop).map_err(|failure| failure.error)
}

impl Output {
    pub fn new(path: Option<&Path>) -> Result<Output> {
        let sink = match path.filter(|path| !is_standard_stream(path)) {
            Some(path) => sink_for(path).with_context(|| format!("cannot write {}", path.display()))?,
            None => Sink::Stream(Box::new(io::stdout().lock())),
        };
        Ok(Output(BufWriter::with_capacity(1 << 16, sink)))
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.0.write_all(bytes).context("cannot write the result")
    }

    pub fn finish(mut self) -> Result<()> {
        self.0.flush().context("cannot write the result")?;
        match self.0.into_parts().0 {
            Sink::Draft(draft, path) => {
                publish(draft, &path).with_context(|| format!("cannot write {}", path.display()))
            }
            Sink::Stream(_) => Ok(()),
        }
    }
}

impl Sink {
    fn inner(&mut self) -> &mut dyn Write {
        match self {
            Sink::Stream(stream) => stream,
            Sink::Draft(draft, _) => draft,
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner().flush()
    }
}

/// A bar on standard error, if that is a terminal on which no results appear. It shows once the work has taken a while.
pub struct Progress(ProgressBar);

impl Progress {
    const STEPS: f64 = 1000.0;

    pub fn new(task: &'static str, results: Option<&Path>) -> Progress {
        let is_in_the_way = results.is_none_or(is_standard_stream) && io::stdout().is_terminal();
        let bar = if is_in_the_way { ProgressBar::hidden() } else { ProgressBar::new(Self::STEPS as u64) };
        let style = ProgressStyle::with_template("{prefix} {wide_bar} {percent}% {elapsed}")
            .expect("it is well formed");
        Progress(bar.with_style(style).with_prefix(task).with_finish(ProgressFinish::AndClear))
    }

    /// `None` if the share of the work that is done cannot be told, as on a pipe.
    pub fn report(&self, done: Option<f64>) {
        match done {
            _ if self.0.elapsed().as_millis() < 300 => {}
            Some(done) => self.0.set_position((done * Self::STEPS) as u64),
            None => {
                self.0.set_style(
                    ProgressStyle::with_template("{prefix} {spinner} {elapsed}").expect("it is well formed"),
                );
                self.0.tick();
            }
        }
    }
}
